"""Gosper's algorithm with Zeilberger's parameters. It only finds certificates; `telescoping` checks them.

If a hypergeometric term has a hypergeometric antidifference, that is a rational multiple of the term, whose numerator
solves a linear system. See Petkovšek, Wilf and Zeilberger, "A = B", chapters 5 and 6.
"""

from __future__ import annotations

from itertools import product

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.algebra.ring import Polynomial
from verify.proof.driver.attempt import Unproved, spend
from verify.proof.driver.terms import depends

MAX_DEGREE = 24


def _shift(expr: sp.Expr, k: sp.Symbol, steps: sp.Expr | int) -> sp.Expr:
    return expr.xreplace({k: k + steps})


def _coefficients(expr: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, ...]:
    found = ring.polynomial_in(expr, k, Domain())
    if found is None:
        raise Unproved("the term is not hypergeometric")
    return found


def _separated(ratio: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """ratio = A(k)/B(k)·C(k + 1)/C(k), with no factor of A a forward shift of one of B."""
    constant, factors = ring.factors(ratio, Domain())
    scale = sp.Mul(constant, *(f**m for f, m in factors if not depends(f, k)))
    above, below = ([f for f, m in factors if depends(f, k) for _ in range(side * m)] for side in (1, -1))
    carried = sp.S.One
    for f, g in product(list(above), list(below)):
        p, q = _coefficients(f, k), _coefficients(g, k)
        if f in above and g in below and len(p) == len(q):
            steps = ring.expanded((p[-2] / p[-1] - q[-2] / q[-1]) / (len(p) - 1), Domain())
            if (
                steps.is_Integer
                and 0 < steps <= MAX_DEGREE
                and ring.is_null(f * q[-1] - _shift(g, k, steps) * p[-1], Domain())
            ):
                above.remove(f)
                below.remove(g)
                scale *= p[-1] / q[-1]
                carried *= sp.Mul(*(_shift(g, k, i) for i in range(steps)))
    return scale * sp.Mul(*above), sp.Mul(*below), carried


def certificate(ratio: sp.Expr, weights: list[sp.Expr], k: sp.Symbol) -> tuple[list[sp.Expr], sp.Expr]:
    """For h(k + 1) = ratio·h(k): constants c, not all 0, and R with Σ c_i·weight_i·h = (R·h)(k + 1) - (R·h)(k)."""
    denominator = sp.S.One
    for weight in weights:
        factors = ring.factors(weight * denominator, Domain())[1]
        denominator *= sp.Mul(*(f**-m for f, m in factors if m < 0 and depends(f, k)))
    a, b, c = _separated(ratio * denominator / _shift(denominator, k, 1), k)
    b = _shift(b, k, -1)
    rights = [c * weight * denominator for weight in weights]
    top, bottom = _coefficients(a, k), _coefficients(b, k)
    degree = max(len(_coefficients(right, k)) for right in rights) - max(len(top), len(bottom)) + 1
    if (
        len(top) == len(bottom) > 1
        and (special := ring.factored((bottom[-2] - top[-2]) / top[-1], Domain())).is_Integer
    ):
        degree = max(degree, int(special))
    if degree > MAX_DEGREE:
        raise Unproved("the certificate would be too large")
    lefts = [b * k**i - a * (k + 1) ** i for i in range(max(degree, 0) + 1)]
    solution = _null_vector(lefts + rights, k, len(lefts))
    polynomial = sp.Add(*(x * k**i for i, x in enumerate(solution[: len(lefts)])))
    return solution[len(lefts) :], ring.factored(b * polynomial / (c * denominator), Domain())


def _null_vector(columns: list[sp.Expr], k: sp.Symbol, optional: int) -> list[sp.Expr]:
    """Constants that combine the polynomials to 0, one of them after the first `optional` being 1."""
    polynomials = ring.Ring([*columns, k], Domain())
    fractions = [polynomials.fraction(column) for column in columns]
    entries = [polynomials.coefficients(top, polynomials.generators.index(k)) for top, _ in fractions]
    zero = polynomials.one * 0
    rows = [[column[i] if i < len(column) else zero for column in entries] for i in range(max(map(len, entries)))]
    pivots: dict[int, list[Polynomial]] = {}
    for position in range(len(columns)):
        pivot = min(
            (row for row in rows if not row[position].is_zero()), key=lambda row: len(row[position]), default=None
        )
        if pivot is None and position >= optional:
            solution = [sp.Integer(i == position) for i in range(len(columns))]
            for i, row in pivots.items():
                solution[i] = polynomials.factored(
                    *ring.cancel(-row[position] * fractions[i][1], row[i] * fractions[position][1])
                )
            return solution
        if pivot is not None:
            rows = [_eliminated(row, pivot, position) for row in rows if row is not pivot]
            pivots = {i: _eliminated(row, pivot, position) for i, row in pivots.items()} | {position: pivot}
    raise Unproved("the sum does not telescope")


def _eliminated(row: list[Polynomial], pivot: list[Polynomial], position: int) -> list[Polynomial]:
    if row[position].is_zero():
        return row
    spend(sum(map(len, row)) // 20)
    combined = [entry * pivot[position] - other * row[position] for entry, other in zip(row, pivot, strict=True)]
    shared = combined[0]
    for entry in combined[1:]:
        shared = shared.gcd(entry)
    return combined if shared.is_zero() else [entry / shared for entry in combined]
