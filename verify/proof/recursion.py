"""E(n) = 0 by induction: E(n₀) = 0, and E(n + 1) = r·E(n) once the sums and integrals in them are rearranged."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from derive.domain import Domain
from verify.proof import cases, defined, formal, normal, operators, pieces, ring, signs
from verify.proof.attempt import Unproved, first_success, used
from verify.proof.inequalities import polynomial
from verify.proof.terms import (
    assuming,
    condition,
    depends,
    fresh,
    index_range,
    is_bound_name,
    ordered,
    parts,
    replace_outside_binders,
)


def require_zero(expr: sp.Expr, domain: Domain) -> None:
    if operators.of_unknown_convergence(expr):
        raise Unproved("induction needs every series to converge")
    attempts = (partial(check, expr, n, start, domain) for n, start in _starts(expr, domain))
    first_success(attempts, "induction fails")


def _starts(expr: sp.Expr, domain: Domain) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    inside = set().union(*(node.free_symbols for node in formal.binders(expr)))
    for n in ordered(inside & domain.integers):
        if is_bound_name(n):  # already an induction, or the index of an outer sum
            return
        starts = [bound.value + int(bound.strict) for bound in polynomial.all_bounds(n, domain, 1)[0]]
        for start in dict.fromkeys(starts):
            tightest = not any(signs.positive(other - start, domain) for other in starts)
            if tightest and not depends(start, n) and defined.is_whole(start, domain):
                yield n, start


def check(expr: sp.Expr, n: sp.Symbol, start: sp.Expr, domain: Domain) -> None:
    signs.require(n, ">=", start, domain, "induction")
    m = fresh(domain, expr, start)

    def base(case: cases.Case) -> None:
        normal.require_zero(case.value(sp.Subs(expr, n, start)), case.domain)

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
    used("induction")


def _require_multiple(following: sp.Expr, ratio: sp.Expr, this: sp.Expr, domain: Domain) -> None:
    difference = following - defined.value(ratio, domain) * this
    if not normal.vanishes(difference, domain):
        formal.require_zero(difference, domain, by_induction=False)


def _ratios(this: sp.Expr, following: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """Factors that may make the sums in E(n + 1) and E(n) cancel, or else their other terms."""
    found = [sp.S.One]
    before, after = formal.binders(this), formal.binders(following)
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
