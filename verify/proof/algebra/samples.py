"""A few points of a domain. They only steer the search and serve as witnesses: no proof rests on them.

The unknowns are eliminated one by one, and then chosen in the reverse order between the bounds that are left for each.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import ceil, floor
from zlib import crc32

import sympy as sp
from flint import arb, ctx
from sympy.core.function import AppliedUndef

from derive.core import elimination
from derive.core.domain import Domain
from verify.proof.algebra import ball, linear
from verify.proof.driver.terms import BINDERS, against_zero, ordered, sort_key

Point = dict[sp.Basic, sp.Rational]

POINTS, TRIES = 10, 40
_STEPS = [Fraction(n, 16) for n in (0, 0, 1, 5, 11, 16, 23, 37, 59, 150, 700)]
_SHARES = [Fraction(n, 64) for n in (0, 64, 1, 9, 21, 32, 41, 55, 63)]
_ALLOWED = {">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


def _unknowns(expr: sp.Basic) -> set[sp.Expr]:
    return expr.free_symbols | expr.atoms(AppliedUndef)


def _choose(unknown: sp.Expr, attempt: int, low: Fraction | None, high: Fraction | None, whole: bool) -> Fraction:
    draw = crc32(f"{attempt * 7919} {sort_key(unknown)[1]}".encode()) >> 4
    step = _STEPS[draw % len(_STEPS)] * (2 if whole else 1)
    if low is not None and high is not None:
        value = low + (high - low) * _SHARES[draw % len(_SHARES)]
    elif low is not None:
        value = low + step
    else:
        value = high - step if high is not None else step * (-1) ** (draw >> 12)
    if whole:
        return Fraction(ceil(value) if low is not None and floor(value) < low else floor(value))
    return value


def _candidate(stages: list[tuple[sp.Expr, set[linear.Row]]], domain: Domain, attempt: int) -> Point:
    values: dict[sp.Expr, Fraction] = {}
    for unknown, rows in stages:
        lows: list[tuple[Fraction, bool]] = []
        highs: list[tuple[Fraction, bool]] = []
        for r in rows:
            coefficients = dict(r.coefficients)
            if slope := coefficients.pop(unknown, 0):
                edge = -Fraction(r.constant + sum(c * values[u] for u, c in coefficients.items())) / slope
                (lows if slope > 0 else highs).append((edge, r.strict))
        low, high = max(lows, default=(None, False)), min(highs, default=(None, False))
        for retry in range(4):
            values[unknown] = _choose(unknown, attempt + 1000 * retry, low[0], high[0], unknown in domain.integers)
            if (values[unknown], True) not in lows + highs:
                break
    return {unknown: sp.Rational(value.numerator, value.denominator) for unknown, value in values.items()}


def _satisfies(expr: sp.Expr, operator: str, point: Point) -> bool | None:
    sign = ball.sign_at(expr, point)
    if sign is None and expr.is_polynomial() and not expr.has(sp.Limit) and (value := expr.xreplace(point)).is_Rational:
        sign = int(sp.sign(value))
    return None if sign is None else sign in _ALLOWED[operator]


def is_inside(point: Point, domain: Domain) -> bool:
    """Whether every condition is verified at the point."""
    conditions = all(c.is_Relational and _satisfies(*against_zero(c), point) for c in domain.conditions)
    return conditions and all(e.xreplace(point).is_Integer for e in domain.integers)


@lru_cache(maxsize=4096)
def points(domain: Domain) -> tuple[Point, ...]:
    """Points that satisfy the conditions, apart from those with sums or integrals. There may be none."""
    if not all(c.is_Relational for c in domain.conditions):
        return ()
    conditions = [against_zero(c) for c in domain.conditions if not c.has(*BINDERS)]
    unknowns = set().union(*(_unknowns(e) for e, _ in conditions), *map(_unknowns, domain.integers))
    rows = elimination.rows_of((c for c in domain.conditions if not c.has(*BINDERS)), domain.integers)
    rows = {r for r in rows if linear.unknowns([r]) <= unknowns}
    stages: list[tuple[sp.Expr, set[linear.Row]]] = []
    for unknown in ordered(unknowns):
        stages.insert(0, (unknown, {r for r in rows if unknown in linear.unknowns([r])}))
        rows = elimination.eliminate(rows, unknown, domain.integers)
        if len(rows) > linear.MAX_ROWS:
            return ()
    if linear.contradictory(frozenset(rows), domain.integers):
        return ()
    candidates = (_candidate(stages, domain, attempt) for attempt in range(TRIES))
    found = (point for point in candidates if all(_satisfies(e, operator, point) for e, operator in conditions))
    return tuple(islice(found, POINTS))


def _anywhere(unknown: sp.Expr, attempt: int) -> sp.Rational:
    value = _choose(unknown, attempt, None, None, whole=False)
    return sp.Rational(value.numerator, value.denominator)


def points_for(expr: sp.Basic, domain: Domain) -> list[Point]:
    """The points of the domain, with values too for what only `expr` mentions."""
    unknowns = _unknowns(expr)
    return [{u: _anywhere(u, i) for u in unknowns} | point for i, point in enumerate(points(domain))]


class _Balls(ball.Balls):
    """The enclosures at one point. What the domain leaves free gets a value when it is first asked for."""

    def __init__(self, point: Point, number: int) -> None:
        super().__init__({unknown: ball.exact(value) for unknown, value in point.items()})
        self.number = number

    def __missing__(self, expr: sp.Basic) -> arb:
        if not expr.is_Symbol and not isinstance(expr, AppliedUndef):
            raise KeyError(expr)
        self[expr] = ball.exact(_anywhere(expr, self.number))
        return self[expr]


@lru_cache(maxsize=256)
def _balls(domain: Domain) -> list[_Balls]:
    return [_Balls(point, i) for i, point in enumerate(points(domain))]


@lru_cache(maxsize=50_000)
def signs_seen(expr: sp.Expr, domain: Domain) -> frozenset[int | None]:
    with ctx.workprec(128):
        return frozenset(ball.sign_of(ball.enclose(expr, known)) for known in _balls(domain))
