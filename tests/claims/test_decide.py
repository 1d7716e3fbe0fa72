"""How evaluation and the proof rules combine into a verdict."""

import pytest
import sympy as sp
from flint import arb

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.parse.plain import parse_claims, parse_expression
from verify.claims import work
from verify.claims.decide import decide
from verify.numerics import limits, tails
from verify.numerics.failures import Divergent
from verify.numerics.sampling import compare
from verify.numerics.sampling.survey import glance, survey
from verify.verdicts.verdict import Verdict
from verify.workers.budget import OutOfTime


def claim(text, *assume):
    return parse_claims(text, assume)[0]


def test_a_proof_does_not_count_against_a_counterexample(monkeypatch):
    monkeypatch.setattr(work, "prove", lambda _: Verdict("proved", "a faulty rule"))
    assert decide(claim("Sum((-1)**k*binomial(n, k), (k, 0, n)) = 0", "n integer", "n >= 0")).status == "refuted"


@pytest.mark.parametrize("mishap", [OutOfTime("too slow"), MemoryError("too large")])
def test_a_prover_that_breaks_down_does_not_lose_the_numeric_verdict(monkeypatch, mishap):
    def fail(*_):
        raise mishap

    monkeypatch.setattr(work, "prove", fail)
    assert decide(claim("sin(x)**2 + cos(x)**2 = 1")).status == "numeric"


def test_a_proof_alone_is_not_enough_when_the_evaluation_breaks_down(monkeypatch, internal_errors):
    monkeypatch.setattr(work, "glance", lambda *_: 1 / 0)
    verdict = decide(claim("x + x = 2*x"))
    assert verdict.status == "undecided"
    assert "ZeroDivisionError" in verdict.reason and "ZeroDivisionError" in internal_errors()


@pytest.mark.parametrize(
    ("text", "assume", "point"),
    [
        ("x/x = 1", [], {"x": "0"}),
        ("Sum(binomial(n, k), (k, 0, 4)) = 2**n", ["n integer", "n >= 0"], {"n": "5"}),
        ("sin(2*x)/(2*cos(x)) = sin(x)", ["0 < x < 2"], {"x": "pi/2"}),
        ("tan(x)*cos(x) = sin(x)", ["100 < x < 104"], {"x": "65*pi/2"}),
        ("x**2 - 2*x/3 + 1/9 > 0", [], {"x": "1/3"}),
        ("Sum(p*(1 - p)**k, (k, 0, oo)) = 1", ["0 <= p <= 1"], {"p": "0"}),
        ("log(log(log(x))) < 6", ["x > 20"], {"x": "oo"}),
    ],
)
def test_the_witness_is_where_the_claim_fails(text, assume, point):
    assert decide(claim(text, *assume)).witness.point == point


def test_a_witness_is_simple_and_its_values_are_those_of_the_sides():
    found = decide(claim("(a + b)**2 = a**2 + b**2", "a, b > 0")).witness
    assert (found.point, found.lhs, found.rhs) == ({"a": "1", "b": "1"}, "4", "2")


def test_a_witness_shows_enough_digits_to_differ():
    found = decide(claim("exp(1) = exp(1) + 1e-30")).witness
    assert parse_expression(found.lhs) < parse_expression(found.rhs)


@pytest.mark.parametrize(
    ("text", "assume", "reason"),
    [
        ("sqrt(x)**2 = x", [], "complex"),
        ("(x**3)**(1/3) = x", [], "odd root"),
        ("Sum(k, (k, 1, n)) = n*(n + 1)/2", ["n integer"], "backwards"),
        ("sqrt(x) = log(x)", ["x < 0"], "complex"),
        ("1/(x - x) = 2/(x - x)", [], "neither side"),
    ],
)
def test_conventions_decide_nothing(text, assume, reason):
    verdict = decide(claim(text, *assume))
    assert verdict.status == "undecided"
    assert reason in verdict.reason


@pytest.mark.parametrize(
    "text",
    [
        "Sum((-1)**floor(sqrt(k))/k, (k, 1, oo)) < 0",
        "Sum((floor(sqrt(k)) - floor(sqrt(k - 1)))/k, (k, 1, oo)) = pi**2/6",
        "Integral(cos(2*pi*x)/x, (x, 1, oo)) = -Ci(2*pi)",
        "Limit(sin(x)/erfinv(1 - 1/x), x, oo) = 0",
        "Product(1 + (-1)**k/k, (k, 2, oo)) = 1",
    ],
)
def test_slow_or_irregular_convergence_is_not_taken_for_divergence(text):
    assert survey(claim(text)).status != "refuted"


@pytest.mark.slow
def test_an_estimate_that_fails_is_reported_and_refutes_nothing():
    verdict = decide(claim("Limit(uppergamma(n, n)/gamma(n), n, oo) = 1"))
    assert (verdict.status, verdict.witness) == ("undecided", None)
    assert "left 0.5" in verdict.reason


def test_a_wrong_estimate_cannot_refute(monkeypatch):
    monkeypatch.setattr(limits, "_far_out", lambda *_: arb(7))
    verdict = survey(claim("Limit(erfinv(1/n)*n, n, oo) = sqrt(pi)/2"))
    assert verdict.status == "undecided"
    assert "left 7" in verdict.reason


def test_divergence_that_is_guessed_from_samples_cannot_refute(monkeypatch):
    monkeypatch.setattr(tails, "_power_law", lambda *_: (arb(0), 1))
    verdict = survey(claim("Sum(erfinv(1/k)/k, (k, 2, oo)) < 1"))
    assert verdict.status == "undecided"
    assert "left diverges" in verdict.reason


def test_a_comparison_cannot_both_fail_and_be_estimated():
    with pytest.raises(AssertionError, match="no witness"):
        compare.Comparison("fails", Divergent(), arb(1), estimated=True)


def test_the_rules_settle_the_point_at_which_an_estimate_fails():
    false = claim("Sum(binomial(2*k, k)*x**k/(k + 1), (k, 0, oo)) < 2", "x = 1/4")
    assert survey(false).status == "undecided"
    found = decide(false).witness
    assert (found.point, found.lhs) == ({"x": "1/4"}, "2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "assume"),
    [
        ("Limit(Sum(Min(k, 300)*k/(k + n), (k, 1, n))/n**2, n, oo) = log(2) - 1/2", ["n integer"]),
        ("Limit(Sum(binomial(n, k)*Min(k, 250)/2**n, (k, 0, n))/n, n, oo) = 1/2", ["n integer"]),
        ("Limit(Sum(binomial(n, k)*99**(n - k)/100**n*Heaviside(50.5 - k), (k, 0, n)), n, oo) = 1", ["n integer"]),
        ("Limit(Max(Sum(1/(k*log(k)), (k, 2, n)), 5), n, oo) = 5", ["n integer"]),
        ("Limit(erfinv(1/2 + 1/x)*erf(log(log(x)) - 20), x, oo) < 0", []),
        ("Sum(1/k**2 + erfinv(1/(k + 1))*exp(-(log(k) - 200)**2), (k, 1, oo)) < 2", []),
        ("Integral(1/(1 + x**2) + exp(-(log(x) - 300)**2)/x, (x, 0, oo)) = pi/2", []),
        ("Max(0, log(log(x)) - 100) = 0", ["x > 3"]),
        ("Sum(sin(k*x)/k, (k, 1, oo)) = (pi - x)/2", ["6 < x < 6.2832"]),
        ("Limit(Sum(1, (k, 1, floor(x))) - x, x, oo) = 0", []),
    ],
)
def test_numeric_is_withheld_until_every_constant_has_taken_effect(text, assume):
    assert not survey(claim(text, *assume)).holds


def test_two_undefined_sides_are_no_objection():
    assert decide(claim("1/x + 1/x = 2/x")).holds


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "assume"),
    [
        ("exp(1) + exp(-10**6) = exp(1)", []),
        ("erf(exp(exp(2))) = 1", []),
        ("Limit(x**2*(1 + sin(x)), x, oo) = oo", []),
        ("Limit(frac(log(n, 2)), n, oo) = 0", ["n integer"]),
        ("Max(0, 1e-6 - (x - 37.3)**2 - (y - 11.7)**2) = 0", []),
        ("(x**2 + y**2 - 3)**2 + (x*y - 1)**2 > 0", []),
        ("log(x) < x**(1/1000) + 1000", ["x > 1"]),
        ("sin(x) + sin(sqrt(2)*x) < 1.9999", []),
        ("(n**2 - 991*m**2 - 1)**2 >= 1", ["m, n integer", "m >= 1"]),
        ("Limit(1 + 1/(n*sin(n)), n, oo) = 1", []),
        ("Sum(binomial(n, k), (k, 0, n)) = 2**n + KroneckerDelta(n, 1000)", ["n integer", "n >= 0"]),
        ("x + exp(-exp(exp(x + 3))) = x", ["x > 0"]),
        ("ceiling(2/(2**(1/n) - 1)) = floor(2*n/log(2))", ["n integer", "n >= 1"]),
        ("Sum(Min(k, 2000000), (k, 1, n)) = n*(n + 1)/2", ["n integer", "n >= 1"]),
        ("Sum(1/(k*log(k)), (k, 2, n)) < 5", ["n integer", "n >= 2"]),
    ],
)
def test_numeric_is_withheld_where_a_difference_could_hide(text, assume):
    assert not survey(claim(text, *assume)).holds


@pytest.mark.parametrize(
    "assume",
    [["x > 1", "x < 1"], ["x < y", "y < z", "z < x"], ["x integer", "0 < x < 1"], ["x**2 < 0"], ["1 > 2"]],
)
def test_an_empty_domain_is_bad_input(assume):
    with pytest.raises(InputError, match="no point satisfies"):
        decide(claim("x = x + 1", *assume))


@pytest.mark.parametrize(
    "assume",
    [["1000 < x < y < 1000.001"], ["x + y = 1", "x > 0", "y > 0"], ["x**2 + y**2 < 1e-6"], ["x*y = 6", "x, y integer"]],
)
def test_thin_and_coupled_domains_are_reached(assume):
    assert decide(claim("x = y + 1/7", *assume)).status == "refuted"


def test_unknown_functions_are_opaque():
    f, t, u = sp.Function("f"), *sp.symbols("t u")
    product_rule = sp.Derivative(f(t) ** 2, t, evaluate=False)
    assert glance(Claim(product_rule, "=", 2 * f(t) * f(t).diff(t))).objection is None
    assert glance(Claim(product_rule, "=", 2 * f(t))).objection.status == "refuted"
    assert glance(Claim(f(t), "=", f(u), Domain.of(sp.Eq(t, u)))).objection is None
    assert glance(Claim(sp.sqrt(f(t) ** 2), "=", f(t), Domain.of(f(t) > 0))).objection is None
    assert survey(Claim(sp.sin(f(t)) ** 2, "=", 1 - sp.cos(f(t)) ** 2)).status == "undecided"
