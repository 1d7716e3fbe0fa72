"""Taking a term apart, to find what it may match. The rules check what they conclude from it."""

from __future__ import annotations

from itertools import product
from math import prod

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, ring
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.terms import depends

MAX_PIECES = 120


@remembered
def multiplicative(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> tuple[sp.Expr, tuple[tuple[sp.Expr, int], ...]]:
    """The part of the normal form that is free of x, and the other irreducible factors with their multiplicities."""
    constant, factors = ring.factors(normal.canonical(expr, domain), domain)
    free = sp.Mul(constant, *(f**m for f, m in factors if not depends(f, x)))
    return free, tuple((f, m) for f, m in factors if depends(f, x))


def additive(expr: sp.Expr, x: sp.Symbol, domain: Domain, keep_polynomials: bool = False) -> list[sp.Expr]:
    """Terms that add up to `expr`, each defined where it is, and no two of them proportional."""
    free, factors = multiplicative(expr, x, domain)

    def opens(factor: sp.Expr, multiplicity: int) -> bool:
        return factor.is_Add and multiplicity > 0 and not (keep_polynomials and factor.is_polynomial(x))

    closed = sp.Mul(free, *(f**m for f, m in factors if not opens(f, m)))
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in ring.summands(sp.Mul(*(f**m for f, m in factors if opens(f, m))), domain):
        shape = sp.Mul(
            *(f for f in sp.Mul.make_args(term) if depends(f, x) and not (keep_polynomials and f.is_polynomial(x)))
        )
        groups[shape] = groups.get(shape, 0) + term / shape
    if len(groups) > MAX_PIECES:
        raise Unproved("there are too many terms")
    return [closed * shape * coefficient for shape, coefficient in groups.items()]


def as_written(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Terms that add up to `expr`, with brackets multiplied out but no common denominator taken."""
    if expr.is_Add and depends(expr, x):
        return [piece for term in expr.args for piece in as_written(term, x)]
    if expr.is_Mul:
        choices = [as_written(factor, x) for factor in expr.args]
        if prod(map(len, choices)) <= MAX_PIECES:
            return [sp.Mul(*choice) for choice in product(*choices)]
    return [expr]


def simplified(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return ring.factored(normal.canonical(expr, domain), domain)


def constant(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """The normal form, which is to be free of x."""
    form = simplified(expr, domain)
    if depends(form, x):
        raise Unproved("the term has another shape")
    return form
