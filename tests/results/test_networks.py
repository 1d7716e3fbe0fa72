"""Chapter 7: the closed forms, their values at thresholds and extremes, and negative controls."""

from decimal import Decimal

import mpmath
import pytest
import sympy as sp
from flint import ctx

import derive
from derive.core.errors import InputError
from derive.core.names import symbols
from derive.core.notation import quantity
from derive.results.deterministic.sir import reproduction
from derive.results.networks.pair_approximation import x, xx, xxy, xy, y, y_hat, yxy, yy
from verify.evidence.networks.pairs import five_equations
from verify.evidence.values import evaluate

a, b, beta, gamma, iota, lam, mu, n = symbols("a b beta gamma iota lam mu n")
C, p, tau = quantity("C"), quantity("p"), quantity("tau")
NETWORK = {"beta": 5, "lam": "0.6", "gamma": 1}
EPIDEMIC = NETWORK | {"mu": "0.01"}


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("pair-approximation", "open x", -lam * xy),
        ("pair-approximation", "open y", lam * xy - gamma * y),
        ("pair-approximation", "open [xx]", -2 * lam * xxy),
        ("pair-approximation", "open [xy]", lam * (xxy - yxy - xy) - gamma * xy),
        ("pair-approximation", "open [yy]", 2 * lam * (yxy + xy) - 2 * gamma * yy),
        ("pair-approximation", "closure [xxy]", xx * xy / x),
        ("pair-approximation", "square", beta * x**2),
        ("pair-approximation", "x", -lam * x * y_hat),
        ("pair-approximation", "y", lam * x * y_hat - gamma * y),
        ("pair-approximation", "yhat", (beta * lam * x - lam - gamma) * y_hat),
        ("network-r0", "R0", beta * lam / (lam + gamma)),
        ("network-final-size", "first integral", lam * (y_hat - beta * (1 + mu - x)) / (lam + gamma)),
        ("network-final-size", "equation", sp.exp(-reproduction * tau)),
        ("kermack-mckendrick-limit", "y", b * x * y - gamma * y),
        ("kermack-mckendrick-limit", "R0", b / gamma),
        ("contact-probability", "edge", 1 - sp.exp(-lam * iota / n)),
        ("giant-component", "equation", 1 - sp.exp(-beta * C)),
        ("lattice-zero-function", "in p", (1 - p) / (1 - p + p * a)),
        ("lattice-threshold", "lower", 1),
    ],
)
def test_closed_form(result, name, expected):
    assert sp.cancel(derive.get(result)[name].rhs - expected) == 0


def test_upper_bound_on_the_lattice():
    result = derive.get("lattice-threshold")
    site = result["site threshold"]
    assert 1.455 < result["upper"].rhs.subs(site.lhs, site.rhs) < 1.456


@pytest.mark.parametrize(
    ("result", "point", "expected"),
    [
        ("pair-approximation", EPIDEMIC | {"t": 3}, "0.202429287752643626384283941226"),
        ("pair-approximation", EPIDEMIC | {"t": 0}, "0.01"),
        ("pair-approximation", NETWORK | {"mu": 0, "t": 3}, "0"),
        ("pair-approximation", EPIDEMIC | {"lam": 0, "t": 1}, "0.00367879441171442321595523770161"),
        ("network-r0", NETWORK, "1.875"),
        ("network-final-size", EPIDEMIC, "0.777065430391587294822956096202"),
        ("network-final-size", EPIDEMIC | {"lam": 0}, "0.01"),
        ("network-final-size", {"beta": 4, "lam": 1, "gamma": 1, "mu": 0}, "0.796812130020020046161520937938"),
        ("network-final-size", {"beta": 2, "lam": 1, "gamma": 1, "mu": 0}, "0"),
        ("network-final-size", {"beta": 1, "lam": 1, "gamma": 1, "mu": 0}, "0"),
        (
            "network-final-size",
            {"beta": 1, "lam": 1, "gamma": 1, "mu": "1e-100"},
            "2e-100",
        ),
        ("giant-component", {"beta": 2}, "0.796812130020020046161520937938"),
        ("giant-component", {"beta": "1 + 1e-50"}, "2e-50"),
        ("giant-component", {"beta": "1e100"}, "1"),
        ("giant-component", {"beta": 1}, "0"),
        ("giant-component", {"beta": 0}, "0"),
        ("lattice-zero-function", {"lam": "1.2", "a": 3}, "0.217391304347826086956521739130"),
        ("lattice-zero-function", {"lam": "1.2", "a": 0}, "1"),
    ],
)
def test_value(result, point, expected):
    assert Decimal(evaluate(result, digits=30, **point)) == Decimal(expected)


@pytest.mark.parametrize(
    ("point", "time"),
    [
        (EPIDEMIC, 60),
        (NETWORK | {"mu": "1e-20"}, 30),
        ({"beta": 5, "lam": 2, "gamma": 9, "mu": "0.001"}, 40),
        ({"beta": 2, "lam": 1, "gamma": 1, "mu": "1e-6"}, 400),
        ({"beta": 3, "lam": 2, "gamma": 0, "mu": 2}, 5),
    ],
    ids=["late", "tiny start", "subcritical", "critical", "no recovery"],
)
def test_infectives_agree_with_the_five_equations(point, time):
    value = evaluate("pair-approximation", digits=15, t=time, **point)
    # The five equations are solved to an absolute error, so they need as many more bits as y is small.
    with ctx.workprec(60 - min(0, int(mpmath.log(mpmath.mpf(value), 2)))):
        (state,) = five_equations(**point).at([time])
    assert abs(mpmath.mpf(state[y].mid().str(20, radius=False)) / mpmath.mpf(value) - 1) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(("degree", "time"), [(5, 10**25), (3, 10**6)])
def test_infectives_long_after_the_epidemic_decay_at_the_slower_rate(degree, time):
    point = EPIDEMIC | {"beta": degree}
    with mpmath.workdps(60):
        escaped = mpmath.mpf("1.01") - mpmath.mpf(evaluate("network-final-size", digits=30, **point))
        rate = min(1, 1 + mpmath.mpf("0.6") * (1 - degree * escaped))
        now, later = (mpmath.mpf(evaluate("pair-approximation", digits=20, t=time + k, **point)) for k in (0, 1))
        assert abs(mpmath.log(now / later) - rate) < 1e-18


def test_too_many_digits_of_an_ode_are_refused():
    with pytest.raises(InputError, match="300 digits"):
        evaluate("pair-approximation", digits=1000, t=3, **EPIDEMIC)


@pytest.mark.parametrize(
    ("result", "point", "name"),
    [
        ("pair-approximation", EPIDEMIC | {"t": -1}, "t"),
        ("pair-approximation", EPIDEMIC | {"t": "1e40"}, "t"),
        ("network-final-size", NETWORK | {"mu": -1}, "mu"),
        ("giant-component", {"beta": -1}, "beta"),
        ("lattice-zero-function", {"lam": 1, "a": "1.5"}, "a"),
    ],
)
def test_value_outside_the_domain_is_refused_by_name(result, point, name):
    with pytest.raises(InputError, match=f"^{name} "):
        evaluate(result, **point)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [lambda e: e.subs(gamma, -gamma), lambda e: e.subs(beta, beta * sp.Rational(103, 100)), lambda e: e.subs(x, x**2)],
    ids=["sign", "constant", "exponent"],
)
def test_each_layer_catches_a_wrong_pair_equation(caught_by, change):
    assert caught_by("pair-approximation", "yhat", change) == {"proof", "numeric", "simulation"}


@pytest.mark.slow
def test_thorough_simulation_detects_one_percent(caught_by):
    assert caught_by("pair-approximation", "yhat", lambda e: e * sp.Rational(101, 100), ["simulation"], thorough=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("result", "name", "change", "layers"),
    [
        ("contact-probability", "edge", lambda e: lam * iota / n, {"proof", "simulation"}),
        ("giant-component", "size", lambda e: e * sp.Rational(101, 100), {"proof", "numeric", "simulation"}),
        ("network-r0", "R0", lambda e: beta * lam / gamma, {"proof", "simulation"}),
        ("network-final-size", "size", lambda e: e - mu, {"proof", "numeric", "simulation"}),
        ("kermack-mckendrick-limit", "y", lambda e: e.subs(gamma, -gamma), {"numeric"}),
        ("lattice-zero-function", "zero function", lambda e: (1 + lam) ** -a, {"proof", "numeric", "simulation"}),
        ("lattice-threshold", "upper", lambda e: sp.Rational(11, 10), {"proof", "simulation"}),
    ],
)
def test_a_wrong_closed_form_is_caught(caught_by, result, name, change, layers):
    assert caught_by(result, name, change) == layers
