"""Whether a value is a whole number."""

from __future__ import annotations

from itertools import product
from math import lcm

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.terms import condition, is_opaque


@remembered
def is_whole(expr: sp.Expr, domain: Domain) -> bool:
    """Whether an expression that is defined is a whole number."""
    if expr.is_Rational or expr.is_Symbol:
        return expr.is_Integer or expr in domain.integers
    if expr in domain.integers or isinstance(expr, sp.floor | sp.ceiling):
        return True
    closed_under = sp.Add | sp.Mul | sp.Abs | sp.factorial | sp.binomial | sp.factorial2 | sp.subfactorial
    if isinstance(expr, closed_under) and all(is_whole(argument, domain) for argument in expr.args):
        return True
    if expr.is_Pow:
        return all(is_whole(a, domain) for a in expr.args) and (expr.base == -1 or ask.nonnegative(expr.exp, domain))
    symbols = list(expr.free_symbols)
    if not (expr.is_Add or expr.is_Mul) or not symbols or is_opaque(expr):
        return False
    flat = ring.expanded(expr, domain)
    if flat != expr:
        return is_whole(flat, domain)
    if not expr.free_symbols <= domain.integers or not expr.is_polynomial():
        return False
    coefficients = sp.Poly(expr, *symbols).coeffs()
    if not all(c.is_Rational for c in coefficients):
        return False
    period = lcm(*(c.q for c in coefficients))  # as in n(n + 1)/2: the residues settle it
    if period ** len(symbols) > 200:
        return False
    residues = (
        dict(zip(symbols, map(sp.Integer, r), strict=True)) for r in product(range(period), repeat=len(symbols))
    )
    return all(expr.xreplace(point).is_Integer for point in residues)


def is_fractional(expr: sp.Expr, domain: Domain) -> bool:
    """Whether an expression that is defined is never a whole number."""
    rest = sp.Add(*(term for term in sp.Add.make_args(expr) if not is_whole(term, domain)))
    if rest.is_Rational:
        return not rest.is_Integer
    return any(ask.above(rest - k, True, domain, 1) and ask.above(k + 1 - rest, True, domain, 1) for k in (0, -1, 1))


def require_whole(expr: sp.Expr, domain: Domain, purpose: str) -> None:
    if not is_whole(expr, domain):
        raise Unproved(f"{purpose} needs {expr} to be a whole number")


def parity(expr: sp.Expr, domain: Domain) -> Relational | None:
    """A distinction between even and odd, for a whole symbol that the expression halves."""
    for term in sp.Add.make_args(ring.expanded(expr, domain)):
        coefficient, n = term.as_coeff_Mul(rational=True)
        if coefficient.q == 2 and n.is_Symbol and n in domain.integers:
            return condition(sp.Mod(n, 2, evaluate=False), "==")
    return None
