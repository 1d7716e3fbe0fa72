"""The value of a derivative as it is written.

A derivative looks beyond the domain. So the function is worked out for a new variable near the point, under open
conditions only: |x| is x on x >= 0, but has no derivative at 0.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import conditions
from verify.proof.calculus import derivatives, higher_derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import stands_for, states, used
from verify.proof.driver.splits import where_needed
from verify.proof.driver.terms import against_zero, assuming, condition, depends, rebound, worked_out

MAX_ORDER = 30


@states(worked_out, "differentiation")
def evaluate(node: sp.Derivative, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Expr:
    *earlier, (variable, order) = node.variable_count
    if not variable.is_Symbol:
        raise Unproved(f"no rule differentiates with respect to {variable}")
    body = sp.Derivative(node.expr, *earlier, evaluate=False) if earlier else node.expr
    point, order = values.get(variable, variable), ask.at(order, values, domain)
    y = rebound(node, values, domain)
    stands_for(y, variable)

    def true_nearby(relation: Relational, near: Domain) -> Relational:
        expr = ask.value(against_zero(relation)[0], near)
        derivatives.require_continuous(expr, y, near)
        here = ask.at(expr, {y: point}, domain)
        ask.require(here, "!=", 0, domain, "a derivative")
        sign = ask.strict_sign(here, domain)
        if sign is None and relation.rel_op not in ("!=", "=="):
            sign = 1 if ask.decide(here, ">", 0, domain) else -1
        return condition(expr, "!=") if sign is None else condition(sign * expr, ">")

    def work(near: Domain) -> sp.Expr:
        function = ask.at(body, {**values, variable: y}, near)
        if not (order.is_Integer and 0 <= order <= MAX_ORDER):
            return higher_derivatives.of_order(function, y, order, near)
        used("differentiation")
        for _ in range(order):
            function = derivatives.differentiate(function, y, near)
        return function

    result = where_needed(work, y, _neighbourhood(domain, point, y), true_nearby)
    return ask.at(result, {y: point}, domain)


def _neighbourhood(domain: Domain, point: sp.Expr, y: sp.Symbol) -> Domain:
    """The strict linear conditions on the point hold for y near it too."""
    stated = conditions.of(domain).positive if point.is_Symbol else ()
    strict = (e for e, is_strict in stated if is_strict and conditions.is_linear(e) and depends(e, point))
    return assuming(domain, *(condition(e.xreplace({point: y}), ">") for e in strict))
