"""The obligations that a rule may raise. A rule asks here for its side conditions, and does not know who answers.

Each obligation that is met becomes a node of the proof. Signs and equalities take it for granted that the expression
is defined; `value` and `at` show that. `verify.proof` names the rules that answer.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.terms import against_zero, condition, negation

DEPTH = 5  # of the search for the sign in a side condition

Values = Mapping[sp.Symbol, sp.Expr]
Closing = Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr, Domain], sp.Expr]


class Rules(NamedTuple):
    normal_form: Callable[[sp.Expr, Domain], sp.Expr]
    vanishes: Callable[[sp.Expr, Domain], bool]
    require_zero: Callable[[sp.Expr, Domain], None]
    above: Callable[[sp.Expr, bool, Domain, int], bool]
    doubtful_factor: Callable[[sp.Expr, Domain], sp.Expr | None]
    at: Callable[[sp.Basic, Values, Domain], sp.Expr]
    limit: Callable[[sp.Expr, sp.Symbol, sp.Expr, int, Domain, bool], sp.Expr]
    sign_near: Callable[[sp.Expr, sp.Symbol, sp.Expr, int, Domain, bool], int]
    closed_sum: Closing
    closed_integral: Closing


_rules: Rules


def answer_with(rules: Rules) -> None:
    global _rules
    _rules = rules


def at(expr: sp.Basic, values: Values, domain: Domain) -> sp.Expr:
    """The value of `expr` with symbols replaced by values that are defined. Raises unless it is defined throughout."""
    return _rules.at(expr, values, domain)


def value(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return _rules.at(expr, {}, domain)


def normal_form(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return _rules.normal_form(expr, domain)


def require_zero(expr: sp.Expr, domain: Domain) -> None:
    """Raises unless the expression vanishes, asking for a case distinction where one may help."""
    _rules.require_zero(expr, domain)


def limit(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, domain: Domain, whole: bool = False) -> sp.Expr:
    """The limit from above (side 1) or below (-1), through whole numbers if so told. Raises `Diverges` if infinite."""
    return _rules.limit(expr, x, point, side, domain, whole)


def sign_near(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, domain: Domain, whole: bool = False) -> int:
    return _rules.sign_near(expr, x, point, side, domain, whole)


def closed_sum(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """For terms that are defined, over a range that is not empty."""
    return _rules.closed_sum(term, k, low, high, domain)


def closed_integral(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """For an integrand that is defined strictly between its limits, the lower one first."""
    return _rules.closed_integral(f, x, low, high, domain)


def above(expr: sp.Expr, strict: bool, domain: Domain, depth: int = DEPTH) -> bool:
    """Whether expr > 0 (`strict`) or expr >= 0 is proved."""
    if expr.is_Rational:
        return expr.p > 0 or (expr.p == 0 and not strict)
    return _rules.above(expr, strict, domain, depth)


def doubtful_factor(expr: sp.Expr, domain: Domain) -> sp.Expr | None:
    """A factor that may be zero; None if `expr` is proved never to be."""
    return _rules.doubtful_factor(expr, domain)


def positive(expr: sp.Expr, domain: Domain) -> bool:
    return above(expr, True, domain)


def nonnegative(expr: sp.Expr, domain: Domain) -> bool:
    return above(expr, False, domain)


def weak_sign(expr: sp.Expr, domain: Domain, depth: int = DEPTH) -> int | None:
    """1 if expr >= 0, -1 if expr <= 0."""
    return next((sign for sign in (1, -1) if above(sign * expr, False, domain, depth)), None)


def strict_sign(expr: sp.Expr, domain: Domain, depth: int = DEPTH) -> int | None:
    return next((sign for sign in (1, -1) if above(sign * expr, True, domain, depth)), None)


def nonzero(expr: sp.Expr, domain: Domain) -> bool:
    return doubtful_factor(expr, domain) is None


def holds(relation: Relational, domain: Domain) -> bool:
    expr, operator = against_zero(relation)
    if operator == "==":
        return _rules.vanishes(expr, domain) or (nonnegative(expr, domain) and nonnegative(-expr, domain))
    return nonzero(expr, domain) if operator == "!=" else above(expr, operator == ">", domain)


def require(left: sp.Expr, operator: str, right: sp.Expr | int, domain: Domain, purpose: str) -> None:
    """Raises unless the relation is proved. If it may hold on a part of the domain, asks for a case distinction."""
    relation = condition(left, operator, right)
    if holds(relation, domain):
        return
    if operator == "!=":
        relation = condition(doubtful_factor(left - right, domain), "!=")
    hopeless = holds(negation(relation), domain)
    raise Unproved(f"{purpose} needs {left} {operator} {right}", None if hopeless else relation)


def decide(left: sp.Expr, operator: str, right: sp.Expr | int, domain: Domain) -> bool:
    """Whether the relation holds everywhere or nowhere. Otherwise asks for a case distinction."""
    relation = condition(left, operator, right)
    if holds(relation, domain):
        return True
    if holds(negation(relation), domain):
        return False
    if operator in ("==", "!="):
        relation = condition(doubtful_factor(left - right, domain), "!=")
    raise Unproved(f"it matters whether {left} {operator} {right}", relation)
