"""A claim with its sums, integrals, limits and derivatives replaced by what the proof rules show to be equal."""

from dataclasses import replace

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from verify import proof
from verify.numerics.formula import OPERATORS

_FAR_ENOUGH = 10  # for a closed form that is only needed on the way to infinity


def closed_form(side: sp.Expr, claim: Claim) -> sp.Expr | None:
    """The side without sums, integrals, limits and derivatives, where the proof rules can show that it is equal."""
    return proof.closed_form(side, _on_the_way(side, claim)) if side.has(*OPERATORS) else side


def with_closed_forms(claim: Claim, partly: bool) -> Claim | None:
    """The claim without operators or, if `partly`, with fewer or less deeply nested ones. None if that fails."""
    sides = sp.Tuple(claim.lhs, claim.rhs)
    if partly:
        claim = replace(claim, domain=claim.domain & integer(*_counting(sides)))
    lhs, rhs = (_reduced(side, _on_the_way(side, claim)) if partly else closed_form(side, claim) for side in sides)
    if lhs is None or rhs is None or _difficulty(sp.Tuple(lhs, rhs)) >= _difficulty(sides):
        return None
    return replace(claim, lhs=lhs, rhs=rhs, written=None)


def _on_the_way(side: sp.Expr, claim: Claim) -> Domain:
    if claim.relation == "~" and claim.limit and claim.limit.point == sp.oo and side.has(claim.limit.variable):
        return claim.domain & Domain.of(claim.limit.variable >= _FAR_ENOUGH)
    return claim.domain


def _counting(sides: sp.Tuple) -> set[sp.Symbol]:
    """The variable of the only limit, if it ends a sum. Without the sum, it must still run through whole numbers."""
    ends = {end for node in sides.atoms(sp.Sum, sp.Product) for limits in node.limits for end in limits[1:]}
    moving = [node.args[1] for node in sides.atoms(sp.Limit)]
    return set(moving) & ends - sides.free_symbols if len(moving) == 1 else set()


def _difficulty(expr: sp.Basic, around: int = 0) -> int:
    """The operators, each counted once more for every one around it."""
    own = len(getattr(expr, "limits", [expr])) if isinstance(expr, OPERATORS) else 0
    return own * (1 + around) + sum(_difficulty(argument, around + own) for argument in expr.args)


def _reduced(expr: sp.Expr, domain: Domain) -> sp.Expr:
    if not expr.has(*OPERATORS):
        return expr
    if (found := proof.closed_form(expr, domain, partly=True)) is not None:
        return found
    if isinstance(expr, sp.Limit):
        body, x, point, side = expr.args
        around = domain.about(domain.symbols - {x})  # the conditions on x need not hold on the way
        if point == sp.oo:
            around &= Domain.of(x >= _FAR_ENOUGH) & Domain((), domain.integers & {x})
        return sp.Limit(_reduced(body, around), x, point, side)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*(_reduced(part, domain) for part in expr.args), evaluate=False)
    return expr
