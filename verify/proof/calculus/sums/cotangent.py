"""Sums of 1/(j² + c), from the partial fractions of the hyperbolic cotangent and tangent.

Completing the square brings a term to this form. See Knopp, "Theory and Application of Infinite Series".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.terms import index_range

MAX_SKIPPED = 40


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high)
    quadratic = ring.polynomial_in(pieces.simplified(1 / term, inside), k, inside) if high == sp.oo else None
    if quadratic is None or len(quadratic) != 3:
        raise Unproved("the term has another shape")
    scale, shift, constant = (ask.value(e / quadratic[2], domain) for e in (1, quadratic[1] / 2, quadratic[0]))
    start, square = ring.expanded(low + shift, domain), ring.factored(constant - shift**2, domain)
    if not ((2 * start).is_Integer and 0 <= start <= MAX_SKIPPED):
        raise Unproved("the sum starts elsewhere")
    whole = lemmas.apply("coth-fractions" if start.is_Integer else "tanh-fractions", domain, c=square)
    ask.require_zero(term - scale / ((k + shift) ** 2 + square), inside)
    return scale * (whole - sp.Add(*(1 / ((start % 1 + j) ** 2 + square) for j in range(int(start)))))
