import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.core.claim import Approach
from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.core.notation import function, quantity
from derive.parse.plain import parse_assumption, parse_claims, parse_expression, parse_limit, parse_written

a, b, k, n, p, x, lam = sp.symbols("a b k n p x lam")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2**-x*a", a * 2**-x),
        ("a/b/x", a / (b * x)),
        ("a - b - x", a - b - x),
        ("0.1 + 0.2", sp.Rational(3, 10)),
        ("1e-30", sp.Rational(1, 10**30)),
        ("n! + (2*n)!!", sp.factorial(n) + sp.factorial2(2 * n)),
        ("λ + lambda + lam", 3 * lam),
        ("β*R₀²", sp.Symbol("beta") * sp.Symbol("R_0") ** 2),
        ("I*S*N*E", sp.Mul(*sp.symbols("I S N E"))),
        ("gamma*gamma(a)", sp.Symbol("gamma") * sp.gamma(a)),
        ("Sum(x**k, (k, 0, oo))", sp.Sum(x**k, (k, 0, sp.oo))),
        ("Derivative(x**3, x, 2)", sp.Derivative(x**3, x, 2)),
        ("Limit(1/x, x, 0)", sp.Limit(1 / x, x, 0, "+")),
        ("Limit(1/x, x, 0, dir='-')", sp.Limit(1 / x, x, 0, "-")),
        ("Piecewise((1, (x + 1) > 0), (0, True))", sp.Piecewise((1, x + 1 > 0), (0, True))),
        ("Piecewise((1, (x > 0) & Ne(x, 2)), (0, True))", sp.Piecewise((1, (x > 0) & sp.Ne(x, 2)), (0, True))),
    ],
)
def test_expressions(text, expected):
    assert parse_expression(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + * 2", r"position 5.*after '\+'"),
        ("2 3", "operator"),
        ("(x", r"'\)'"),
        ("", "found the end"),
        ("binomal(n, k)", "Did you mean 'binomial'"),
        ("exp(1, 2)", "takes 1 argument"),
        ("Sum(k, (2, 0, n))", "a variable"),
        ("Eq(x, 1) + 1", "condition"),
        ("__import__('os')", "unknown function"),
        ("x.real", "unexpected"),
        ("9**9**9**9", "too large"),
        ("(2*x)**(10**9)", "too large"),
        ("sqrt(2)**(10**9)", "too large"),
        ("exp(10**9*log(2))", "too large"),
        ("floor(exp(10**9))", "digits"),
        ("factorial(10**9)", "too large"),
        ("binomial(10**9, 10**8)", "too large"),
        ("harmonic(10**8)", "too large"),
        ("1e999999999", "too large"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 500 + "x", "nested"),
        ("x+" * 20_000 + "x", "longer"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text)


def test_a_chain_gives_one_claim_a_link():
    claims = parse_claims("a == b <= x != 1", assume="a > 0")
    assert [(c.lhs, c.relation, c.rhs) for c in claims] == [(a, "=", b), (b, "<=", x), (x, "!=", 1)]
    assert claims[0].domain == Domain.of(a > 0)


def test_the_written_sides_remember_what_cancels():
    (claim,) = parse_claims("x/x = Sum(k/k, (k, 0, n))")
    assert claim.lhs == 1
    assert claim.written[0].has(1 / x)
    assert claim.written[1].has(1 / k)


def test_a_ratio_needs_its_limit():
    with pytest.raises(InputError, match="needs a limit"):
        parse_claims("n ~ n + 1")


def test_assumptions():
    assert set(parse_assumption("0 < p <= 1").conditions) == {sp.Lt(0, p), p <= 1}
    assert parse_assumption("n, k integer, x != 0") == integer(n, k) & Domain.of(sp.Ne(x, 0))
    assert set(parse_assumption("a, b > 0").conditions) == {a > 0, b > 0}
    with pytest.raises(InputError, match="integer"):
        parse_assumption("n whole")


def test_limits():
    assert parse_limit("n -> oo") == Approach(n, sp.oo)
    assert parse_limit("x → 0+") == Approach(x, 0, "+")
    with pytest.raises(InputError, match="cannot tend"):
        parse_limit("x -> x + 1")


q, tau, F, own_gamma = quantity("q"), quantity("tau"), function("F"), function("gamma")
KNOWN = {"q": q, "tau": tau, "F": F, "gamma": own_gamma, "pi": quantity("pi")}


def test_known_names_win():
    assert parse_expression("q*F(τ, x) + Derivative(F(x), x)", KNOWN) == q * F(tau, x) + sp.Derivative(F(x), x)
    assert parse_expression("gamma(3) + π", KNOWN) == own_gamma(3) + quantity("pi")
    assert parse_assumption("q, tau > F(0), q integer", KNOWN) == Domain.of(q > F(0), tau > F(0), integer(q))
    assert parse_assumption(r"0 < \tau", KNOWN) == Domain.of(sp.Lt(0, tau))
    assert parse_limit("x -> tau-", KNOWN) == Approach(x, tau, "-")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G(x)", "unknown function 'G'"),
        ("n(1 - p)", "unknown function 'n'"),
        ("beta(1 - p)", "beta takes 2"),
        ("q(1 - p)", "'q' is a number"),
        ("F + 1", "'F' is a function"),
        ("Sum(q, (q, 0, n))", "a variable"),
    ],
)
def test_a_formula_on_its_own_guesses_no_call(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text, KNOWN)


def test_the_written_form_keeps_unknowns_that_cancel():
    value, written = parse_written("e*F(q)/F(q)", KNOWN)
    assert value == sp.Symbol("e")
    assert written.has(1 / F(q))


PIECES = [*"xn0129+-*/^(),!=<.", "oo", "exp(", "Sum(", "Min(", "log(", "Limit(", "binomial(", "Piecewise(("]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(InputError):
        assert isinstance(parse_expression("".join(pieces)), sp.Expr)
