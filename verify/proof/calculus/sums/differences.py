"""The n-th difference of a power: Σ (-1)^(n - k)·C(n, k)·(x + k)^m is n! for m = n, and 0 for 0 <= m < n."""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.algebra.whole import require_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.terms import depends, index_range


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    powers = [p for p in term.atoms(sp.Pow) if depends(p.base, k) and not p.exp.is_number and not depends(p.exp, k)]
    line = ring.line_in(powers[0].base, k, domain) if len(powers) == 1 else None
    if line is None or high == sp.oo or low not in (0, 1):
        raise Unproved("the term has another shape")
    (power,), inside = powers, index_range(domain, k, low, high)
    pattern = (-1) ** (high - k) * sp.binomial(high, k) * power
    scale = ask.value(pieces.constant(term / pattern, k, inside), domain)
    ask.require_zero(term - scale * pattern, inside)
    require_whole(power.exp, domain, "a finite difference")
    ask.require(power.exp, ">=", 0, domain, "a finite difference")
    ask.require(power.exp, "<=", high, domain, "a finite difference")
    whole = sp.S.Zero if ask.decide(power.exp, "<", high, domain) else line[1] ** high * sp.factorial(high)
    used("finite differences")
    return scale * (whole - (ask.at(pattern, {k: sp.S.Zero}, domain) if low == 1 else 0))
