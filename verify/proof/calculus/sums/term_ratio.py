"""A sum is fixed by its first term and the ratio of neighbouring terms, and so is matched to a classical series.

The roots and poles of the ratio are the parameters of the series. See Petkovšek, Wilf and Zeilberger,
"A = B", chapter 3.
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.algebra.whole import is_whole, parity
from verify.proof.calculus.sums import classical, shape
from verify.proof.calculus.sums.classical import Hypergeometric
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import index_range

MAX_MISSING = 6


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high)
    found = shape.of(term, k, inside)
    shape.require_no_leading_zeros(term, k, inside)
    tops, bottoms = (tuple(ring.expanded(low + e, domain) for e in side) for side in (found.tops, found.bottoms))
    series = Hypergeometric(tops, bottoms, ask.value(found.argument, domain))
    total = _total(series, found.weight.xreplace({k: k + low}), k, high if high == sp.oo else high - low, domain)
    check(found, term, k, low, high, domain)
    above, below = found.ratio(k)
    used("term ratio", **{"weight": found.weight} if found.weight != 1 else {}, ratio=above / below, index=k)
    return ask.at(found.core, {k: low}, domain) * total


def check(found: shape.Shape, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> None:
    """Raises unless the term has this shape, with no zero among the denominators of the ratio."""
    inside = index_range(domain, k, low, high)
    ask.require_zero(term - ask.value(found.weight * found.core, inside), inside)
    steps = index_range(domain, k, low, high - 1)
    above, below = found.ratio(k)
    for bottom in found.bottoms:
        ask.require(k + bottom, "!=", 0, steps, "the ratio of two terms")
    ask.require_zero(below * ask.at(found.core, {k: k + 1}, steps) - above * ask.value(found.core, steps), steps)


def _total(series: Hypergeometric, weight: sp.Expr, j: sp.Symbol, last: sp.Expr, domain: Domain) -> sp.Expr:
    """Σ weight(j)·series.term(j) for j from 0 to `last`."""
    stops = [-top for top in series.tops if is_whole(top, domain) and not ask.positive(top, domain)]
    stops.sort(key=lambda stop: last == sp.oo or not (stop - last).is_Integer)

    def up_to(stop: sp.Expr) -> sp.Expr:
        missing = sp.S.Zero if last == sp.oo else ring.expanded(stop - last, domain)
        if not ((missing.is_Integer and missing <= MAX_MISSING) or ask.nonnegative(-missing, domain)):
            undecided = not missing.is_Integer and not ask.positive(missing, domain) and len(stops) == 1
            raise Unproved(
                "the sum stops before the series does", sp.Le(missing, 0, evaluate=False) if undecided else None
            )
        ask.require(stop, ">=", 0, domain, "a terminating series")
        beyond = [last + 1 + i for i in range(missing)] if missing.is_Integer else []
        whole = classical.weighted(series, weight, j, stop, domain)
        return whole - sp.Add(*(weight.xreplace({j: index}) * series.term(index, domain) for index in beyond))

    attempts = [partial(up_to, stop) for stop in stops]
    if not stops and any(
        (split := parity(top, domain)) is not None and ask.nonnegative(-top, domain) for top in series.tops
    ):
        raise Unproved("where the series stops depends on a parity", split)
    if last == sp.oo:
        position = 0 if not any(ask.nonnegative(stop, domain) for stop in stops) else len(attempts)
        attempts.insert(position, partial(classical.weighted, series, weight, j, sp.oo, domain))
    return first_success(attempts, "no classical series matches")
