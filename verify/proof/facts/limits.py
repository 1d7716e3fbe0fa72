"""Limits that mean the same in every domain.

As it is typed, a limit runs through whole numbers if the domain declares its variable whole, and comes from one side
if the domain ends at its point. A theorem is used in other domains than its own, so `reading` puts that into the limit
itself, and `for_the_prover` turns it back into a domain at the last moment.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.core.written import (
    BINDERS,
    INFINITE,
    Binding,
    closed,
    counts_terms,
    fresh,
    opened,
    substituted,
    unevaluated,
    with_parts,
)


class WholeLimit(sp.Limit):
    """A limit through whole numbers. In a theorem, a plain `Limit` runs through all real ones."""


@dataclass(frozen=True)
class WholeApproach(Approach):
    """The same for `~`."""


def approach_of(limit: sp.Limit) -> Approach:
    _, x, point, side = limit.args
    sides: Any = "+-" if point in INFINITE else str(side)
    return (WholeApproach if isinstance(limit, WholeLimit) else Approach)(x, point, sides)


def limit_along(body: sp.Expr, approach: Approach) -> sp.Limit:
    kind = WholeLimit if isinstance(approach, WholeApproach) else sp.Limit
    side = {sp.oo: "-", -sp.oo: "+"}.get(approach.point, approach.side)  # as SymPy writes it
    return unevaluated(kind, body, approach.variable, approach.point, sp.Symbol(side))


def implies(wide: Approach | None, narrow: Approach | None) -> bool:
    """Whether a limit along the first is also the limit along the second."""
    if wide is None or narrow is None:
        return wide is narrow
    manner = isinstance(narrow, WholeApproach) or not isinstance(wide, WholeApproach)
    return (
        manner and wide.side in ("+-", narrow.side) and (wide.variable, wide.point) == (narrow.variable, narrow.point)
    )


def for_the_prover(claim: Claim) -> Claim:
    """The claim with each limit under a name of which the domain says just what the limit means."""
    domain, sides, limit = claim.domain, sp.Tuple(claim.lhs, claim.rhs), claim.limit
    parts = (sides, *domain.conditions, *domain.integers)
    if limit is None and not any(part.has(sp.Limit) for part in parts):
        return claim
    whole: set[sp.Symbol] = set()
    taken = list(parts)

    def named(body: sp.Basic, approach: Approach, bound: Sequence[sp.Symbol]) -> tuple[sp.Basic, Approach]:
        x, point, side = approach.variable, approach.point, approach.side
        is_whole = isinstance(approach, WholeApproach)
        if point in INFINITE and not is_whole and counts_terms(x, body):
            raise InputError(f"{x} ends a sum, so it needs to be an integer")
        misread = is_whole != (x in domain.integers) if point in INFINITE else side == "+-" and x in domain.symbols
        y = fresh(x, *taken) if misread or x in bound else x
        taken.append(y)
        whole.update([y] * is_whole)
        return substituted(body, {x: y}), Approach(y, point, side)

    def visit(node: sp.Basic, bound: tuple[sp.Symbol, ...] = ()) -> sp.Basic:
        if not node.has(sp.Limit):
            return node
        if not isinstance(node, BINDERS):
            return with_parts(node, [visit(part, bound) for part in node.args])
        body, x, outside = opened(node)
        body, outside = visit(body, (*bound, x)), tuple(visit(part, bound) for part in outside)
        if not isinstance(node, sp.Limit):
            return closed(node, Binding(body, x, outside))
        return limit_along(*named(body, replace(approach_of(node), point=outside[0]), bound))

    sides = visit(sides, (limit.variable,) if limit else ())
    if limit:
        sides, limit = named(sides, replace(limit, point=visit(limit.point)), ())
    where = Domain(tuple(map(visit, domain.conditions)), frozenset(map(visit, domain.integers)))
    return Claim(sides[0], claim.relation, sides[1], where & integer(*whole), limit)
