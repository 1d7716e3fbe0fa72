import pytest
from sympy import Min, Rational, binomial, exp, simplify

import derive
import verify

lam, mu, eta, m, i, t, n, z0 = derive.symbols("lam mu eta m i t n z_0")
h = derive.function("h")(t)
EVERY_LAYER = {"proof", "numeric", "simulation"}


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("extinction-probability", "extinction", Min(1, mu / lam) ** m),
        ("master-equation", "law", t ** (i - 1) * (1 + t) ** (-i - 1)),
        ("master-equation", "extinct", t / (1 + t)),
        ("survival-probability", "survival", 1 / (1 + t)),
        ("survival-probability", "mean", 1),
        ("survival-probability", "mean given survival", 1 + t),
        ("recovered-given-survival", "estimate", t + t**2 / 2),
        ("recovered-given-survival", "recovered", t**2 * (2 * t + 3) / (3 * (1 + t))),
        ("birth-death-law", "extinct", mu * h / (1 + lam * h)),
        ("birth-death-law", "variance", (lam + mu) * h * exp((lam - mu) * t)),
        ("yule-process", "law", exp(-lam * t) * (1 - exp(-lam * t)) ** (i - 1)),
        ("birth-immigration", "mean", (1 + eta / lam) * exp(lam * t) - eta / lam),
        ("birth-immigration", "ode", (1 + eta / lam) * exp(lam * t) - eta / lam),
        ("discrete-growth", "mean", z0 * (1 + derive.E("X")) ** n),
    ],
)
def test_closed_form(result, name, expected):
    assert simplify(derive.get(result)[name].rhs - expected) == 0


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        ("extinction-probability", {"lam": 5, "mu": 3}, "0.6"),
        ("extinction-probability", {"lam": 5, "mu": 3, "m": 2}, "0.36"),
        ("extinction-probability", {"lam": 1, "mu": 2}, "1"),
        ("extinction-probability", {"lam": "1+1e-40", "mu": 1, "m": "1e40"}, "0.367879441171442"),
        ("extinction-probability", {"lam": 1, "mu": 0}, "0"),
        ("extinction-probability", {"lam": 0, "mu": 1}, "1"),
        ("birth-death-law", {"lam": 0, "mu": 1, "t": 1, "i": 1}, "0.367879441171442"),
        ("birth-immigration", {"lam": 0, "eta": 2, "t": 3}, "7"),
        ("master-equation", {"i": 3, "t": 2.5}, "0.0416493127863390"),
        ("master-equation", {"i": 0, "t": "1e-300"}, "1.00000000000000e-300"),
        ("master-equation", {"i": 1, "t": 0}, "1"),
        ("master-equation", {"i": 2, "t": 0}, "0"),
        ("master-equation", {"i": "1e30", "t": "1e30"}, "3.67879441171442e-61"),
        ("recovered-given-survival", {"t": 10}, "69.6969696969697"),
        ("birth-death-law", {"lam": 1.5, "mu": 1, "t": 2, "i": 4}, "0.0421556378285317"),
        ("birth-death-law", {"lam": 2, "mu": 2, "t": 1, "i": 0}, "0.666666666666667"),
        ("birth-death-law", {"lam": "2+1e-60", "mu": 2, "t": 1, "i": 0}, "0.666666666666667"),
        ("birth-death-law", {"lam": 1, "mu": 2, "t": 0, "i": 1}, "1"),
        ("yule-process", {"lam": 0.5, "t": 2, "i": 3}, "0.146995943066081"),
        ("yule-process", {"lam": 0.5, "t": 2, "i": 0}, "0"),
        ("birth-immigration", {"lam": 0.5, "eta": 2, "t": 3}, "18.4084453516903"),
    ],
)
def test_value(result, at, expected):
    assert verify.evaluate(result, **at) == expected


HEADLINE_CONTROLS = {
    "extinction-sign": ("extinction-probability", "extinction", lambda q: 1 - q),
    "extinction-constant": ("extinction-probability", "extinction", lambda q: q.subs(mu, mu * Rational(11, 10))),
    "extinction-exponent": ("extinction-probability", "extinction", lambda q: q.subs(m, m + 1)),
    "master-sign": ("master-equation", "law", lambda p: p.subs(1 + t, 1 - t / 9)),
    "master-constant": ("master-equation", "law", lambda p: p * Rational(97, 100)),
    "master-exponent": ("master-equation", "law", lambda p: p / (1 + t)),
}
OTHER_CONTROLS = {
    "survival": ("survival-probability", "mean given survival", lambda mean: mean - Rational(1, 2)),
    "birth-death": ("birth-death-law", "extinct", lambda p: p * lam / mu),
    "yule": ("yule-process", "law", lambda p: p.subs(i, i + 1)),
    "immigration": ("birth-immigration", "law", lambda p: p.replace(binomial, lambda a, b: binomial(a + 1, b))),
}


@pytest.mark.parametrize("control", [*HEADLINE_CONTROLS, *OTHER_CONTROLS])
def test_every_layer_catches_a_wrong_form(control, caught_by):
    assert caught_by(*(HEADLINE_CONTROLS | OTHER_CONTROLS)[control]) == EVERY_LAYER


def test_the_estimate_is_not_the_mean_of_the_recovered(caught_by):
    assert caught_by("recovered-given-survival", "recovered", lambda _: t + t**2 / 2) == {"proof", "simulation"}


def test_growth_without_the_parents_is_caught(caught_by):
    assert caught_by("discrete-growth", "mean", lambda _: z0 * derive.E("X") ** n) == {"proof", "simulation"}


@pytest.mark.slow
@pytest.mark.parametrize(("result", "name"), [("extinction-probability", "extinction"), ("master-equation", "law")])
def test_thorough_simulation_detects_one_percent(result, name, caught_by):
    assert caught_by(result, name, lambda form: form * Rational(99, 100), ["simulation"], thorough=True)
