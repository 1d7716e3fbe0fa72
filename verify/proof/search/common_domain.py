"""Two sides that are undefined at exactly the same places, as in 1/(1 - x) - 1 = x/(1 - x)."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.proof.algebra import ring, samples
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import recording
from verify.proof.driver.terms import BINDERS, assuming, condition, is_opaque


def conditions(claim: Claim) -> tuple[Relational, ...]:
    """Conditions without which neither side is defined; none unless the two sides need the same."""
    if claim.limit is not None:
        return ()
    try:
        with recording():
            left, right = (_needed(side, claim.domain) for side in claim.written or (claim.lhs, claim.rhs))
    except Unproved:
        return ()
    if not left or not right:
        return ()
    for mine, theirs in ((left, right), (right, left)):
        if not all(ask.holds(relation, assuming(claim.domain, *theirs)) for relation in mine):
            return ()
    somewhere = samples.points(assuming(claim.domain, *left)) or is_opaque(sp.Tuple(*left))
    return left if somewhere else ()


def _needed(side: sp.Expr, domain: Domain) -> tuple[Relational, ...]:
    found: tuple[Relational, ...] = ()
    for argument, operator in _restricted_arguments(side):
        if argument.has(*BINDERS, sp.Limit):
            continue
        known = assuming(domain, *found)
        value = ask.value(argument, known)
        if not ask.holds(condition(value, operator), known):
            factors = [f for f, m in ring.factors(value, known)[1] if m > 0 and not ask.nonzero(f, known)]
            found += tuple(condition(e, operator) for e in (factors if operator == "!=" and factors else [value]))
    return found


def _restricted_arguments(expr: sp.Basic) -> Iterator[tuple[sp.Expr, str]]:
    """Innermost first. Looks only where every part must be defined for the whole to be."""
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.Abs | sp.Derivative):
        return
    for argument in expr.args:
        yield from _restricted_arguments(argument)
    if isinstance(expr, sp.log):
        yield expr.args[0], ">"
    elif expr.is_Pow and expr.exp.is_Rational and (expr.exp < 0 or not expr.exp.is_Integer):
        yield expr.base, "!=" if expr.exp.is_Integer else ">" if expr.exp < 0 else ">="
