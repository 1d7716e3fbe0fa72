"""The two sides of a claim at one point."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import sympy as sp
from flint import acb, arb, ctx, fmpq

from verify.numerics.balls import numbers, value, vanishes
from verify.numerics.effort import Effort, current, making
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NoValue, Undefined
from verify.numerics.formula import SIGNS_THAT_SATISFY, formula
from verify.numerics.sampling.subject import Subject
from verify.numerics.values import ZERO, Point, Value, finite, is_real, is_zero, magnitude, sign

WORKING_BITS = 240
AGREEMENT_BITS = 170  # 51 digits
_ALGEBRA_BITS = 2048
ROUGH_BITS = 12  # of a first enclosure
_SHOWN_BITS = 56  # enough for the digits of a witness

Result = Literal["holds", "fails", "void", "tie", "doubtful", "unknown"]


@dataclass(frozen=True)
class Comparison:
    """`void`: neither side has a value. `tie`: the sides of an inequality agree to every digit computed.

    `fails` is certain. Where only an estimate fails, the result is `doubtful`.
    """

    result: Result
    left: Value = None  # a value, or the `NoValue` that stands in its place
    right: Value = None
    bits: float = 0  # to which an equation holds
    note: str = ""
    estimated: bool = False
    extrapolated: bool = False
    conventional: bool = False

    def __post_init__(self) -> None:
        if self.result == "fails" and self.estimated:
            raise AssertionError("an estimate is no witness")

    @property
    def has_values(self) -> bool:
        return is_real(self.left) and is_real(self.right)

    @property
    def gap(self) -> Value:
        """Left minus right, with every digit that the two values have."""
        with ctx.workprec(max(arb(side).bits() for side in (self.left, self.right)) + 256):
            return self.left - self.right

    @property
    def shared_bits(self) -> int:
        return max(magnitude(self.left), magnitude(self.right)) - magnitude(self.gap)

    @property
    def seems_to_fail(self) -> bool:
        return self.result in ("fails", "doubtful")


def compare(subject: Subject, point: Point, seconds: float, bits: int = WORKING_BITS) -> Comparison:
    """By the quickest means, and with error bounds if that fails."""

    def under(as_sympy: bool) -> tuple[Comparison, str]:
        effort = Effort(seconds, subject.domain, rigorous=False, as_sympy=as_sympy)
        found = _settled(subject, point, effort, bits)
        if found.result == "doubtful":
            found = _confirmed(subject, point, found, max(seconds, 1), as_sympy)
        return found, effort.convention

    return _by_any_convention(subject, under)


def enclosed(subject: Subject, point: Point, seconds: float) -> Comparison:
    """From error bounds alone, which may succeed where no estimate does. An equation can only fail, or be `unknown`."""

    def under(as_sympy: bool) -> tuple[Comparison, str]:
        found, convention = Comparison("unknown"), ""
        for bits in (ROUGH_BITS, 2 * ROUGH_BITS, _SHOWN_BITS):
            effort = Effort(seconds / 3, subject.domain, as_sympy=as_sympy, bound_bits=bits)
            closer = _bounded(subject, point, effort)
            convention = convention or effort.convention
            found = closer if found.result != "fails" or closer.result == "fails" else found
            if effort.expired() or closer.result == "holds" or not closer.has_values:
                break
        return found, convention

    return _by_any_convention(subject, under)


def _by_any_convention(subject: Subject, under: Callable[[bool], tuple[Comparison, str]]) -> Comparison:
    """A claim fails only if it does so under either convention, where there are two."""
    found, convention = under(False)
    if not convention or found.result == "unknown":
        return found
    other, _ = under(True)
    if other.result == "unknown" and not found.seems_to_fail:
        return found
    if found.seems_to_fail == other.seems_to_fail:
        return other if other.result == "doubtful" and found.result == "fails" else found
    if found.result == "void" and subject.relation != "=":  # complex numbers have no order
        return found
    return replace(found, result="doubtful", note=f"it depends on {convention}", conventional=True)


def _once(subject: Subject, point: Point, effort: Effort, precision: int) -> Comparison:
    """The one place where sides become a result, and so where an estimate is kept from failing."""
    with ctx.workprec(precision), making(effort):
        left = _side(subject.lhs, point)
        right = left if isinstance(left, CannotEvaluate) else _side(subject.rhs, point)
        found = _judged(subject, point, left, right)
    result = "doubtful" if found.result == "fails" and effort.estimated else found.result
    return replace(found, result=result, estimated=effort.estimated, extrapolated=effort.extrapolated)


def _bounded(subject: Subject, point: Point, effort: Effort) -> Comparison:
    found = _once(subject, point, effort, max(WORKING_BITS, 2 * effort.bound_bits))
    if found.result == "tie" or (
        found.result == "holds" and (effort.partial or (subject.relation == "=" and found.has_values))
    ):
        return replace(found, result="unknown", note="the error bounds overlap")
    return found


def _settled(subject: Subject, point: Point, effort: Effort, bits: int) -> Comparison:
    """The comparison at the first precision that is enough."""
    wanted = bits - (WORKING_BITS - AGREEMENT_BITS)
    most = max(4 * bits, 0 if subject.depth else 4 * _ALGEBRA_BITS)
    precision = bits
    while True:
        found = _once(subject, point, effort, precision)
        if effort.partial and found.result in ("holds", "tie"):
            return replace(found, result="unknown", note="it oscillates without end on the way to the limit")
        blurred = found.result == "holds" and subject.relation == "=" and found.bits < wanted and not found.extrapolated
        if not (blurred or found.result == "tie" or any(isinstance(s, Imprecise) for s in (found.left, found.right))):
            return found
        if precision >= most or effort.expired():
            return replace(found, result="unknown", note="too many digits cancel") if blurred else found
        precision = 2 * precision if subject.depth else max(2 * precision, _ALGEBRA_BITS)


def _confirmed(subject: Subject, point: Point, estimate: Comparison, seconds: float, as_sympy: bool) -> Comparison:
    """An estimate only says where to look for a witness, and how narrow the error bounds must be."""
    shared = estimate.shared_bits if estimate.has_values else 0
    needed, found = ROUGH_BITS + min(max(shared, 0), 4 * _ALGEBRA_BITS), estimate
    for bits in (needed, max(_SHOWN_BITS, needed + 24)):
        share = 1 / 4 if found.result == "fails" else 1  # then only more digits are to be had
        effort = Effort(seconds * share, subject.domain, as_sympy=as_sympy, bound_bits=bits)
        bounded = _bounded(subject, point, effort)
        if bounded.result == "holds":
            return bounded
        if bounded.result == "fails":
            found = bounded
        elif _contradicts(bounded, estimate):
            return replace(bounded, note="an estimate lies outside the error bounds")
        if effort.expired() or not bounded.has_values:
            break
    return found


def _contradicts(bounded: Comparison, estimate: Comparison) -> bool:
    pairs = ((bounded.left, estimate.left), (bounded.right, estimate.right))
    return bounded.has_values and any(isinstance(b, Divergent) or (is_real(b) and a != b) for a, b in pairs)


def _side(expr: sp.Expr, point: Point) -> Value:
    try:
        return finite(formula(expr)(numbers(point))) if current().as_sympy else value(expr, point)
    except NoValue as failure:
        return failure


def _judged(subject: Subject, point: Point, left: Value, right: Value) -> Comparison:
    for side in (left, right):
        if isinstance(side, CannotEvaluate):
            return Comparison("unknown", left, right, note=str(side))
    if isinstance(left, NoValue) or isinstance(right, NoValue):
        return Comparison(_without_a_value(subject, left, right), left, right, inf, "cannot tell how it diverges")
    gap = left - right
    if type(gap) is acb and subject.relation not in ("=", "!="):
        return Comparison("fails", left, right)
    if type(gap) is not fmpq and not gap.is_finite():
        return Comparison("unknown", Imprecise(), right, note="a value has no finite enclosure")
    close = type(gap) is not fmpq and gap.contains(0) and not gap.is_zero()
    if close and subject.relation != "=":
        if not (ctx.prec >= _ALGEBRA_BITS and vanishes(subject.lhs - subject.rhs, point)):
            return Comparison("tie", left, right)
        gap, close = ZERO, False
    if close:
        size = max(abs(acb(side)).abs_lower() for side in (left, right))
        bits = (0 if size.is_zero() else magnitude(size) - 1) - magnitude(gap)
        return Comparison("holds", left, right, min(bits, ctx.prec))
    direction = 0 if is_zero(gap) else 1 if type(gap) is acb else sign(gap)
    return Comparison("holds" if direction in _satisfying(subject) else "fails", left, right, inf)


def _satisfying(subject: Subject) -> tuple[int, ...]:
    return SIGNS_THAT_SATISFY["==" if subject.relation == "=" else subject.relation]


def _without_a_value(subject: Subject, left: Value, right: Value) -> Result:
    """Divergence to oo counts as a value in an inequality, and where the other side is written as oo."""
    written_infinite = any(
        side.doit(deep=False) in (sp.oo, -sp.oo) for side in subject.sides if not side.has(sp.Symbol)
    )
    both = isinstance(left, NoValue) and isinstance(right, NoValue)
    if both and not written_infinite:
        return "void"
    if isinstance(left, Undefined) or isinstance(right, Undefined) or (subject.relation == "=" and not both):
        return "fails"
    signs = [side.sign for side in (left, right) if isinstance(side, Divergent)]
    if None in signs:
        return "unknown"
    if 0 in signs:
        return "fails"
    a, b = (side.sign or 0 if isinstance(side, Divergent) else 0 for side in (left, right))
    return "holds" if (a > b) - (a < b) in _satisfying(subject) else "fails"
