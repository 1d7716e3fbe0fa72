"""The cited partial fractions of the hyperbolic cotangent and tangent: sums of 1/(j² + a²)."""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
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
    ask.require(square, ">", 0, domain, "the series of the cotangent")
    ask.require_zero(term - scale / ((k + shift) ** 2 + square), inside)
    a = sp.sqrt(square)
    whole = (
        (sp.pi * a / sp.tanh(sp.pi * a) + 1) / (2 * square)
        if start.is_Integer
        else sp.pi * sp.tanh(sp.pi * a) / (2 * a)
    )
    used("series of the cotangent")
    return scale * (whole - sp.Add(*(1 / ((start % 1 + j) ** 2 + square) for j in range(int(start)))))
