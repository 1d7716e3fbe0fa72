import pytest
from sympy import Rational, binomial, factorial, pi, simplify, sqrt

import derive
import verify

alpha, n, z = derive.symbols("alpha n z")
CATALAN = factorial(2 * n - 2) / (factorial(n - 1) * factorial(n))


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("outbreak-size-gf", "f", 1 - sqrt(1 - z)),
        ("outbreak-size-pmf", "critical", CATALAN / 2 ** (2 * n - 1)),
        ("outbreak-size-pmf", "general", CATALAN * alpha ** (n - 1) / (1 + alpha) ** (2 * n - 1)),
        ("outbreak-size-tail", "tail", n ** Rational(-3, 2) / (2 * sqrt(pi))),
        ("outbreak-size-tail", "next term", 3 * n ** Rational(-5, 2) / (16 * sqrt(pi))),
        ("mean-outbreak-size", "mean", 1 / (1 - alpha)),
        ("truncated-mean-size", "sum", n * binomial(2 * n, n) / 4**n),
        ("truncated-mean-size", "growth", sqrt(n) / sqrt(pi)),
    ],
)
def test_closed_form(result, name, expected):
    assert simplify(derive.get(result)[name].rhs - expected) == 0


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        ("outbreak-size-gf", {"z": 0.5}, "0.292893218813452"),
        ("outbreak-size-gf", {"z": 1}, "1"),
        ("outbreak-size-gf", {"z": 0}, "0"),
        ("outbreak-size-gf", {"z": "1/3*1e-200"}, "1.66666666666667e-201"),
        ("outbreak-size-pmf", {"n": 2}, "0.125"),
        ("outbreak-size-pmf", {"n": 1000}, "0.00000892396755670551"),
        ("outbreak-size-pmf", {"n": "1e40"}, "2.82094791773878e-61"),
        ("outbreak-size-pmf", {"n": 7, "alpha": 0.8}, "0.0166177142511760"),
        ("outbreak-size-tail", {"n": 1}, "0.282094791773878"),
        ("mean-outbreak-size", {"alpha": 0.8}, "5"),
        ("truncated-mean-size", {"n": 100}, "5.63484790092564"),
    ],
)
def test_value(result, at, expected):
    assert verify.evaluate(result, **at) == expected


CONTROLS = {
    "gf-sign": ("outbreak-size-gf", "f", lambda f: 2 - f),
    "gf-constant": ("outbreak-size-gf", "f", lambda f: f * Rational(96, 100)),
    "gf-exponent": ("outbreak-size-gf", "f", lambda f: 1 - (1 - z) ** Rational(12, 25)),
    "pmf-sign": ("outbreak-size-pmf", "critical", lambda g: g * (-1) ** (n + 1)),
    "pmf-constant": ("outbreak-size-pmf", "critical", lambda g: g * Rational(97, 100)),
    "pmf-exponent": ("outbreak-size-pmf", "general", lambda g: g * alpha),
    "tail-sign": ("outbreak-size-tail", "tail", lambda g: -g),
    "tail-constant": ("outbreak-size-tail", "tail", lambda g: g * Rational(94, 100)),
    "tail-exponent": ("outbreak-size-tail", "tail", lambda g: g * n ** Rational(1, 50)),
    "mean": ("mean-outbreak-size", "mean", lambda mean: mean - 1),
}


@pytest.mark.parametrize("control", CONTROLS)
def test_every_layer_catches_a_wrong_form(control, caught_by):
    assert caught_by(*CONTROLS[control]) == {"proof", "numeric", "simulation"}


def test_the_printed_growth_of_the_truncated_mean_is_caught(caught_by):
    assert caught_by("truncated-mean-size", "growth", lambda _: 2 * sqrt(n)) == {"proof", "numeric"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("result", "name"), [("outbreak-size-gf", "f"), ("outbreak-size-pmf", "critical"), ("outbreak-size-tail", "tail")]
)
def test_thorough_simulation_detects_one_percent(result, name, caught_by):
    assert caught_by(result, name, lambda form: form * Rational(99, 100), ["simulation"], thorough=True)
