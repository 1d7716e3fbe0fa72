"""Gillespie's direct method for a small model: eight replicates side by side in vector registers.

One event needs the one before it, so a single replicate leaves most of a core idle. Here each lane has its own stream
and clock, every rate is recomputed, and the choice of transition is a mask and not a branch. Lanes never mix, and no
operation is fused or reordered, so the numbers are those of a plain loop over replicates.
Gillespie, "Exact stochastic simulation of coupled chemical reactions".
"""

import math
import struct
from functools import reduce
from itertools import accumulate
from typing import Any

from llvmlite import ir

from verify.simulate import structure as rows
from verify.simulate.instructions import DOUBLE, ENTRY_POINT, Arithmetic
from verify.simulate.structure import Structure
from verify.simulate.xoshiro import WORD, emit_step

LANES = 8
NUMBERS = ir.VectorType(DOUBLE, LANES)
WORDS = ir.VectorType(WORD, LANES)
SIGNATURE = ir.FunctionType(WORD, [DOUBLE.as_pointer(), WORD])
_NO_LANE = ir.Constant(ir.VectorType(ir.IntType(1), LANES), None)
ROW_BYTES = 8 * LANES  # a load or store is slow if it straddles such a boundary
# 2 artanh(s)/s as a polynomial in s², to 2e-18 for |s| <= 3 − √8. From mpmath's `chebyfit`; Taylor's needs more terms.
_ARTANH = (
    2.0, 0.6666666666666765, 0.3999999999930234, 0.2857142876064168, 0.22222197056726048, 0.18183631680229329,
    0.1531252814836419, 0.14809710360655276,
)  # fmt: skip


def emit_advance(module: Any, structure: Structure) -> None:
    """Defines `advance(table, budget)`, which returns the number of events that it took in each lane.

    It stops after `budget` events, or when a lane in use passes its horizon or raises an alarm.
    """
    function = ir.Function(module, SIGNATURE, ENTRY_POINT)
    function.attributes.add("nounwind")  # llvmlite writes the next attribute only beside another
    function.attributes.alignstack = ROW_BYTES  # AVX2 has too few registers, and keeps many values on the stack
    table, budget = function.args
    start, loop, end = (function.append_basic_block() for _ in range(3))
    builder = ir.IRBuilder(start)

    def place(row: int, kind: Any) -> Any:
        return builder.bitcast(builder.gep(table, [WORD(row * LANES)]), kind.as_pointer())

    def load(row: int, kind: Any = NUMBERS) -> Any:
        return builder.load(place(row, kind), align=8)

    initial = {rows.WORDS + k: load(rows.WORDS + k, WORDS) for k in range(4)} | {rows.TIME: load(rows.TIME)}
    initial |= {rows.SLOTS + k: load(rows.SLOTS + k) for k in range(structure.compartments)}
    horizon = load(rows.HORIZON)
    builder.branch(loop)

    builder.position_at_end(loop)
    old = {row: builder.phi(value.type) for row, value in initial.items()}
    events = builder.phi(WORD)
    arithmetic = Arithmetic(builder, NUMBERS, lambda k: old.get(rows.SLOTS + k) or load(rows.SLOTS + k))
    rates = [arithmetic.value(rate) for rate in structure.rates]
    new, total = _emit_event(builder, structure, rates, old)
    falling = sorted({k for change in structure.changes for k, by in change if by < 0})
    rising = sorted({k for change in structure.changes for k, by in change if by > 0})
    lowest_rate = _lowest(builder, rates)
    lowest = _lowest(builder, [lowest_rate, *(new[rows.SLOTS + k] for k in falling)])
    negative = builder.fcmp_ordered("<", lowest, _number(0))  # a rate or a count: which, is asked after the loop
    infinite = builder.fcmp_unordered(">=", total, _number(math.inf))
    at_caps = [builder.fcmp_ordered(">=", new[rows.SLOTS + k], load(structure.caps_row + k)) for k in rising]
    capped = reduce(builder.or_, at_caps, _NO_LANE)
    calling = reduce(builder.or_, [negative, capped, infinite, builder.fcmp_ordered(">", new[rows.TIME], horizon)])
    calling = builder.and_(calling, builder.fcmp_ordered("ord", horizon, horizon))
    undisturbed = builder.icmp_unsigned("==", builder.bitcast(calling, ir.IntType(LANES)), ir.IntType(LANES)(0))
    taken = builder.add(events, WORD(1))
    for row, before, after in [(events, WORD(0), taken), *((old[row], initial[row], new[row]) for row in old)]:
        row.add_incoming(before, start)
        row.add_incoming(after, loop)
    builder.cbranch(builder.and_(undisturbed, builder.icmp_signed("<", taken, budget)), loop, end)

    builder.position_at_end(end)
    bad_rate = builder.or_(builder.fcmp_ordered("<", lowest_rate, _number(0)), infinite)
    alarm = _number(rows.QUIET)
    for code, raised in ((rows.AT_CAP, capped), (rows.NEGATIVE_COUNT, negative), (rows.BAD_RATE, bad_rate)):
        alarm = builder.select(raised, _number(code), alarm)
    new |= {rows.ALARM: alarm, rows.EARLIER: old[rows.TIME]}
    new |= {structure.before_row + k: old[rows.SLOTS + k] for k in range(structure.compartments)}
    for row, value in new.items():
        builder.store(value, place(row, value.type), align=8)
    builder.ret(taken)


def _emit_event(builder: Any, structure: Structure, rates: list[Any], old: dict[int, Any]) -> tuple[Any, Any]:
    """The rows after one event, and the sum of the rates."""
    for_time, words = emit_step(builder, [old[rows.WORDS + k] for k in range(4)])
    for_choice, words = emit_step(builder, words)
    new = old | {rows.WORDS + k: word for k, word in enumerate(words)}
    sums = list(accumulate(rates, builder.fadd))
    total = builder.fadd(sums[-1], _number(0))  # −0 becomes 0, so that absorption comes at +∞
    new[rows.TIME] = builder.fadd(old[rows.TIME], builder.fdiv(emit_exponential(builder, for_time), total))
    target = builder.fmul(_emit_uniform(builder, for_choice), total)
    earlier = _NO_LANE
    for running_sum, change in zip(sums, structure.changes, strict=True):
        reached = builder.fcmp_ordered("<", target, running_sum)
        fired, earlier = builder.xor(reached, earlier), reached
        for k, by in change:  # a choice between a number and 0 is a bitwise and, which is cheaper than a blend
            new[rows.SLOTS + k] = builder.fsub(new[rows.SLOTS + k], builder.select(fired, _number(-by), _number(0)))
    return new, total


def _emit_uniform(builder: Any, word: Any) -> Any:
    """The midpoint of one of 2^52 equal parts of (0, 1)."""
    from_one_to_two = builder.or_(builder.lshr(word, _word(12)), _word(_bits_of(1.0)))
    return builder.fsub(builder.bitcast(from_one_to_two, NUMBERS), _number(1 - 2.0**-53))


def emit_exponential(builder: Any, word: Any) -> Any:
    """−log u. A ziggurat would branch; this splits u = 2^k m with m near 1, and sums log m = 2 artanh((m−1)/(m+1))."""
    lowest_m = _bits_of(math.sqrt(0.5))
    shifted = builder.add(builder.bitcast(_emit_uniform(builder, word), WORDS), _word(_bits_of(1.0) - lowest_m))
    m = builder.bitcast(builder.add(builder.and_(shifted, _word(2**52 - 1)), _word(lowest_m)), NUMBERS)
    biased_k = builder.bitcast(builder.or_(builder.lshr(shifted, _word(52)), _word(_bits_of(2.0**52))), NUMBERS)
    minus_k = builder.fsub(_number(2.0**52 + 1023), biased_k)
    s = builder.fdiv(builder.fsub(m, _number(1)), builder.fadd(m, _number(1)))
    terms, power = list(map(_number, _ARTANH)), s
    while len(terms) > 1:  # Estrin's scheme: shorter chains of dependence than Horner's
        power = builder.fmul(power, power)
        terms = [builder.fadd(a, builder.fmul(b, power)) for a, b in zip(terms[::2], terms[1::2], strict=True)]
    return builder.fsub(builder.fmul(minus_k, _number(math.log(2))), builder.fmul(s, terms[0]))


def _lowest(builder: Any, values: list[Any]) -> Any:
    return reduce(lambda a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), values)


def _number(value: float) -> Any:
    return ir.Constant(NUMBERS, float(value))


def _word(value: int) -> Any:
    return ir.Constant(WORDS, value)


def _bits_of(value: float) -> int:
    return int.from_bytes(struct.pack("<d", value), "little")
