"""The limit of a sum or integral that lies between two others with closed forms and one limit.

The bounds replace a factor by its extreme values, or widen the range. See Rudin, "Principles of Mathematical Analysis".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import INFINITE, binder, binders, depends, index_range, interval, parts

_NO_BOUNDS = "no two bounds have the same limit"


def value(node: sp.Expr, near: Domain, limit_of: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """`limit_of` gives the limit of a fixed multiple of its argument, and `near` holds on the way there."""
    body, k, low, high = parts(node)
    if not (low in INFINITE or high in INFINITE or ask.nonnegative(high - low, near)):
        raise Unproved(_NO_BOUNDS)
    span = index_range if isinstance(node, sp.Sum) else interval

    def common_limit(*totals: sp.Expr) -> sp.Expr:
        closed = [ask.value(total, near) for total in totals]
        if any(map(binders, closed)):
            raise Unproved(_NO_BOUNDS)
        first, second = map(limit_of, closed)
        if first != second and (first in INFINITE or second in INFINITE or not normal.vanishes(first - second, near)):
            raise Unproved(_NO_BOUNDS)
        used("squeeze theorem", first=totals[0], second=totals[1])
        return first

    def between(*bounds: sp.Expr) -> sp.Expr:
        inside = span(near, k, low, high)
        first, second = (ask.value(bound, inside) for bound in bounds)
        side = ask.weak_sign(body - first, inside)
        if side is None or not ask.nonnegative(side * (second - body), inside):
            raise Unproved(_NO_BOUNDS)
        return common_limit(*(binder(node.func, bound, k, low, high) for bound in bounds))

    def within(start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """Terms of one sign add up to less over a part of a range than over all of it."""
        wider = span(near, k, start, end)
        covers = ask.nonnegative(low - start, near) and (end in (high, sp.oo) or ask.nonnegative(end - high, near))
        if not covers or ask.weak_sign(ask.value(body, wider), wider) is None:
            raise Unproved(_NO_BOUNDS)
        return common_limit(sp.S.Zero, binder(node.func, body, k, start, end))

    attempts = [partial(between, *pair) for pair in _guesses(body, k, low, high)]
    if low not in INFINITE:
        ends = [high, *(b.args[0] for b in body.atoms(sp.binomial) if not depends(b.args[0], k)), sp.oo]
        ranges = ((sp.S.Zero, end) for end in dict.fromkeys(ends) if (0, end) != (low, high))
        attempts += [partial(within, *ends) for ends in ranges if high != sp.oo or ends[1] == sp.oo]
    try:
        return first_success(attempts, _NO_BOUNDS)
    except Unproved:
        raise Unproved(_NO_BOUNDS) from None  # a case distinction would be about a guess


def _guesses(body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The body with one factor, or all, replaced by what may be its least and its largest value."""
    moving = [factor for factor in sp.Mul.make_args(body) if depends(factor, k)]
    for part in dict.fromkeys([*moving, sp.Mul(*moving)]):
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(body) if factor not in sp.Mul.make_args(part)))
        if part.has(sp.sin, sp.cos):
            yield -rest, rest
        first, second = (sp.S.Zero if end in INFINITE else part.xreplace({k: end}) for end in (low, high))
        if not sp.Tuple(first, second).has(sp.zoo, sp.nan, *INFINITE):
            yield rest * first, rest * second
