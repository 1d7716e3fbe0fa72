"""E(n) = 0 by induction: E(n₀) = 0, and E(n + 1) = r·E(n) once the sums and integrals in them are rearranged.

Both sides then satisfy one recurrence of first order. See Petkovšek, Wilf and Zeilberger, "A = B", chapter 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.calculus import formal
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import states, used
from verify.proof.driver.terms import (
    assuming,
    binders,
    condition,
    depends,
    fresh,
    index_range,
    is_bound_name,
    of_unknown_convergence,
    ordered,
    parts,
    replace_outside_binders,
)
from verify.proof.signs import cases, polynomial


def require_zero(expr: sp.Expr, domain: Domain) -> None:
    if of_unknown_convergence(expr):
        raise Unproved("induction needs every series to converge")
    attempts = (partial(check, expr, n, start, domain) for n, start in _starts(expr, domain))
    first_success(attempts, "induction fails")


def _starts(expr: sp.Expr, domain: Domain) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    inside = set().union(*(node.free_symbols for node in binders(expr)))
    for n in ordered(inside & domain.integers):
        if is_bound_name(n):  # already an induction, or the index of an outer sum
            return
        starts = [bound.value + int(bound.strict) for bound in polynomial.all_bounds(n, domain, 1)[0]]
        for start in dict.fromkeys(starts):
            tightest = not any(ask.positive(other - start, domain) for other in starts)
            if tightest and not depends(start, n) and is_whole(start, domain):
                yield n, start


def check(expr: sp.Expr, n: sp.Symbol, start: sp.Expr, domain: Domain) -> None:
    ask.require(n, ">=", start, domain, "induction")
    m = fresh(domain, expr, start)

    def base(case: cases.Case) -> None:
        ask.require_zero(case.value(sp.Subs(expr, n, start)), case.domain)

    def step(case: cases.Case) -> None:
        this, following = (case.value(sp.Subs(expr, n, index)) for index in (m, m + 1))
        attempts = (
            partial(_require_multiple, following, r, this, case.domain) for r in _ratios(this, following, case.domain)
        )
        first_success(attempts, "the induction step fails")

    try:
        cases.everywhere(base, domain)
        cases.everywhere(step, index_range(assuming(domain, condition(n, ">", start)), m, start, n - 1))
    except Unproved as failure:
        raise Unproved(failure.reason) from None
    used("induction", on=n, start=start, step=m)


@states(lambda _, following, ratio, this, domain: Claim(following, "=", ratio * this, domain), "normal form")
def _require_multiple(following: sp.Expr, ratio: sp.Expr, this: sp.Expr, domain: Domain) -> None:
    used("induction step", ratio=ratio)
    difference = following - ask.value(ratio, domain) * this
    if not normal.vanishes(difference, domain):
        formal.require_cancelling(difference, domain)


def _ratios(this: sp.Expr, following: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """Factors that may make the sums in E(n + 1) and E(n) cancel, or else their other terms."""
    found = [sp.S.One]
    before, after = binders(this), binders(following)
    for old, new in zip(before, after, strict=False):
        name = sp.Dummy("binder")
        lines = [
            ring.line_in(replace_outside_binders(e, {node: name}), name, domain)
            for e, node in ((this, old), (following, new))
        ]
        if not (lines[0] and lines[1]):
            continue
        (old_body, x, _, _), (new_body, y, _, high) = parts(old), parts(new)
        scale = lines[1][1] / lines[0][1]
        if isinstance(new, sp.Product):
            scale *= new_body.xreplace({y: high})
        growth = pieces.simplified(new_body.xreplace({y: x}) / old_body, domain)
        found += [scale] + [scale * growth] * (not depends(growth, x))
        if lines[0][0] != 0 and not lines[0][0].has(*before):
            found.append(lines[1][0] / lines[0][0])
    return list(dict.fromkeys(pieces.simplified(ratio, domain) for ratio in found))[:5]
