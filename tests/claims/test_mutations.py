"""True claims, changed in ways whose effect on the truth is known. No verdict may be wrong."""

from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from derive.parse.plain import parse_claims
from verify.claims.decide import decide

# The first entry names a variable that is unbounded above, and in which the right side is not constant.
TRUE = [
    ("n", "(k + 1)*binomial(n + 1, k + 1) = (n + 1)*binomial(n, k)", "n, k integer; 0 <= k <= n"),
    ("n", "Sum(k*binomial(n, k)*p**k*(1 - p)**(n - k), (k, 0, n)) = n*p", "n integer; n >= 0; 0 < p < 1"),
    ("n", "Sum(binomial(n, k)**2, (k, 0, n)) = binomial(2*n, n)", "n integer; n >= 0"),
    ("n", "Product(1 + 1/k, (k, 1, n)) = n + 1", "n integer; n >= 0"),
    ("a", "Sum(k*exp(-a)*a**k/factorial(k), (k, 0, oo)) = a", "a > 0"),
    ("a", "Integral(x*a*exp(-a*x), (x, 0, oo)) = 1/a", "a > 0"),
    ("a", "Limit((1 - a/n)**n, n, oo) = exp(-a)", "a > 0"),
    ("t", "Derivative(t/(1 + t), t) = 1/(1 + t)**2", "t > 0"),
    ("t", "sqrt((t + 1)**2 - 4*t) = Abs(t - 1)", "t > 0"),
]
tiny = st.sampled_from([sp.Integer(1), sp.Rational(1, 10**30), sp.Rational(1, 10**80), sp.exp(-1000)])
place = st.sampled_from([2, 17, 1000, 10**6 + 3, 10**15])

# Each takes the right side and the variable.
FALSIFYING = st.one_of(
    tiny.map(lambda e: lambda rhs, x: rhs + e),
    tiny.map(lambda e: lambda rhs, x: rhs * (1 - e / 2)),
    tiny.map(lambda e: lambda rhs, x: rhs.subs(x, x + e)),
    place.map(lambda c: lambda rhs, x: rhs + sp.Piecewise((1, sp.Eq(x, c)), (0, True))),
    place.map(lambda c: lambda rhs, x: rhs + sp.Max(0, x - c)),
    place.map(lambda c: lambda rhs, x: rhs + sp.sqrt((x - c) ** 2) + x - c),
    place.map(lambda c: lambda rhs, x: rhs * (x**2 - c**2) / ((x - c) * (x + c))),
)
PRESERVING = st.one_of(
    tiny.map(lambda e: lambda side, x: side + e),
    tiny.map(lambda e: lambda side, x: side * e),
    place.map(lambda c: lambda side, x: side / (x + c)),
    place.map(lambda c: lambda side, x: side + sp.Abs(x - c)),
)


def read(row):
    name, text, assume = row
    return sp.Symbol(name), replace(parse_claims(text, assume)[0], written=None)


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.generate])
@given(st.sampled_from(TRUE), FALSIFYING)
def test_a_falsified_claim_never_holds(row, mutate):
    x, claim = read(row)
    mutant = replace(claim, rhs=mutate(claim.rhs, x))
    assert not decide(mutant).holds, mutant


@settings(max_examples=15, phases=[Phase.generate])
@given(st.sampled_from(TRUE), PRESERVING)
def test_a_claim_that_stays_true_still_holds(row, mutate):
    x, claim = read(row)
    mutant = replace(claim, lhs=mutate(claim.lhs, x), rhs=mutate(claim.rhs, x))
    assert decide(mutant).holds, mutant
