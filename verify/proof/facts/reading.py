"""The door through which a typed line enters the kernel: what its domain says about its limits goes into them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain
from derive.core.written import BINDERS, INFINITE, Binding, closed, counts_terms, free, opened, substituted, with_parts
from verify.proof.facts.limits import WholeApproach, approach_of, limit_along
from verify.proof.facts.scopes import bound_on


def read(claim: Claim) -> Claim:
    domain, limit = claim.domain, claim.limit
    lhs, rhs = (explicit(side, domain) for side in (claim.lhs, claim.rhs))
    written = claim.written and (explicit(claim.written[0], domain), explicit(claim.written[1], domain))
    if limit:
        limit = _confined(replace(limit, point=explicit(limit.point, domain)), sp.Tuple(lhs, rhs), domain)
    conditions = tuple(explicit(condition, domain) for condition in domain.conditions)
    return Claim(lhs, claim.relation, rhs, Domain(conditions, domain.integers), limit, written)


def explicit(node: sp.Basic, domain: Domain) -> Any:
    """The formula with limits that need no domain, and with one variable in each `Subs` where that is plain."""
    if not node.has(sp.Limit, sp.Subs):
        return node
    if not isinstance(node, BINDERS):
        return with_parts(node, [explicit(part, domain) for part in node.args])
    if isinstance(node, sp.Subs) and _has_spectators(node):
        x, values = node.expr.variables[0], dict(zip(node.variables, node.point, strict=True))
        point = values.pop(x)
        return explicit(sp.Subs(substituted(node.expr, values), x, point), domain)
    body, x, outside = opened(node)
    # The index of a sum is not the symbol of that name which the domain speaks of.
    inner = domain if isinstance(node, sp.Limit | sp.Derivative) else domain.about(domain.symbols - {x})
    body, outside = explicit(body, inner), tuple(explicit(part, domain) for part in outside)
    if not isinstance(node, sp.Limit):
        return closed(node, Binding(body, x, outside))
    return limit_along(body, _confined(replace(approach_of(node), point=outside[0]), body, domain))


def _has_spectators(node: sp.Subs) -> bool:
    """Whether it is a derivative by one of several variables, whose values can go in in any order."""
    if len(node.variables) < 2 or not isinstance(node.expr, sp.Derivative) or len(node.expr.variable_count) > 1:
        return False
    apart = len(set(node.point)) == len(node.point) and not free(node.point) & set(node.variables)
    return apart and node.expr.variables[0] in node.variables and set(node.variables) <= free(node.expr)


def _confined(approach: Approach, body: sp.Basic, domain: Domain) -> Approach:
    x, point = approach.variable, approach.point
    if point in INFINITE:
        whole = x in domain.integers or counts_terms(x, body) or isinstance(approach, WholeApproach)
        return (WholeApproach if whole else Approach)(x, point)
    bounds = (bound_on(x, condition, domain) for condition in domain.conditions if x in free(condition))
    sides = {bound[0] for bound in bounds if bound and bound[1] == sp.expand(point)}
    if approach.side != "+-" or len(sides) != 1:
        return approach
    return replace(approach, side="+" if sides == {1} else "-")
