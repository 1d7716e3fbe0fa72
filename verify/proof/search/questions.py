"""Questions about a whole domain, each a search of its own with case distinctions."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra.whole import require_whole
from verify.proof.calculus import derivatives, formal
from verify.proof.driver.attempt import Unproved, limited
from verify.proof.driver.terms import BINDERS, INFINITE, condition, with_standard_names
from verify.proof.search import signs
from verify.proof.signs import cases


def follows(relation: Relational, domain: Domain) -> bool:
    """Whether both sides are proved to be defined, and the relation to hold, on the whole domain."""
    if not isinstance(relation, Relational):
        return relation is sp.true or relation is True

    def check(case: cases.Case) -> None:
        lhs, rhs = case.value(relation.lhs), case.value(relation.rhs)
        formal.require_convergent_together(lhs, rhs, case.domain)
        signs.establish(condition(lhs - rhs, relation.rel_op), case.domain)

    return _is_proved(check, domain)


def is_defined(expr: sp.Expr, domain: Domain) -> bool:
    """Whether the expression is proved to be real and finite on the whole domain."""
    return _is_proved(lambda case: formal.require_convergent(case.value(expr), case.domain), domain)


def is_integer(expr: sp.Expr, domain: Domain) -> bool:
    """Whether the expression is proved to be a whole number on the whole domain."""

    def check(case: cases.Case) -> None:
        require_whole(case.value(expr), case.domain, "the claim")

    return expr in domain.integers or _is_proved(check, domain)


def _is_proved(check: Callable[[cases.Case], object], domain: Domain) -> bool:
    try:
        with limited():
            cases.everywhere(check, prepared(domain))
    except Unproved:
        return False
    return True


def prepared(domain: Domain) -> Domain:
    """The domain in the notation of the rules. A condition that they cannot use is dropped, which is safe."""
    conditions = []
    for relation in domain.conditions:
        if not isinstance(relation, Relational):
            conditions += [] if relation is sp.true else [condition(0, ">")]
        elif all(isinstance(side, sp.Expr) and side not in INFINITE for side in relation.args):
            sides = [with_standard_names(derivatives.named(side)) for side in relation.args]
            if not any(side.has(sp.Float, sp.I, sp.nan, sp.zoo, sp.Piecewise) for side in sides):
                conditions.append(condition(sides[0], relation.rel_op, sides[1]))
        elif relation.rel_op in ("<", ">") and any(isinstance(side, BINDERS) for side in relation.args):
            finite = with_standard_names(next(side for side in relation.args if isinstance(side, BINDERS)))
            conditions.append(condition(finite + 1, ">", finite))  # says only that it has a value
    return Domain(tuple(conditions), frozenset(e for e in domain.integers if e.is_Symbol or e.is_Function))
