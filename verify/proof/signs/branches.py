"""Functions given by cases. The domain must settle the case; if it does not, the rule asks for a case distinction."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.terms import INFINITE, absolute, is_opaque

KINDS = (sp.Abs, sp.Min, sp.Max, sp.sign, sp.Heaviside, sp.KroneckerDelta)


def piece(node: sp.Piecewise, evaluate: Callable[[sp.Expr], sp.Expr], domain: Domain) -> sp.Expr:
    def truth(statement: sp.Basic) -> bool:
        if isinstance(statement, Relational):
            if statement.rhs in INFINITE:
                evaluate(statement.lhs)
                return bool(Relational(0, statement.rhs, statement.rel_op))
            return ask.decide(evaluate(statement.lhs), statement.rel_op, evaluate(statement.rhs), domain)
        if isinstance(statement, sp.And | sp.Or):
            return (all if isinstance(statement, sp.And) else any)(map(truth, statement.args))
        if isinstance(statement, sp.Not):
            return not truth(statement.args[0])
        if statement in (sp.true, sp.false):
            return bool(statement)
        raise Unproved(f"no rule decides {statement}")

    for expr, statement in node.args:
        if truth(statement):
            return expr
    raise Unproved(f"no case of {node} applies")


def value(kind: type, arguments: list[sp.Expr], domain: Domain) -> sp.Expr:
    u = arguments[0]
    if kind is sp.Abs:
        return _absolute(u, domain)
    if kind in (sp.Min, sp.Max):
        side = 1 if kind is sp.Max else -1
        for other in arguments[1:]:
            if is_opaque(u - other) and not ask.weak_sign(u - other, domain):
                u = (u + other + side * absolute(u - other)) / 2
            elif side * _sign(other - u, domain) > 0:
                u = other
        return u
    if kind is sp.KroneckerDelta and len(arguments) == 2:
        return sp.Integer(ask.decide(u, "==", arguments[1], domain))
    if kind is sp.sign or kind is sp.Heaviside:
        below, at_zero = (-sp.S.One, sp.S.Zero) if kind is sp.sign else (sp.S.Zero, arguments[1])
        return sp.S.One if ask.decide(u, ">", 0, domain) else below if ask.decide(u, "<", 0, domain) else at_zero
    raise Unproved(f"no rule knows {kind.__name__}")


def _sign(u: sp.Expr, domain: Domain) -> int:
    return ask.weak_sign(u, domain) or (1 if ask.decide(u, ">=", 0, domain) else -1)


def _absolute(u: sp.Expr, domain: Domain) -> sp.Expr:
    """|u| stays where its sign changes too often, or too obscurely, for cases."""
    alternates = any(p.base.is_negative and not p.exp.is_number for p in u.atoms(sp.Pow))
    if (alternates or is_opaque(u) or u.has(sp.sin, sp.cos)) and not ask.weak_sign(u, domain):
        return absolute(u)
    return _sign(u, domain) * u
