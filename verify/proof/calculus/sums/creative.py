"""Creative telescoping: a certificate gives a recurrence of first order for a sum S(n), which is then solved.

The certificate is checked away from the ends of the range, where it may have poles. The terms there are added one by
one. See Zeilberger, "The method of creative telescoping".
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.calculus.sums import gosper, shape, telescoping
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import aside, used
from verify.proof.driver.terms import BINDERS, assuming, binder, condition, depends, fresh, index_range, ordered
from verify.proof.signs import polynomial

MAX_STEP = 3


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if high == sp.oo or term.has(*BINDERS):
        raise Unproved("creative telescoping needs a finite sum")
    if len(shape.of(term, k, index_range(domain, k, low, high)).tops) > 4:
        raise Unproved("the term is too large")
    candidates = [n for n in ordered(high.free_symbols & domain.integers) if depends(term, n) and not depends(low, n)]
    return first_success(
        (partial(_solved, term, k, low, high, n, domain) for n in candidates), "no recurrence was found"
    )


def _solved(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, n: sp.Symbol, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high - 1)
    form = pieces.simplified(term, inside)
    along_k, along_n = (telescoping.rational_ratio(form.xreplace({s: s + 1}), form, k, inside) for s in (k, n))
    (lower, _), factor = _certificate(along_k, along_n, k)
    g = telescoping.without_poles(factor * form, k, inside)
    attempts = (
        partial(_from, start, term, k, low, high, n, -lower, g, domain) for start in _starts(low, high, n, domain)
    )
    return first_success(attempts, "the recurrence has no closed solution")


def _starts(low: sp.Expr, high: sp.Expr, n: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """Where the range begins to hold terms, a little later, and the bounds that other symbols put on n."""
    line = ring.line_in(high - low, n, domain)
    first = -line[0] / line[1] if line else sp.S.Zero
    first = sp.ceiling(first) if first.is_Rational else first
    stated = [b.value + int(b.strict) for b in polynomial.all_bounds(n, domain, 1)[0] if not b.value.is_Rational]
    found = dict.fromkeys([first, first + 1, first + 2, *stated[:2]])
    return [start for start in found if is_whole(start, domain) and not depends(start, n)]


def _from(
    start: sp.Expr,
    term: sp.Expr,
    k: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    n: sp.Symbol,
    growth: sp.Expr,
    g: sp.Expr,
    domain: Domain,
) -> sp.Expr:
    """S(n) from S(start) and S(m + 1) = growth(m)·S(m) + extra(m)."""
    later = assuming(domain, condition(n, ">", start))
    m = fresh(domain, term, k, n)
    steps = index_range(later, m, start, n - 1)
    i = fresh(steps, term, k)
    try:
        growth = ask.value(growth.xreplace({n: m}), steps)
        ask.require(growth, "!=", 0, steps, "solving the recurrence")
        extra = check(term.xreplace({n: m}), k, low, high.xreplace({n: m}), m, growth, g.xreplace({n: m}), steps)
        first = ask.at(binder(sp.Sum, term, k, low, high), {n: start}, later)
        scale = binder(sp.Product, growth.xreplace({m: i}), i, start, m)
        with aside():
            result = ask.value(
                scale.xreplace({m: n - 1}) * (first + binder(sp.Sum, extra / scale, m, start, n - 1)), later
            )
    except Unproved as failure:
        raise Unproved(failure.reason) from None
    if result.has(*BINDERS):
        raise Unproved("the recurrence has no closed solution")
    ask.require(n, ">", start, domain, "creative telescoping")
    total = sp.Function("S")
    recurrence = condition(total(n + 1), "==", (growth * total(m) + extra).xreplace({m: n}))
    used("creative telescoping", G=g, index=k, on=n, start=start, recurrence=recurrence)
    return result


def _certificate(along_k: sp.Expr, along_n: sp.Expr, k: sp.Symbol) -> tuple[list[sp.Expr], sp.Expr]:
    constants, factor = gosper.certificate(along_k, [sp.S.One, along_n], k)
    if constants[1] != 1:
        raise Unproved("the sum telescopes by itself")
    return constants, factor


def check(
    term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, n: sp.Symbol, growth: sp.Expr, g: sp.Expr, domain: Domain
) -> sp.Expr:
    """S(n + 1) - growth·S(n), if term(n + 1, k) - growth·term(n, k) = g(k + 1) - g(k) on the range."""
    added = ring.expanded(high.xreplace({n: n + 1}) - high, domain)
    if not (added.is_Integer and 0 <= added <= MAX_STEP):
        raise Unproved("the range grows too fast")
    ask.require(high, ">=", low, domain, "creative telescoping")

    def combination(index: sp.Expr, where: Domain) -> sp.Expr:
        return ask.at(term, {n: n + 1, k: index}, where) - growth * ask.at(term, {k: index}, where)

    ask.value(g, index_range(domain, k, low, high))
    steps = index_range(domain, k, low, high - 1)
    ask.require_zero(ask.at(g, {k: k + 1}, steps) - ask.value(g, steps) - combination(k, steps), steps)
    ends = ask.at(g, {k: high}, domain) - ask.at(g, {k: low}, domain) + combination(high, domain)
    beyond = (ask.at(term, {n: n + 1, k: high + 1 + i}, domain) for i in range(added))
    return pieces.simplified(ends + sp.Add(*beyond), domain)
