import random
import re

import pytest
import sympy as sp

from derive.core.errors import InputError
from derive.parse.plain import parse_claims
from verify.numerics.sampling.survey import glance
from verify.proof import closed_form, prove
from verify.proof.algebra import samples
from verify.proof.search import signs
from verify.proof.search.questions import follows, is_defined, is_integer

CHANGES = [
    (r"(?<![\w.])\d+", lambda m: f"({m[0]}+1)"),
    (r"(?<![\w.])\d+", lambda m: f"({m[0]}-1)"),
    (r"(?<=[\w)])[+-]", lambda m: "+" if m[0] == "-" else "-"),
    (r" [<>] ", lambda m: f" {m[0][1]}= "),
    (r" [<>]= ", lambda m: f" {m[0][1]} "),
    (r"(?<=[|;]) [^|;]*[<>][^|;]*", lambda m: " "),
]


def mutated(line, rng):
    """The line with one constant, sign, bound or assumption changed."""
    places = [(match, change) for pattern, change in CHANGES for match in re.finditer(pattern, line)]
    if not places:
        return line
    match, change = rng.choice(places)
    return line[: match.start()] + change(match) + line[match.end() :]


def test_true_claims_are_proved(true_line, claim):
    verdict = prove(claim(true_line))
    assert verdict.status == "proved", verdict.reason


def test_false_claims_are_not_proved(false_line, claim):
    assert prove(claim(false_line)).status != "proved"


@pytest.mark.slow
def test_no_proof_rests_on_the_sample_points(false_lines, claim, monkeypatch):
    """The points cut the search short on false claims. Without them the rules themselves must refuse."""
    monkeypatch.setattr(samples, "signs_seen", lambda expr, domain: frozenset())
    monkeypatch.setattr(signs, "LARGE_ALLOWANCE", 300)
    for line in false_lines:
        if re.search(r"^[^|]* [<>]=? ", line) and not re.search("Sum|Integral|factorial", line):
            assert prove(claim(line)).status != "proved", line


@pytest.mark.slow
def test_no_mutant_that_evaluation_refutes_is_proved(true_lines, claim):
    rng, refuted = random.Random(1), 0
    for line in rng.sample([line for line in true_lines if not re.search(r"\b[a-zG]\(|Subs", line)], 70):
        mutant = claim(mutated(line, rng))
        try:
            objection = glance(mutant).objection
        except InputError:  # the change left no domain, or no limit
            continue
        if objection is not None and objection.status == "refuted":
            refuted += 1
            assert prove(mutant).status != "proved", (mutant, str(mutant.domain))
    assert refuted >= 30


def typed(text, *assume, limit=None):
    return prove(parse_claims(text, assume, limit)[0])


@pytest.mark.parametrize(
    ("text", "assume"),
    [
        ("x/x = 1", []),
        ("sqrt(x)^2 = x", []),
        ("exp(log(x)) = x", ["x >= 0"]),
        ("0*log(x) = 0", []),
        ("Sum(k/k, (k, 0, n)) = n + 1", ["n integer", "n >= 0"]),
        ("1/(1/x) = x", []),
        ("x/x ~ 1 + 0/(y - 1)", []),
    ],
)
def test_sides_must_be_defined_as_written(text, assume):
    assert typed(text, *assume, limit="x -> 0" if "~" in text else None).status == "undecided"


def test_sides_undefined_at_the_same_places_say_where():
    verdict = typed("1/(1 - x) - 1 = x/(1 - x)")
    assert (verdict.status, verdict.reason) == ("proved", "both sides are defined exactly where x - 1 != 0")


def test_a_divergent_series_is_refuted_inside_the_domain():
    verdict = typed("Sum(s^k*p*(1 - p)^k, (k, 0, oo)) = p/(1 - s*(1 - p))", "0 < p < 1", "s > 0")
    p, s = (sp.Rational(verdict.witness.point[name]) for name in "ps")
    assert (verdict.status, verdict.witness.lhs) == ("refuted", "diverges")
    assert 0 < p < 1 <= s * (1 - p)


def test_a_wrong_constant_is_refuted_with_the_right_ratio():
    verdict = typed("binomial(2*n, n) ~ 4^n/sqrt(2*pi*n)", "n integer", limit="n -> oo")
    assert (verdict.status, verdict.witness.lhs) == ("refuted", "sqrt(2)")


def test_a_slow_limit_is_refuted():
    verdict = typed("Limit(log(log(n))/(log(log(n)) + 50), n, oo) = 0")
    assert (verdict.status, verdict.witness.lhs) == ("refuted", "1")


@pytest.mark.parametrize(
    "line",
    [
        "Sum(1/k-1/(k+1),(k,1,oo)) = 2",
        "exp(-Integral(a,(x,0,oo))) = 0 | a > 0",
        "Limit(Sum(1/k,(k,1,oo))/n,n,oo) = 0",
        "Limit(a/n+a,n,oo) = 0 | exp(a) == 1",
    ],
)
def test_nothing_else_is_refuted(line, claim):
    assert prove(claim(line)).status != "refuted"


def test_the_verdict_names_its_rules():
    assert typed("Sum(x^k/factorial(k), (k, 0, oo)) = exp(x)").rule == "exponential series, term ratio"


def test_huge_numbers_are_not_computed(claim):
    verdict = prove(claim("factorial(n) > 2**(n**2) | n == 10**9"))
    assert (verdict.status, verdict.reason) == ("undecided", "the search for a proof grew too large")


def test_closed_forms(expr, where):
    n, p = sp.symbols("n p")
    mean = expr("Sum(k*binomial(n,k)*p**k*(1-p)**(n-k),(k,0,n))")
    assert closed_form(mean, where("0 <= p <= 1; n integer; n >= 0")) == n * p
    by_cases = closed_form(expr("Integral(cos(n*x),(x,0,pi))"), where("n integer"))
    assert [by_cases.subs(n, value) for value in (0, 1)] == [sp.pi, 0]
    assert closed_form(expr("Sum(x**k,(k,0,oo))"), where("x > 0")) is None
    assert closed_form(expr("Sum(1/(k**3+1),(k,1,n))"), where("n integer; n >= 1")) is None
    assert closed_form(expr("Derivative(f(t)**2,t)"), where("")) == expr("2*f(t)*Derivative(f(t),t)")


def test_questions_about_a_domain(expr, where):
    x, n = sp.symbols("x n")
    assert follows(1 - sp.exp(-x) > 0, where("x > 0"))
    assert not follows(1 - sp.exp(-x) > 0, where("x >= 0"))
    assert not follows(1 / x**2 > 0, where(""))
    assert follows(sp.Eq(sp.sqrt(x**2) + x, 0), where("x <= 0"))
    assert not follows(sp.Eq(sp.sqrt(x**2) + x, 0), where("x <= 1"))
    assert is_defined(expr("log(x*(1-x))"), where("0 < x < 1"))
    assert not is_defined(expr("log(x*(1-x))"), where("0 < x <= 1"))
    assert not is_defined(expr("Sum(G(k),(k,0,oo))"), where(""))
    assert is_defined(expr("Sum(G(k),(k,1,oo))"), where("Sum(G(j),(j,0,oo)) < oo"))
    assert is_integer(n * (n + 1) / 2, where("n integer"))
    assert not is_integer(n * (n + 1) / 4, where("n integer"))
    assert not is_integer(2**n, where("n integer"))
    assert is_defined(sp.Derivative(sp.sqrt(x), x), where("x > 0"))
    assert not is_defined(sp.Derivative(sp.Abs(x), x), where("x >= 0"))


def test_substitutions_that_sympy_confuses_stay_apart(expr, where):
    values = [closed_form(expr(f"Subs(Derivative(x+2*y+x*y,{v}),(x,y),(0,0))"), where("")) for v in "xy"]
    assert values == [1, 2]
