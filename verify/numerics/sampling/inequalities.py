"""Unlike an identity between analytic functions, an inequality can fail on a small patch, or only very far out.

So its leading terms are compared at each end, and a compass search walks towards where it is tightest. See Kolda, Lewis
and Torczon, "Optimization by direct search".
"""

import time

import sympy as sp
from flint import arb, fmpq

from verify.numerics.effort import Effort, making
from verify.numerics.failures import NoValue
from verify.numerics.formula import SIGNS_THAT_SATISFY, formula
from verify.numerics.growth import Growth, trend
from verify.numerics.sampling.compare import ROUGH_BITS, Comparison
from verify.numerics.sampling.line import TOWER_BITS
from verify.numerics.sampling.points import Sample
from verify.numerics.sampling.record import Record, Refuted
from verify.numerics.sampling.witness import coordinates, number
from verify.numerics.tails import far_variable
from verify.numerics.values import ZERO, Point, Value, sign, two_to
from verify.verdicts.verdict import Verdict, Witness

_STARTS = 4
_SHORTEST_STEP, _LONGEST_STEP = fmpq(1, 2**40), fmpq(2**40)
_INSIDE = fmpq(1, 20)
_ENDS = {"oo": (1, 1), "-oo": (-1, 1), "0+": (1, -1), "0-": (-1, -1)}  # sign and power of the large variable


def search(record: Record, seconds: float) -> str:
    """Look for a counterexample that sampling would miss. Returns why there may still be one, if there is a reason."""
    subject = record.subject
    if subject.is_elementary:
        record.visit(record.sampler.ladder(), seconds / 20, seconds / 2)
    unsettled = _unsettled_ends(record)
    touches = _descend(record, seconds)
    if subject.relation == "!=" and subject.variables:
        return "sampling cannot show that two sides never meet"
    if subject.has_variable_range:
        return "a slowly growing sum or integral may fail far out"
    if any(wave.has(*unsettled) for wave in subject.sides.atoms(sp.sin, sp.cos, sp.tan, sp.sinc)):
        return "it oscillates without end"
    return "the sides come very close inside the domain" if touches and subject.relation in ("<", ">") else ""


def _descend(record: Record, seconds: float) -> bool:
    """Walk downhill from where the inequality is tightest. Whether the gap all but closes away from the boundary."""
    touches = False
    deadline = time.thread_time() + seconds
    starts = [(s.point, _slack(found)) for s, found in record.having("holds") if s.kind == "interior"]
    for point, least in sorted(starts, key=lambda start: start[1])[:_STARTS]:
        step, at_first = fmpq(1), least
        while _SHORTEST_STEP < step < _LONGEST_STEP and time.thread_time() < deadline and record.left() > 0:
            moves = [(x, {**point, x: point[x] + side * step}) for x in record.subject.variables for side in (1, -1)]
            for moved in (moved for x, moved in moves if record.sampler.allows(moved, x)):
                if (slack := _slack(record.at(Sample(moved, "extreme"), seconds / 10))) < least:
                    point, least, step = moved, slack, step * 2
                    break
            else:
                step /= 4
        around = [(x, point[x] + side * _INSIDE) for x in record.subject.variables for side in (1, -1)]
        real = [(x, v) for x, v in around if x not in record.subject.domain.integers]
        inside = bool(real) and all(abs(v) < 1 / _INSIDE and record.sampler.allows({**point, x: v}, x) for x, v in real)
        touches |= inside and least * 1000 < at_first
    return touches


def _slack(found: Comparison) -> arb:
    if found.result == "holds" and found.has_values:
        return abs(arb(found.left - found.right)).mid()
    return arb.pos_inf()


def _unsettled_ends(record: Record) -> set[sp.Symbol]:
    """Compare the leading terms as a variable tends to infinity or to zero, beyond any number that can be sampled.

    Returns the variables for which that was not possible at infinity.
    """
    unsettled = set()
    for point in record.inner_points()[:_STARTS]:
        for x in record.subject.variables:
            for end, (side, exponent) in _ENDS.items():
                if record.sampler.allows({**point, x: side * two_to(exponent * TOWER_BITS)}, x):
                    try:
                        with making(Effort(record.left(), record.subject.domain, bound_bits=ROUGH_BITS)):
                            _compare_leading_terms(record, point, x, end)
                    except NoValue:
                        unsettled |= {x} if exponent > 0 else set()
    return unsettled


def _compare_leading_terms(record: Record, point: Point, x: sp.Symbol, end: str) -> None:
    subject, (side, exponent) = record.subject, _ENDS[end]
    there = {**point, x: far_variable(0).real_power(fmpq(exponent)) * side}
    for test, _ in record.sampler.tests:
        if _eventual_sign(formula(test.lhs - test.rhs)(there)) not in SIGNS_THAT_SATISFY[test.rel_op]:
            return
    left, right = (formula(expr)(there) for expr in subject.sides)
    if _eventual_sign(left - right) not in SIGNS_THAT_SATISFY[subject.relation]:
        witness = Witness(coordinates(subject, point) | {str(x): end}, _limit(left), _limit(right))
        raise Refuted(
            Verdict("refuted", "evaluation", f"the inequality fails for every {x} near enough {end}", witness)
        )


def _eventual_sign(value: Value) -> int:
    return sign(value.leading()[0] if isinstance(value, Growth) else value)


def _limit(value: Value) -> str:
    if not isinstance(value, Growth):
        return number(value, 15)
    coefficient, scale, _ = value.leading()
    return "diverges" if trend(scale) > 0 else number(ZERO if scale else coefficient, 15)
