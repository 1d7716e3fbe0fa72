"""The conditions of a domain, in the forms that the rules for signs can use."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import linear, ring, samples
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.record import aside
from verify.proof.driver.terms import against_zero, condition, negation, ordered, variables


class Facts(NamedTuple):
    positive: tuple[tuple[sp.Expr, bool], ...]  # (e, strict): e > 0, or e >= 0
    nonzero: frozenset[sp.Expr]
    zero: tuple[sp.Expr, ...]
    rows: frozenset[linear.Row]
    is_linear: bool


def is_linear(expr: sp.Expr) -> bool:
    monomials = (term.as_coeff_Mul(rational=True)[1] for term in sp.Add.make_args(expr))
    return all(m == 1 or m.is_Symbol or (isinstance(m, AppliedUndef) and not m.args) for m in monomials)


def _simpler_forms(expr: sp.Expr, operator: str, simpler: Domain) -> list[sp.Expr]:
    """Expressions with the same sign as `expr`: its normal form, and that without the factors known to be positive."""
    form = ask.normal_form(expr, simpler)
    constant, factors = ring.factors(form, simpler)
    if operator == "!=":
        return [factor for factor, _ in factors]
    rest = sp.sign(constant)
    for factor, multiplicity in factors:
        if ask.positive(-factor, simpler) or (multiplicity < 0 and ask.nonnegative(-factor, simpler)):
            rest *= (-1) ** (multiplicity % 2)
        elif not ask.positive(factor, simpler):
            rest *= factor ** abs(multiplicity)
    return [ring.expanded(e, simpler) for e in (expr, form, rest)]


@remembered
@aside()
def of(domain: Domain) -> Facts:
    stated = [against_zero(c) if c.is_Relational else (sp.S.NegativeOne, ">") for c in domain.conditions]
    plain = [c for c, (e, _) in zip(domain.conditions, stated, strict=True) if is_linear(e)]
    known, earlier = list(stated), list(plain)
    for relation, (expr, operator) in zip(domain.conditions, stated, strict=True):
        if not is_linear(expr):
            try:
                forms = _simpler_forms(expr, operator, Domain(tuple(earlier), domain.integers))
            except Unproved:
                forms = []
            known += [(form, operator) for form in forms]
            earlier.append(relation)
    zero = tuple(dict.fromkeys(e for e, operator in known if operator == "=="))
    nonzero = frozenset(sign * e for e, operator in known if operator == "!=" for sign in (1, -1))
    positive = [(e, operator == ">") for e, operator in known if operator != "!="] + [(-e, False) for e in zero]
    rows = frozenset(linear.row(e, strict, domain.integers) for e, strict in positive)
    for expr in 2 * ordered(nonzero):  # e >= 0 and e != 0 give e > 0, which among whole numbers can go on
        if linear.implies(rows, expr, False, domain.integers):
            positive.append((expr, True))
            rows |= {linear.row(expr, True, domain.integers)}
    return Facts(tuple(dict.fromkeys(positive)), nonzero, zero, rows, len(plain) == len(stated))


@remembered
@aside()
def is_empty(domain: Domain) -> bool:
    """Whether the conditions are proved to contradict each other."""
    if samples.points(domain):
        return False
    if linear.contradictory(of(domain).rows, domain.integers):
        return True
    for relation in reversed(domain.conditions):
        others = Domain(tuple(c for c in domain.conditions if c != relation), domain.integers)
        # On the smaller domain the condition is defined, which is all that the rules for signs ask.
        if ask.holds(negation(relation), others):
            return True
    return False


def closed_boundary(expr: sp.Expr, domain: Domain) -> Relational | None:
    """The strict form of a linear condition with >= or != on real symbols of the expression."""
    for fact, strict in of(domain).positive:
        relevant = is_linear(fact) and (variables(fact) - domain.integers) & variables(expr)
        if relevant and not strict and not ask.positive(fact, domain):
            return condition(fact, ">")
    for fact in ordered(of(domain).nonzero):
        if is_linear(fact) and variables(fact) <= variables(expr) and not ask.weak_sign(fact, domain):
            return condition(fact, ">")
    return None
