"""Gillespie's direct method for a large model: an event recomputes only the rates that it can change.

The rates are the leaves of a binary tree of sums, so choosing a transition and mending the total take log M steps.
Sums are recomputed, never adjusted, so rounding errors do not build up. Rates of one form share their code.
Gibson and Bruck, "Efficient exact stochastic simulation of chemical systems with many species and many channels".
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from verify.simulate.compiled import inlined, intrinsic
from verify.simulate.generator import Stream, exponential, uniform
from verify.simulate.instructions import DOUBLE, ENTRY_POINT, Arithmetic
from verify.simulate.structure import (
    ALARM,
    AT_CAP,
    BAD_RATE,
    EARLIER,
    HORIZON,
    NEGATIVE_COUNT,
    QUIET,
    SLOTS,
    TIME,
    Node,
    Structure,
    slots_read,
)
from verify.simulate.xoshiro import WORD

_SIGNATURE = ir.FunctionType(DOUBLE, [DOUBLE.as_pointer(), WORD.as_pointer()])


class Lists(NamedTuple):
    """Three lists for each transition j, all in `entries`. List i starts at `starts[3 j + i]`.

    0: the number of its rate's form, and the rows that fill that form. 1: pairs of a compartment and its change.
    2: the transitions whose rates it can change.
    """

    starts: np.ndarray
    entries: np.ndarray


def tabulate(structure: Structure) -> tuple[tuple[Node, ...], Lists]:
    """The distinct forms of the rates, and the lists of the transitions."""
    operands = [slots_read(rate) for rate in structure.rates]
    readers: list[list[int]] = [[] for _ in range(structure.slots)]
    for transition, slots in enumerate(operands):
        for slot in slots:
            readers[slot].append(transition)
    forms: dict[Node, int] = {}
    lists: list[Sequence[int]] = []
    for rate, slots, change in zip(structure.rates, operands, structure.changes, strict=True):
        form = forms.setdefault(_renumbered(rate, {slot: place for place, slot in enumerate(slots)}), len(forms))
        lists.append([form, *(SLOTS + slot for slot in slots)])
        lists.append([number for pair in change for number in pair])
        lists.append(sorted({reader for compartment, _ in change for reader in readers[compartment]}))
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return tuple(forms), Lists(starts, np.array([entry for entries in lists for entry in entries], np.int64))


def _renumbered(node: Node, places: dict[int, int]) -> Node:
    name, *operands = node
    return (name, places[node[1]]) if name == "slot" else (name, *(_renumbered(part, places) for part in operands))


def emit_rate(module: Any, forms: tuple[Node, ...]) -> None:
    """Defines `rate(table, entry)`, where `entry` points at a transition's first list."""
    function = ir.Function(module, _SIGNATURE, ENTRY_POINT)
    table, entry = function.args
    builder = ir.IRBuilder(function.append_basic_block())
    blocks = [function.append_basic_block() for _ in forms]
    choice = builder.switch(builder.load(entry), blocks[0])

    def read(place: int) -> Any:
        return builder.load(builder.gep(table, [builder.load(builder.gep(entry, [WORD(place + 1)]))]))

    for number, (form, block) in enumerate(zip(forms, blocks, strict=True)):
        choice.add_case(WORD(number), block)
        builder.position_at_end(block)
        builder.ret(Arithmetic(builder, DOUBLE, read).value(form))


@intrinsic
def _call_rate(typing_context: Any, address: Any, table: Any, entries: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, entries = (context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (1, 2))
        function = builder.inttoptr(arguments[0], _SIGNATURE.as_pointer())
        return builder.call(function, [table, builder.gep(entries, [arguments[3]])])

    return types.float64(types.int64, table, entries, types.int64), emit


@inlined
def advance(
    address: int,
    table: np.ndarray,
    budget: int,
    rng: Stream,
    lists: Lists,
    sums: np.ndarray,
    fresh: bool,
    compartments: int,
) -> int:
    """Like `advance` of the lanes, for a table of one column. Node i of `sums` has the children 2i and 2i + 1."""
    starts, entries = lists
    leaves, caps_row = len(sums) // 2, len(table) - compartments
    if fresh:
        for j in range(leaves):
            rate = _call_rate(address, table, entries, starts[3 * j]) if 3 * j + 1 < len(starts) else 0.0
            sums[leaves + j] = rate if rate >= 0.0 else math.nan
        for node in range(leaves - 1, 0, -1):
            sums[node] = sums[2 * node] + sums[2 * node + 1]
    earlier = time = table[TIME, 0]
    alarm, events, fired = QUIET, 0, -1
    while alarm == QUIET and events < budget and (events == 0 or time <= table[HORIZON, 0]):
        events += 1
        earlier, total, fired = time, sums[1], -1
        if not 0.0 < total < math.inf:
            alarm, time = (QUIET, math.inf) if total == 0.0 else (BAD_RATE, time)
            break
        time += exponential(rng) / total
        fired = _choose(sums, uniform(rng) * total)
        for at in range(starts[3 * fired + 1], starts[3 * fired + 2], 2):
            k = entries[at]
            table[SLOTS + k, 0] += entries[at + 1]
            if table[SLOTS + k, 0] < 0.0:
                alarm = NEGATIVE_COUNT
            elif table[SLOTS + k, 0] >= table[caps_row + k, 0] and alarm == QUIET:
                alarm = AT_CAP
        for at in range(starts[3 * fired + 2], starts[3 * fired + 3]):
            j = entries[at]
            rate = _call_rate(address, table, entries, starts[3 * j])
            _set_leaf(sums, leaves + j, rate if rate >= 0.0 else math.nan)
    table[TIME, 0], table[EARLIER, 0], table[ALARM, 0] = time, earlier, alarm
    before_row = caps_row - compartments
    for k in range(compartments):
        table[before_row + k, 0] = table[SLOTS + k, 0]
    if fired >= 0:
        for at in range(starts[3 * fired + 1], starts[3 * fired + 2], 2):
            table[before_row + entries[at], 0] -= entries[at + 1]
    return events


@inlined
def _choose(sums: np.ndarray, target: float) -> int:
    leaves, node = len(sums) // 2, 1
    while node < leaves:
        left = sums[np.uint64(2 * node)]
        right = (target >= left) & (sums[np.uint64(2 * node + 1)] > 0.0)  # rounding must not lead to a rate of 0
        target = target - left if right else target
        node = 2 * node + right
    return node - leaves


@inlined
def _set_leaf(sums: np.ndarray, node: int, total: float) -> None:
    sums[np.uint64(node)] = total
    while node > 1:
        total += sums[np.uint64(node ^ 1)]
        node >>= 1
        sums[np.uint64(node)] = total
