"""A line is written `lhs relation rhs | conditions`. F, G, h, x and y are functions, and q and r quantities."""

import re
import subprocess
import sys

import pytest
import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.notation import function, quantity
from derive.parse.plain import parse_assumption, parse_limit, parse_written
from verify.numerics.instances import Opinion, second_opinion

KNOWN = {name: function(name) for name in "FGhxy"} | {name: quantity(name) for name in "qr"}
PARAMETERS = frozenset(sp.symbols("a b p N R"))


def line(text):
    statement, _, conditions = text.partition(" | ")
    statement, _, limit = statement.partition(" as ")
    left, relation, right = re.split(r" (=|!=|<=|>=|<|>|~) ", statement, maxsplit=1)
    (lhs, written_lhs), (rhs, written_rhs) = parse_written(left, KNOWN), parse_written(right, KNOWN)
    domain = parse_assumption(conditions, KNOWN) if conditions else Domain()
    return Claim(lhs, relation, rhs, domain, parse_limit(limit) if limit else None, (written_lhs, written_rhs))


def opinion(premises, claim, assumed=False):
    lines = [line(text) for text in (*premises, *([claim] if assumed else []))]
    mentioned = PARAMETERS & {s for each in lines for s in each.symbols | each.domain.symbols}
    return second_opinion(line(claim), lines, lambda call: mentioned, assumed=assumed)


PIECES = ["F(t) = t | t >= 0", "F(t) = -2*t | t < 0"]
CATALAN = ["G(1) = 1/2", "G(n) = Sum(G(m)*G(n - m), (m, 1, n - 1))/2 | n integer, n >= 2"]
RUIN = ["h(n) = p*h(n + 1) + (1 - p)*h(n - 1) | n integer, 1 <= n <= N - 1, 0 < p < 1", "h(0) = 0", "h(N) = 1"]
BETWEEN_THE_ENDS = "n integer, N integer, 0 <= n <= N, N >= 2, 0 < p < 1, p != 1/2"
DECAY = ["Derivative(F(t), t) = -a*F(t) | t >= 0, a > 0", "F(0) = 1"]
SWING = ["Derivative(x(t), t) = y(t)", "Derivative(y(t), t) = -x(t)", "x(0) = 0", "y(0) = 1"]
LOGISTIC = ["Derivative(F(t), t) = G(t)*F(t) | t >= 0", "G(t) = 2 - F(t)", "F(0) = 1"]
YULE = [
    "Derivative(h(i, t), t) = (i - 1)*h(i - 1, t) - i*h(i, t) | i integer, i >= 1, t >= 0",
    "Derivative(h(0, t), t) = 0 | t >= 0",
    "G(z, t) = Sum(h(i, t)*z^i, (i, 0, oo)) | 0 <= z < 1, t >= 0",
    "G(z, 0) = z | 0 <= z < 1",
]

# The premises, the kind, a claim with a blank, and what makes it true and false.
CASES = [
    (["q = b/a | a > 0"], "closed form", "a*q = {} | a > 0", "b", "b + 1"),
    (["2*q + a = 1"], "closed form", "q = {}", "(1 - a)/2", "(1 + a)/2"),
    (["q = a"], "closed form", "q/a = {}", "a/a", "1"),
    (["F(t) = 1"], "closed form", "F(1/t) = {}", "t/t", "1"),
    (["F(t) = exp(-t) | t >= 0"], "closed form", "F(t) {} 1 | t >= 0", "<=", "<"),
    (["F(t) = exp(-t) | t >= 0"], "closed form", "Integral(F(s), (s, t, oo)) = {} | t >= 0", "F(t)", "1"),
    (["F(t) = Integral(t*s, (s, 0, 1))"], "closed form", "Sum(F(s), (s, 1, 3)) = {}", "3", "1"),
    (["F(t) = t^3", "G(t) = Derivative(F(t), t)"], "closed form", "G(2*t) = {}", "12*t^2", "24*t^2"),
    (["F(t) = 1 + t"], "closed form", "F(t) ~ {} as t -> oo", "t", "2*t"),
    (["F(n) = 1/2^n | n integer, n >= 0"], "closed form", "Sum(F(k), (k, 0, oo)) = {}", "2", "1"),
    (["q = 2"], "closed form", "Sum(Limit(q*cos(2*pi*n), n, oo), (k, 1, 2)) = {} | n integer", "4", "2"),
    (PIECES, "closed form", "Integral(F(s), (s, -1, 1)) = {}", "3/2", "0"),
    (PIECES, "closed form", "Derivative(F(t), t) = 1 | {}", "t >= 0", "t = 0"),
    (["q = a"], "closed form", "Abs(q) = a | {}", "q >= 0", "q >= -1"),
    (["h(0) = 1", "h(n + 1) = 2*h(n) + 1 | n integer, n >= 0"], "recurrence", "h(n) = {} | n integer, n >= 0",
     "2^(n + 1) - 1", "2^n"),
    (["h(0) = 0", "h(1) = 1", "h(n + 2) - h(n + 1) = h(n) | n integer, n >= 0"], "recurrence", "h(70) = {}",
     "fibonacci(70)", "fibonacci(70) + 1"),
    (["x(0) = 1", "y(0) = 0", "x(n + 1) = y(n) | n integer, n >= 0", "y(n + 1) = 2*x(n) | n integer, n >= 0"],
     "recurrence", "x(2*n) = {} | n integer, n >= 0", "2^n", "4^n"),
    (["h(5) = 1", "h(n + 1) = 2*h(n) | n integer"], "recurrence", "h(0) = {}", "1/32", "1/16"),
    (["h(0) = 0", *(f"h(n + 1) = {j}*h(n) | n integer" for j in (2, 3, 4))], "series", "Sum(h(k), (k, 0, oo)) = {}",
     "0", "1"),
    (CATALAN, "recurrence", "G(n) = {} | n integer, n >= 1", "2*catalan(n - 1)/4^n", "1/2^(2*n - 1)"),
    (RUIN, "recurrence", "h(n) = {} | " + BETWEEN_THE_ENDS, "(1 - (1/p - 1)^n)/(1 - (1/p - 1)^N)", "n/N"),
    (DECAY, "ODE", "F(t) = {} | t >= 0, a > 0", "exp(-a*t)", "1/(1 + a*t)"),
    (DECAY, "ODE", "Derivative(F(t)^2, t) = {} | t >= 0, a > 0", "-2*a*F(t)^2", "-a*F(t)^2"),
    (DECAY, "ODE", "F(1) = sqrt({}) | a > 0", "exp(-2*a)", "-a"),
    (SWING, "ODE", "x(t) = {} | t < 0", "sin(t)", "-sin(t)"),
    (["Derivative(F(t), t) = t*F(t)", "F(1) = 1"], "ODE", "F(t) = {}", "exp((t^2 - 1)/2)", "exp(t - 1)"),
    (LOGISTIC, "ODE", "Limit(F(t), t, oo) = {}", "2", "1"),
    (YULE, "ODE", "h(2, 1/2) = {}", "exp(-1/2) - exp(-1)", "exp(-1)"),
    (YULE, "ODE", "G(1/2, 1/3) = {}", "1/(1 + exp(1/3))", "1/2"),
    (YULE, "ODE", "Derivative(h(1, t), t) = {} | 0 <= t <= 1", "-exp(-t)", "-1"),
    (["F(z) = exp(2*z)", "F(z) = Sum(h(n)*z^n/n!, (n, 0, oo)) | 0 <= z < 1"], "series",
     "h(n) = {} | n integer, n >= 0", "2^n", "n + 1"),
    (["q^2 = 4", "q > 0"], "root", "q = {}", "2", "-2"),
    (["q^2 = 4"], "root", "{} = 2", "Abs(q)", "q"),
    (["q = 1 - exp(-2*q)"], "root", "q = {} | q > 0", "1 + LambertW(-2*exp(-2))/2", "4/5"),
    (["q = 1 + r/2", "r = 1 + q/3"], "root", "q = {}", "9/5", "8/5"),
    (["F(t)^3 = t"], "root", "F(8) = {}", "2", "3"),
    (["Integral(exp(s), (s, 0, q)) = 1"], "root", "q = {}", "log(2)", "7/10"),
    ([*SWING, "y(q) = 0", "q > 0", "q < 3"], "root", "q = {}", "pi/2", "3/2"),
    ([*CATALAN, "F(z) = Sum(G(n)*z^n, (n, 1, oo)) | -1 < z < 1"], "series", "F(1/4) = {}", "1 - sqrt(3)/2", "1/7"),
]  # fmt: skip


@pytest.mark.parametrize(("premises", "kind", "claim", "right", "wrong"), CASES, ids=[case[2] for case in CASES])
def test_a_true_claim_holds_and_a_false_one_meets_an_objection(premises, kind, claim, right, wrong):
    true, false = opinion(premises, claim.format(right)), opinion(premises, claim.format(wrong))
    assert true.points > 0 and kind in true.kinds and true.objection is None
    assert false.objection is not None


def test_an_exact_objection_refutes_with_a_witness():
    objection = opinion(["q = a"], "q/a = 1").objection
    assert objection.status == "refuted" and str(objection.witness) == "at a = 0: left undefined, right 1"


def test_the_witness_names_the_root():
    assert opinion(["q^2 = 4"], "q = 2").objection.witness.point == {"q": "-2"}


@pytest.mark.parametrize(
    ("premises", "claim"), [(DECAY, "F(1) = 1/2 | a > 0"), ([*SWING, "y(q) = 0", "q > 0", "q < 3"], "q = 3/2")]
)
def test_an_estimate_never_refutes(premises, claim):
    objection = opinion(premises, claim).objection
    assert objection.status == "undecided" and "estimate" in objection.reason


@pytest.mark.parametrize(
    ("premises", "claim"),
    [
        ([], "F(t) = 1"),
        (["F(t) = G(t)"], "F(t) = 1"),
        (["q = 1 | R <= 1"], "q = 2 | R > 1"),
        (["F(t) = 1/t"], "F(0) = 1"),
        (["F(t) = 1/(1 - t)", "G(t) = t | t > 0"], "Abs(G(F(1))) = 1"),
        (["F(t, s) = t/s"], "F(t, t) = 2 | t = 0"),
        (["F(t) = exp(-t) | t >= 0"], "F(oo) = 1"),
        (["F(t) = t | 0 < t < 1"], "F(t) ~ 1 as t -> oo"),
        (["F(t) = t | t >= 0"], "Integral(F(s), (s, -1, 1)) = 1"),
        (["F(t) = t | t >= 0"], "Integral(F(s), (s, 0, -1)) = 1"),
        (["F(t) = t | t >= 0"], "Derivative(F(t), t) = 2 | t = 0"),
        (["F(n) = n | n integer"], "F(1/2) = 1"),
        (["F(n) = n | n integer"], "Derivative(F(n), n) = 2 | n integer"),
        (["q = a"], "Derivative(q, a) = 5"),
        (["q = 1"], "q = 2 | t > 1, t < 0"),
        (["h(N) = 1"], "h(2) = 3 | N > 2"),
        (RUIN[:2], "h(1) = 2 | N integer, N >= 2"),
        (["Derivative(F(t), t) = 2*F(t)/t | t >= 0", "F(0) = 0"], "F(1) = 1"),
        (["Derivative(F(t), t) = 2*F(t)/(t - 1)", "F(0) = 1"], "F(2) = 5"),
        (["Derivative(F(t), t) = F(t) | t > 0", "F(0) = 1"], "F(1) = 5"),
        (["Derivative(F(t), t) = F(t) | 0 <= t <= 1", "F(0) = 1"], "F(2) = 5"),
        (["Derivative(F(t), t) = F(t) | t != 1", "F(0) = 1"], "F(2) = 5"),
        (["Derivative(F(t), t) = sqrt(F(t))", "F(0) = 0"], "F(2) = 1"),
        (["Derivative(F(t), t) = F(t)^2", "F(0) = 1"], "F(2) = 5"),
        (["Derivative(F(t), t) = -F(t)/10^12", "F(0) = 1"], "Limit(F(t), t, oo) = 0"),
        (["Derivative(F(t), t) = -F(t) | t <= 1000", "F(0) = 1"], "Limit(F(t), t, oo) = 1"),
        (["Derivative(F(t), t) = exp(-(t - 100)^2)", "F(0) = 0"], "Limit(F(t), t, oo) = sqrt(pi)"),
        (YULE, "h(1, 9) = 1"),
        (YULE, "h(1, -1) = 1"),
        (YULE[:3], "h(1, 1) = 1"),
        ([YULE[0] + ", t <= 1", *YULE[1:]], "h(1, 1/2) + h(1, 5/4) = 1"),
        (["z = Sum(h(n)*z^n, (n, 0, oo)) | z = 1/2"], "h(1) = 2"),
        (["q^2 = 4", "q >= t | 0 <= t <= 1"], "q = 2"),
        (["q^2 = 4", "q > r^2"], "q = 2"),
        (["F(t) = Abs(t)"], "Derivative(t*F(t), t) = F(t) + t*Derivative(F(t), t) | t = 0"),
    ],
)
def test_no_opinion_where_the_premises_leave_it_open(premises, claim):
    assert opinion(premises, claim) == Opinion(0, (), None)


@pytest.mark.parametrize(
    ("premises", "claim", "status"),
    [
        (["q = 1"], "q = 2", "refuted"),
        (["F(t) = t | t >= 0"], "F(t) = 1 - t | t <= 0", "refuted"),
        (CATALAN, "G(n) >= 1/10 | n integer, n >= 1", "refuted"),
        (DECAY, "F(1) = 2", "undecided"),
        (["F(n) = 1/n | n integer, n >= 1"], "q = Sum(F(n), (n, 1, oo))", "refuted"),
        (["F(t) = 1/t | t > 0"], "q = 1 + Integral(F(t), (t, 0, 1))", "refuted"),
        (["F(n) = 1/n^2 | n integer, n >= 1"], "q = Sum(F(n), (n, 1, oo))", None),
        (["F(t) = t"], "Limit(F(t), t, oo) < oo", "refuted"),
        (["F(t) = t"], "Limit(F(t), t, oo) = oo", None),
        (["F(t) = 1"], "F(t) = t/t", None),
        (["q^2 = 4"], "q > 0", None),
        (["F(t) = t | t >= 0"], "F(t) = -t | t <= 0", None),
        ([], "q = 1/a", None),
    ],
)
def test_a_given_line_is_tried_on_the_others(premises, claim, status):
    objection = opinion(premises, claim, assumed=True).objection
    assert (None if objection is None else objection.status) == status


def test_definitions_too_deep_to_follow_give_no_opinion():
    names = [quantity(f"q{j}") for j in range(sys.getrecursionlimit())]
    lines = [Claim(new, "=", old + 1) for old, new in zip([sp.S.Zero, *names], names, strict=False)]
    assert second_opinion(Claim(names[-1], "=", sp.S.Zero), lines, lambda call: frozenset()) == Opinion(0, (), None)


def test_it_is_independent_of_what_it_checks():
    code = "import sys, verify.numerics.instances; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "verify.numerics.sampling.compare" in loaded
    assert [name for name in loaded if name.startswith(("verify.proof", "verify.proof.facts"))] == []
