"""Chapter 6: the closed forms, their values on both sides of each threshold, and negative controls."""

from decimal import Decimal

import mpmath
import pytest
import sympy as sp
from sympy import LambertW, exp, log, sqrt

import derive
from derive.core.errors import InputError
from derive.core.names import symbols
from derive.results.deterministic.sir import reproduction
from verify.evidence.values import evaluate

alpha, beta, lam, mu, s0, i0, x0, y0, m, s, i, t = symbols("alpha beta lam mu s0 i0 x0 y0 m s i t")
R0 = lam / mu
POINT = dict(
    zip(
        (alpha, beta, lam, mu, s0, i0, x0, y0, m, s, i, t), (1, 2, 5, 3, 0.9, 0.01, 5, 3, 4, 0.7, 0.2, 1.5), strict=True
    )
)
SOURCE = {"lam": 5, "mu": 3, "s0": "0.9", "i0": "0.01"}


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("sir-final-susceptible", "R0", R0),
        ("sir-final-susceptible", "final", -LambertW(-R0 * s0 * exp(-R0 * (s0 + i0))) / R0),
        ("sir-peak", "place", 1 / R0),
        ("sir-peak", "rise", i0 + s0 - (1 + log(R0 * s0)) / R0),
        ("sir-peak", "no rise", i0),
        ("vaccination-threshold", "threshold", 1 - 1 / R0),
        ("lanchester", "survivors", sqrt(x0**2 - beta * y0**2 / alpha)),
        ("lanchester", "duration", sp.atanh(y0 * sqrt(beta) / (x0 * sqrt(alpha))) / sqrt(alpha * beta)),
        ("fluid-limit", "mean", m * exp((lam - mu) * t)),
        ("fluid-limit", "drift of I", lam * s * i - mu * i),
    ],
)
def test_closed_form(result, name, expected):
    assert float(derive.get(result)[name].rhs.subs(reproduction, R0).subs(POINT)) == pytest.approx(
        float(expected.subs(POINT)), rel=1e-12
    )


@pytest.mark.parametrize(
    ("result", "point", "expected"),
    [
        ("sir-final-susceptible", SOURCE, "0.359662055485414448465290615251"),
        ("sir-final-susceptible", SOURCE | {"i0": 0}, "0.9"),
        ("sir-final-susceptible", SOURCE | {"s0": 0}, "0"),
        ("sir-final-susceptible", SOURCE | {"lam": 0}, "0.9"),
        ("sir-peak", SOURCE, "0.0667209351351013708131921307214"),
        ("sir-peak", SOURCE | {"s0": "0.6"}, "0.01"),
        ("sir-peak", SOURCE | {"s0": "0.3"}, "0.01"),
        ("sir-peak", SOURCE | {"s0": 0}, "0.01"),
        ("sir-peak", SOURCE | {"i0": 0}, "0"),
        ("vaccination-threshold", {"lam": 5, "mu": 3}, "0.4"),
        ("vaccination-threshold", {"lam": 3, "mu": 3}, "0"),
        ("vaccination-threshold", {"lam": 1, "mu": 3}, "0"),
        ("vaccination-threshold", {"lam": 0, "mu": 3}, "0"),
        ("lanchester", {"alpha": 1, "beta": 2, "x0": 5, "y0": 3}, "2.64575131106459059050161575364"),
        ("lanchester", {"alpha": 1, "beta": 1, "x0": 5, "y0": 3}, "4"),
        ("lanchester", {"alpha": 1, "beta": 4, "x0": 6, "y0": 3}, "0"),
        ("lanchester", {"alpha": 1, "beta": 3, "x0": 5, "y0": 3}, "0"),
        ("lanchester", {"alpha": 1, "beta": 3, "x0": 5, "y0": 0}, "5"),
    ],
)
def test_value(result, point, expected):
    assert Decimal(evaluate(result, digits=30, **point)) == Decimal(expected)


@pytest.mark.parametrize(("rate", "first"), [("1", "1e-60"), ("1.00000000000000000001", "1e-80"), ("2000", "0.5")])
def test_final_susceptibles_at_the_threshold_and_far_above(rate, first):
    escaped = evaluate("sir-final-susceptible", digits=60, lam=rate, mu=1, s0=1, i0=first)
    with mpmath.workdps(200):
        low, high, number = mpmath.mpf(-4000), -mpmath.log(rate), mpmath.mpf(rate)
        for _ in range(300):
            middle = (low + high) / 2
            below = middle < -number * (1 + mpmath.mpf(first) - mpmath.exp(middle))
            low, high = (middle, high) if below else (low, middle)
        assert abs(mpmath.mpf(escaped) / mpmath.exp(low) - 1) < 1e-59


def test_peak_just_above_the_threshold():
    # With R0·s0 = 1 + h the rise is h²/2 to first order.
    assert float(evaluate("sir-peak", digits=10, lam="1 + 1e-30", mu=1, s0=1, i0="1e-60")) == 1.5e-60


@pytest.mark.parametrize(("name", "value"), [("lam", -1), ("mu", 0), ("s0", 2), ("i0", -1)])
def test_value_outside_the_domain_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"{name} = {value}"):
        evaluate("sir-peak", **SOURCE | {name: value})


@pytest.mark.parametrize(
    ("result", "name", "change", "layers"),
    [
        ("sir-final-susceptible", "final", lambda e: e.subs(i0, 0), {"numeric"}),
        ("sir-final-susceptible", "R0", lambda e: 1 / e, {"numeric"}),
        ("sir-peak", "rise", lambda e: e - i0, {"numeric"}),
        ("vaccination-threshold", "threshold", lambda e: 1 - e, {"numeric"}),
        ("lanchester", "survivors", lambda e: e.subs(beta, beta * sp.Rational(19, 20)), {"numeric", "simulation"}),
        ("lanchester", "duration", lambda e: 2 * e, {"numeric"}),
        ("fluid-limit", "mean", lambda e: e.subs(mu, -mu), {"simulation"}),
        ("fluid-limit", "drift of I", lambda e: e.subs(mu, mu * sp.Rational(51, 50)), {"simulation"}),
    ],
)
def test_a_wrong_closed_form_is_caught(caught_by, result, name, change, layers):
    assert caught_by(result, name, change) == {"proof", *layers}
