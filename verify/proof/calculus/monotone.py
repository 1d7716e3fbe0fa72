"""f(x) >= 0 because f is nonnegative at an anchor and moves upwards from there to x.

This is the mean value theorem. The anchor is where f may touch 0, or an end of the range. See Hardy, Littlewood and
Pólya, "Inequalities", chapter IV.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.core.domain import Domain
from derive.core.written import substituted
from verify.proof.algebra import conditions, normal, ring, samples
from verify.proof.calculus import derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved
from verify.proof.driver.record import aside, recording, used
from verify.proof.driver.terms import (
    BINDERS,
    INFINITE,
    assuming,
    condition,
    depends,
    fresh,
    interval,
    is_opaque,
    ordered,
    sort_key,
)
from verify.proof.signs import polynomial

_REMOVED_BY_DERIVATIVE = (sp.log, sp.atan, sp.erf, sp.erfc, sp.asin)


def by_derivative(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    if (
        is_opaque(expr)
        or expr.has(sp.gamma, sp.factorial, sp.binomial, sp.RisingFactorial, sp.harmonic, *BINDERS)
        or expr.is_polynomial()
    ):
        return False
    if depth < 1 or sort_key(expr)[0] > 10 * (depth + 2):
        return False
    if expr.has(sp.sin, sp.cos) and (
        len(expr.free_symbols) > 2 or any(p.exp.is_Rational and not p.exp.is_Integer for p in expr.atoms(sp.Pow))
    ):
        return False  # waves under roots are seldom monotone, and costly to try
    inside = set().union(*(g.free_symbols for g in ring.Ring([expr], domain).generators if not g.is_Symbol))
    for x in ordered(inside)[:3]:
        for f in _forms(expr, x, domain, depth):
            for anchor in _anchors(f, x, domain, depth):
                try:
                    with recording():
                        if check(f, x, anchor, strict, domain, depth):
                            return True
                except Unproved:
                    continue
    return False


def _forms(expr: sp.Expr, x: sp.Symbol, domain: Domain, depth: int) -> Iterator[sp.Expr]:
    """Positive multiples of the expression; first those where a logarithm stands alone."""
    for generator, coefficients in polynomial.views_of(expr, domain):
        isolable = isinstance(generator, _REMOVED_BY_DERIVATIVE) and len(coefficients) == 2
        if isolable and depends(coefficients[1], x) and (sign := ask.strict_sign(coefficients[1], domain, depth)):
            yield sign * (generator + coefficients[0] / coefficients[1])
            return
    yield expr


def _anchors(f: sp.Expr, x: sp.Symbol, domain: Domain, depth: int) -> list[sp.Expr]:
    lower, upper = polynomial.all_bounds(x, domain, depth)
    ends = [bound.value for bound in lower + upper if not depends(bound.value, x)]
    guesses = [sp.S.Zero, sp.S.One, *ordered(f.free_symbols - {x})]
    touching = [g for g in guesses if not samples.signs_seen(substituted(f, {x: g}), domain) & {-1, 1}]
    return list(dict.fromkeys(touching + ends + [sp.oo] * (not upper) + [-sp.oo] * (not lower)))


def check(f: sp.Expr, x: sp.Symbol, anchor: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """Whether f rises from a nonnegative value at the anchor towards x, on each side where x can lie."""
    y, certificate = fresh(domain, f, anchor), {}
    apart = anchor in INFINITE or ask.nonzero(x - anchor, domain)
    if not apart and not ask.above(ask.at(f, {x: anchor}, domain), strict, domain, depth):
        return False
    for side in (1, -1):
        if anchor == side * sp.oo or (anchor not in INFINITE and ask.above(side * (anchor - x), False, domain, 1)):
            continue
        part = domain if anchor in INFINITE else assuming(domain, condition(side * (x - anchor), ">"))
        path = interval(part, y, *((anchor, x) if side > 0 else (x, anchor)))
        if conditions.is_empty(part):
            continue
        moved = ask.at(f, {x: y}, path)
        slope = side * derivatives.differentiate(moved, y, path)
        if -1 in samples.signs_seen(slope, path):
            return False
        derivatives.require_continuous(f, x, part)
        start = _value_at_anchor(f, x, anchor, side, part)
        if not (start == sp.oo or ask.above(start, False, part, depth)):
            return False
        must_rise = strict and start != sp.oo and not ask.above(start, True, part, depth)
        if not ask.above(normal.canonical(slope, path), must_rise, path, depth):
            return False
        certificate = {"start": start, "derivative": side * slope.xreplace({y: x})}
    used("monotonicity", f=f, variable=x, anchor=anchor, **certificate)
    return True


@aside()
def _value_at_anchor(f: sp.Expr, x: sp.Symbol, anchor: sp.Expr, side: int, domain: Domain) -> sp.Expr:
    try:
        return ask.limit(f, x, anchor, side, domain)
    except Diverges as divergence:
        if divergence.value != sp.oo:
            raise Unproved("no finite limit") from None
        return sp.oo
