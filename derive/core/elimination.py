"""Fourier-Motzkin elimination. Each monomial counts as an unknown of its own.

An unknown goes when each of its lower bounds is set against each upper one. Among whole numbers, a row is divided by
the common factor of its coefficients and rounded. See Schrijver, "Theory of Linear and Integer Programming".
"""

from collections.abc import Iterable
from functools import lru_cache
from math import gcd, lcm
from typing import NamedTuple

import sympy as sp

_SIDES = {">": (1,), ">=": (1,), "<": (-1,), "<=": (-1,), "==": (1, -1), "!=": ()}


class Row(NamedTuple):
    """constant + Σ coefficient·unknown > 0, or >= 0 if not strict, with whole coefficients."""

    coefficients: frozenset[tuple[sp.Expr, int]]
    constant: int
    strict: bool


def _row(coefficients: dict[sp.Expr, int], constant: int, strict: bool, integers: frozenset[sp.Expr]) -> Row:
    kept = {unknown: c for unknown, c in coefficients.items() if c}
    if kept and all(_is_whole(unknown, integers) for unknown in kept):
        divisor = gcd(*kept.values())
        constant, strict = constant - strict, False  # between whole numbers > 0 is >= 1, and the floor below is sound
    else:
        divisor = gcd(constant, *kept.values()) or 1
    return Row(frozenset((unknown, c // divisor) for unknown, c in kept.items()), constant // divisor, strict)


def _is_whole(monomial: sp.Expr, integers: frozenset[sp.Expr]) -> bool:
    if monomial.is_Mul:
        return all(_is_whole(factor, integers) for factor in monomial.args)
    if monomial.is_Pow and monomial.exp.is_Integer and monomial.exp > 0:
        return _is_whole(monomial.base, integers)
    return monomial in integers or isinstance(monomial, sp.floor | sp.ceiling)


@lru_cache(maxsize=50_000)
def row(expr: sp.Expr, strict: bool, integers: frozenset[sp.Expr]) -> Row:
    pairs = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(expr)]
    scale = lcm(*(c.q for c, _ in pairs))
    coefficients: dict[sp.Expr, int] = {}
    for c, unknown in pairs:
        coefficients[unknown] = coefficients.get(unknown, 0) + c.p * (scale // c.q)
    constant = coefficients.pop(sp.S.One, 0)
    return _row(coefficients, constant, strict, integers)


def unknowns(rows: Iterable[Row]) -> set[sp.Expr]:
    return {unknown for r in rows for unknown, _ in r.coefficients}


def eliminate(rows: Iterable[Row], unknown: sp.Expr, integers: frozenset[sp.Expr]) -> set[Row]:
    """Consequences of the rows that do not mention the unknown."""
    kept = set()
    lower: list[tuple[dict[sp.Expr, int], Row]] = []
    upper: list[tuple[dict[sp.Expr, int], Row]] = []
    for r in rows:
        coefficients = dict(r.coefficients)
        if unknown not in coefficients:
            kept.add(r)
        else:
            (lower if coefficients[unknown] > 0 else upper).append((coefficients, r))
    for low, low_row in lower:
        for up, up_row in upper:
            a, b = -up[unknown], low[unknown]
            combined = {u: a * low.get(u, 0) + b * up.get(u, 0) for u in low.keys() | up.keys()}
            constant = a * low_row.constant + b * up_row.constant
            kept.add(_row(combined, constant, low_row.strict or up_row.strict, integers))
    return kept


def is_absurd(r: Row) -> bool:
    return not r.coefficients and (r.constant < 0 or (r.strict and r.constant == 0))


def rows_of(tests: Iterable[sp.Rel], integers: frozenset[sp.Expr]) -> set[Row]:
    """One row for an inequality, two for an equation, and none for `!=`."""
    gaps = ((test.lhs - test.rhs, test.rel_op) for test in tests)
    return {row(gap if side > 0 else -gap, op in ("<", ">"), integers) for gap, op in gaps for side in _SIDES[op]}
