"""A quick numerical look at a step, point by point. It steers; the checker has the last word."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx

from derive.core.domain import Domain
from verify.documents.plausible import Point
from verify.numerics.balls import ball
from verify.numerics.effort import Effort, making
from verify.numerics.failures import Divergent, NoValue
from verify.numerics.formula import SIGNS_THAT_SATISFY

_BITS = 80
_SECONDS_A_VALUE = 0.3
_SECONDS_A_PROBE = 0.8
_ESTIMATE_MARGIN = 2.0**-45
_RELATIVE_NOISE = 2.0**-62

Value = Any  # a ball, ±inf, "diverges", or None where it is undefined or out of reach


class Sample(NamedTuple):
    """Both sides at one point. `holds` is None where they cannot be compared."""

    point: Point
    left: Value
    right: Value
    holds: bool | None
    sign: int = 0
    estimated: bool = False  # then it may steer, but is no witness

    @property
    def is_generic(self) -> bool:
        """Whole numbers invite coincidences."""
        return all(value.q != 1 for value in self.point.values())

    @property
    def is_moderate(self) -> bool:
        """At extreme values, a missing term may be too small to see."""
        return all(value.q == 1 or 1 < 10 * abs(value) < 100 for value in self.point.values())


def value_at(expr: sp.Expr, point: Point, domain: Domain, efforts: list[Effort] | None = None) -> Value:
    with ctx.workprec(_BITS), making(Effort(_SECONDS_A_VALUE, domain, rigorous=False)) as effort:
        if efforts is not None:
            efforts.append(effort)
        try:
            value = ball(expr, point)
            if effort.estimated:
                value *= arb(1, _ESTIMATE_MARGIN)
        except Divergent as divergence:
            return divergence.sign * inf if divergence.sign else "diverges"
        except (NoValue, ArithmeticError, ValueError):
            return None
    return value if value.is_finite() else None


def compared(left: Value, right: Value) -> int | None:
    """The sign of left - right, with 0 for values that agree as far as we can see."""
    if not (isinstance(left, arb | float) and isinstance(right, arb | float)):
        return None
    if isinstance(left, float) or isinstance(right, float):
        first, second = (value if isinstance(value, float) else 0.0 for value in (left, right))
        return (first > second) - (first < second)
    gap, size = left - right, abs(left) + abs(right)
    if not gap.contains(0) and abs(gap) > size * _RELATIVE_NOISE:
        return 1 if gap > 0 else -1
    return 0 if gap.rad() <= 1e-9 * size.abs_upper() or gap.rad() < 1e-14 else None


@dataclass(frozen=True)
class Probe:
    samples: tuple[Sample, ...]

    @staticmethod
    def of(left: sp.Expr, relation: str, right: sp.Expr, points: Sequence[Point], domain: Domain) -> Probe:
        samples: list[Sample] = []
        start = time.thread_time()
        for point in points:
            efforts: list[Effort] = []
            first = value_at(left, point, domain, efforts)
            second = None if first is None else value_at(right, point, domain, efforts)
            sign, estimated = compared(first, second), any(effort.estimated for effort in efforts)
            if sign is None:
                lopsided = {type(first), type(second)} == {str, arb}
                samples.append(Sample(point, first, second, False if lopsided else None, 0, estimated))
            else:
                wanted = SIGNS_THAT_SATISFY["==" if relation == "=" else relation]
                too_close = sign == 0 and relation in ("<", ">") and bool(point)
                samples.append(Sample(point, first, second, None if too_close else sign in wanted, sign, estimated))
            hopeless = all(sample.holds is None for sample in samples)
            if len(samples) >= 3 and (hopeless or time.thread_time() - start > _SECONDS_A_PROBE):
                break
        return Probe(tuple(samples))

    @property
    def agreeing(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.holds]

    @property
    def failing(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.holds is False]

    @property
    def finite_failures(self) -> list[Sample]:
        return [s for s in self.failing if isinstance(s.left, arb) and isinstance(s.right, arb)]

    @property
    def holds(self) -> bool:
        return bool(self.agreeing) and not self.failing

    @property
    def holds_in_part(self) -> bool:
        """More than a coincidence such as 0 = 0, or a small n for which two formulas happen to agree."""
        telling = [s for s in self.agreeing if s.sign or (s.is_moderate and (s.left != 0 or s.is_generic))]
        generic = [s for s in telling if s.is_generic or s.sign]
        return bool(generic) or len(telling) >= max(2, len(self.samples) / 4)

    @property
    def crosses(self) -> bool:
        """Whether left - right takes both signs, so that the step has solutions as an equation."""
        seen = self.finite_failures + [s for s in self.agreeing if s.is_moderate]
        ordinary = [s for s in seen if len(s.point) == 1 or all(value > 0 for value in s.point.values())]
        return len({sample.sign for sample in ordinary or seen}) > 1


def digits_to_differ(sample: Sample) -> int:
    """Eight, or as many as it takes to tell the two sides apart."""
    return next((n for n in (8, 12, 16, 20) if shown(sample.left, n) != shown(sample.right, n)), 8)


def shown(value: Value, digits: int = 8) -> str:
    """So many digits, or all those of a whole number."""
    if not isinstance(value, arb):
        return {inf: "oo", -inf: "-oo", None: "undefined"}.get(value, "diverges")
    if value.contains(0):
        return "0"
    if value.is_integer() and abs(value) < 10**20:
        return str(value.unique_fmpz())
    return (
        re.sub(r"\.?0*(?=e|$)", "", value.mid().str(digits, radius=False), count=1)
        if abs(value) < 10**7
        else value.mid().str(digits, radius=False)
    )
