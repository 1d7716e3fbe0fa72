"""Principle: a continuous function of convergent unknowns converges to its value at their limits."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.notation import unknowns
from derive.core.written import built, free, guards
from verify.proof.facts import kernel
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.limits import approach_of, limit_along
from verify.proof.facts.operators import moving
from verify.proof.facts.scopes import Scope


def limits_by_continuity(expression: sp.Expr, known: Context, domain: Domain) -> Iterator[Theorem]:
    """A theorem for each limit in the expression that follows from facts of the form lim x(t) = a."""
    facts = [fact for fact in known.facts if isinstance(fact.lhs, sp.Limit) and fact.is_equation]
    for limit in sorted(guards(expression), key=sp.default_sort_key) if facts else ():
        if isinstance(limit, sp.Limit) and moving(*limit.args[:2]):
            used: list[Theorem] = []
            try:
                value = _value(limit.args[0], limit, facts, used, known, Scope(domain))
            except Unmet:
                continue
            yield kernel.by_principle("continuity", Claim(limit, "=", value, domain), used, known, ())


def _value(
    node: sp.Expr, limit: sp.Limit, facts: list[Theorem], used: list[Theorem], known: Context, scope: Scope
) -> sp.Expr:
    """The limit of this part, which is a number."""
    x = limit.args[1]
    if x not in free(node):
        if known.dependence([node], scope.inside(limit)) or not known.has_value(node, scope):
            raise Unmet(f"{node} to be a constant")
        return node
    own = limit_along(node, approach_of(limit))
    for instance in (found for fact in facts for found in kernel.instances(fact, own, scope, known)):
        if known.has_value(instance.rhs, scope):
            used.append(instance)
            return instance.rhs
    if not unknowns(node) and known.has_value(own, scope):
        return own
    if not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.Abs):
        raise known.unmet(f"the value of {own}")
    parts = [_value(part, limit, facts, used, known, scope) for part in node.args]
    if isinstance(node, sp.log) or (node.is_Pow and not (node.exp.is_Integer and node.exp >= 0)):
        inside = built(sp.Ne if node.is_Pow and node.exp.is_Integer else sp.Gt, parts[0], sp.S.Zero)
        if not known.holds(inside, scope):
            raise known.unmet(f"{parts[0]} {'!=' if node.is_Pow and node.exp.is_Integer else '>'} 0")
    return node.func(*parts)
