"""The n-th difference of a power: Σ (-1)^(n - k)·C(n, k)·(x + k)^m is n! for m = n, and 0 for 0 <= m < n.

Each difference lowers the degree by one. See Graham, Knuth and Patashnik, "Concrete Mathematics", chapter 5.
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved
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
    ask.require(power.exp, "<=", high, domain, "a finite difference")
    id = "difference-of-lower-power" if ask.decide(power.exp, "<", high, domain) else "difference-of-equal-power"
    whole = lemmas.apply(id, domain, a=line[0], b=line[1], m=power.exp, n=high)
    return scale * (whole - (ask.at(pattern, {k: sp.S.Zero}, domain) if low == 1 else 0))
