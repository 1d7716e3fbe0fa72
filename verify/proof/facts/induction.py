"""Principle: what holds at the first whole numbers, and at n + 1 if it does up to n, holds for all of them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.notation import unknowns
from derive.core.written import domain_at, free, fresh, guards, substituted
from verify.proof.driver.record import Node, Use
from verify.proof.facts import kernel
from verify.proof.facts.algebra import by_algebra, first_of
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.scopes import bound_on

MAX_ORDER = 3


def by_induction(claim: Claim, known: Context) -> Theorem:
    indices = free(sp.Tuple(*claim.sides)) & claim.domain.integers if unknowns(*claim.sides) else frozenset()
    order = min(MAX_ORDER, max(map(_order, known.facts), default=0))
    attempts = (
        partial(check_induction, claim, known, n, first, count)
        for n in sorted(indices if not claim.limit else (), key=str)
        for first in _first_values(n, claim.domain, known)[:1]
        for count in range(1, max(order, 1) + 1)
    )
    try:
        return first_of(attempts)
    except Unmet as failure:
        raise failure if order else Unmet("a recurrence") from None  # without one, nobody meant an induction


def _order(fact: Theorem) -> int:
    """How far apart the terms of a recurrence are."""
    calls = unknowns(fact.lhs, fact.rhs)
    pairs = (pair for a in calls for b in calls if a.func == b.func for pair in zip(a.args, b.args, strict=False))
    return max((int(x - y) for x, y in pairs if isinstance(x, sp.Expr) and (x - y).is_Integer), default=0)


def _first_values(n: sp.Symbol, domain: Domain, known: Context) -> list[sp.Expr]:
    bounds = ((condition, bound_on(n, condition)) for condition in domain.conditions if n in free(condition))
    stated = [bound[1] + int(isinstance(c, sp.Lt | sp.Gt)) for c, bound in bounds if bound and bound[0] > 0]
    candidates = [
        *sorted((end for end in stated if end.is_Integer), reverse=True),
        *map(sp.Integer, (3, 2, 1, 0)),
        *stated,
    ]
    return [
        first
        for first in candidates
        if known.covers([n >= first, Domain((), frozenset([first] * (not first.is_Integer)))], domain)
    ]


def check_induction(claim: Claim, known: Context, n: sp.Symbol, first: sp.Expr, count: int) -> Theorem:
    """`count` base cases from `first` on, and the step from there."""
    whole = Domain((), frozenset([n] + [first] * (not first.is_Integer)))
    varies = n in known.premises.parameters(*claim.sides, *claim.domain.conditions) or n in free(first)
    if varies or guards(first) or not known.covers([n >= first, whole], claim.domain):
        raise Unmet(f"{n} to be a whole number from {first} on")
    known, general = known.granting([], claim.domain), kernel.stated(claim)
    if general.edges:
        raise Unmet("a claim that means the same at every index")
    bases = []
    for index in (first + offset for offset in range(count)):
        if sp.false not in (base := _at(claim, n, index)).domain.conditions:
            try:
                bases.append(by_algebra(base, known))
            except Unmet:
                lhs, rhs = (side.subs(n, index) for side in (claim.lhs, claim.rhs))
                raise known.unmet(f"{lhs} {claim.relation} {rhs}, to start an induction") from None
    following, m = _at(claim, n, n + 1), fresh(n, *general.parts)
    following = replace(following, domain=Domain.of(following.domain, integer(n), n >= first + count - 1))
    earlier = kernel.instantiate(general, {n: m}, known.premises)
    fixed = general.fixed | {n} | free(first)
    supposed = Node(lambda: claim, (Use("the induction hypothesis", {}),))
    hypotheses = [
        replace(general, fixed=fixed, why=supposed),
        replace(earlier, domain=Domain.of(earlier.domain, m <= n), fixed=fixed, why=supposed),
    ]
    try:
        step = by_algebra(following, known.knowing([*hypotheses, *known.facts]))
    except Unmet:
        raise known.unmet(f"the step from {n} to {n} + 1, for {n} >= {first + count - 1}") from None
    return kernel.by_principle("induction", claim, [*bases, step], known, [n])


def _at(claim: Claim, n: sp.Symbol, value: sp.Expr) -> Claim:
    domain = domain_at(claim.domain, {n: value})
    lhs, rhs = (substituted(side, {n: value}) for side in claim.sides)
    return Claim(lhs, claim.relation, rhs, Domain(domain.conditions, domain.integers - {value}))
