"""Chapter 1: the closed forms, their values, and negative controls."""

from decimal import Decimal

import pytest
import sympy as sp
from sympy import binomial, exp, factorial

import derive
from derive.core.errors import InputError
from derive.core.names import symbols
from derive.results.waiting_times.race import rate, total
from derive.results.waiting_times.series import gamma_integral, standard_series
from verify.evidence.values import evaluate

alpha, i, j, k, n, p, lam, lam_1, lam_2, t, x = symbols("alpha i j k n p lam lam_1 lam_2 t x")
SLIGHTLY = sp.Rational(101, 100)


def poisson(mean):
    return exp(-mean) * mean**k / factorial(k)


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("infection-probability", "infection", alpha / (alpha + 1)),
        ("infection-probability", "recovery", 1 / (alpha + 1)),
        ("race-of-exponentials", "minimum", exp(-total * t)),
        ("race-of-exponentials", "winner", rate(i) / total),
        ("distribution-moments", "bernoulli mean", p),
        ("distribution-moments", "bernoulli variance", p * (1 - p)),
        ("distribution-moments", "binomial mean", n * p),
        ("distribution-moments", "binomial variance", n * p * (1 - p)),
        ("distribution-moments", "geometric mean", 1 / p),
        ("distribution-moments", "geometric variance", (1 - p) / p**2),
        ("distribution-moments", "poisson mean", lam),
        ("distribution-moments", "poisson variance", lam),
        ("distribution-moments", "exponential mean", 1 / lam),
        ("distribution-moments", "exponential variance", 1 / lam**2),
        ("memorylessness", "geometric remainder", (1 - p) ** n),
        ("memorylessness", "exponential remainder", exp(-lam * t)),
        ("bernoulli-process", "increment", binomial(n, k) * p**k * (1 - p) ** (n - k)),
        ("bernoulli-process", "positions", 1 / binomial(n, k)),
        ("bernoulli-process", "gap", p * (1 - p) ** (j - 1)),
        ("poisson-process", "count", poisson(lam * t)),
        ("poisson-process", "times", factorial(k) / t**k),
        ("superposition-thinning", "merged", poisson((lam_1 + lam_2) * t)),
        ("superposition-thinning", "thinned", poisson((1 - p) * lam * t)),
        ("discrete-to-continuous", "waiting", exp(-lam * t)),
        ("discrete-to-continuous", "count", poisson(lam * t)),
        ("inspection-paradox", "mean", 2 / lam),
        ("inspection-paradox-discrete", "mean", 2 / p - 1),
    ],
)
def test_closed_form(result, name, expected):
    assert derive.get(result)[name].rhs == expected


@pytest.mark.parametrize(
    ("result", "point", "expected"),
    [
        ("infection-probability", {"alpha": "1.5"}, "0.6"),
        ("infection-probability", {"alpha": "0"}, "0"),
        ("infection-probability", {"alpha": "1e-400"}, "1.00000000000000e-400"),
        ("inspection-paradox", {"lam": 3}, "0.666666666666667"),
        ("inspection-paradox-discrete", {"p": "0.01"}, "199"),
        ("inspection-paradox-discrete", {"p": 1}, "1"),
    ],
)
def test_value(result, point, expected):
    assert Decimal(evaluate(result, **point)) == Decimal(expected)


@pytest.mark.parametrize(
    ("result", "name", "value"),
    [("infection-probability", "alpha", -1), ("inspection-paradox", "lam", 0), ("inspection-paradox-discrete", "p", 2)],
)
def test_value_outside_the_domain_is_refused_by_name(result, name, value):
    with pytest.raises(InputError, match=f"{name} = {value}"):
        evaluate(result, **{name: value})


@pytest.mark.parametrize(
    "wrong",
    [alpha / (alpha - 1), SLIGHTLY * alpha / (alpha + 1), alpha**2 / (alpha**2 + 1)],
    ids=["sign", "constant", "exponent"],
)
def test_each_layer_catches_a_wrong_infection_probability(caught_by, wrong):
    assert caught_by("infection-probability", "infection", lambda _: wrong) == {"proof", "numeric", "simulation"}


@pytest.mark.parametrize(
    ("result", "name", "change", "layers"),
    [
        ("race-of-exponentials", "winner", lambda e: 1 - e, {"numeric", "simulation"}),
        ("distribution-moments", "geometric variance", lambda e: e / (1 - p), {"numeric"}),
        ("memorylessness", "geometric remainder", lambda e: e.subs(n, n - 1), {"simulation"}),
        ("bernoulli-process", "positions", lambda e: e / factorial(k), {"numeric"}),
        ("poisson-process", "count", lambda e: e.subs(lam, lam * sp.Rational(51, 50)), {"simulation"}),
        ("poisson-process", "times", lambda e: e / factorial(k), {"simulation"}),
        ("superposition-thinning", "thinned", lambda e: e.subs(p, 1 - p), {"numeric", "simulation"}),
        ("discrete-to-continuous", "count", lambda e: e * SLIGHTLY, {"numeric"}),
        ("inspection-paradox", "mean", lambda e: e / 2, {"simulation"}),
        ("inspection-paradox-discrete", "mean", lambda e: e + 1, {"numeric", "simulation"}),
    ],
)
def test_a_wrong_closed_form_is_caught(caught_by, result, name, change, layers):
    assert caught_by(result, name, change) == {"proof", *layers}


@pytest.mark.parametrize(
    ("move", "line"),
    [
        (standard_series, sp.Sum(1 / k**2, (k, 1, sp.oo))),
        (standard_series, sp.Sum(x**k, (k, 0, n))),
        (gamma_integral, sp.Integral(exp(-(x**2)), (x, 0, sp.oo))),
        (gamma_integral, sp.Integral(exp(-x), (x, 0, 1))),
    ],
)
def test_moves_refuse_what_they_do_not_know(move, line):
    with pytest.raises(InputError):
        move(line)
