"""Exact simulation of a model from its table of transitions.

The direct method: wait an exponential time at the sum of the rates, then choose a transition in proportion to its rate.
Gillespie, "Exact stochastic simulation of coupled chemical reactions". `lanes` and `sum_tree` take the events.
"""

import math
import pickle
import sys
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.core.errors import InputError, suggestion
from derive.core.names import symbol
from derive.models.model import Model
from verify.simulate import driver, faults, lanes, replicates, sum_tree
from verify.simulate import structure as rows
from verify.simulate.instructions import address_of
from verify.simulate.rates import separate

MAX_EVENTS = 10**8
MAX_RECORDED = 5_000_000
MAX_COUNT = 2**53  # doubles count exactly up to here
# Up to here, recomputing every rate for eight replicates at once is quicker than mending a tree for one.
MAX_TRANSITIONS_IN_LANES = 100
_MAX_NODES_IN_LANES = 3000
_NODES_BETWEEN_LOOKS = 2**22
_RECORDED_A_BLOCK = 2**21
_NEVER = sys.float_info.max


@dataclass(frozen=True)
class Paths:
    """A block of runs. `paths["I"]` has a row a run and a column a time; without times, one number a run."""

    names: tuple[str, ...]
    counts: np.ndarray  # by run, time (if times were given) and compartment
    last_event: np.ndarray  # its time: of absorption, or of reaching a cap, where the run ended so
    events: np.ndarray
    absorbed: np.ndarray
    capped: np.ndarray

    def __getitem__(self, compartment: Any) -> np.ndarray:
        return self.counts[..., _place_of(compartment, self.names)]


class Gillespie:
    """The task that simulates a model: its counts at `times`, or else at absorption.

    A run also ends, and keeps its counts from then on, once a compartment reaches its entry in `caps`.
    """

    def __init__(
        self,
        model: Model,
        times: Iterable[Any] | None = None,
        *,
        caps: Mapping[Any, int] | None = None,
        max_events: int = MAX_EVENTS,
    ) -> None:
        self.structure, constants = separate(model)
        self.times = None if times is None else _checked_times(times, len(model.compartments))
        self._max_events = int(max_events)
        self._names = tuple(x.name for x in model.compartments)
        self._initial = np.array([model.initial[x] for x in model.compartments], float)
        self._caps = np.full(len(self._names), float(MAX_COUNT))
        for compartment, cap in (caps or {}).items():
            self._caps[_place_of(compartment, self._names)] = min(cap, MAX_COUNT)
        if (self._initial >= self._caps).any():
            raise InputError("a cap must be above the initial count")
        self._constants = np.array(constants, float)
        self._tree = None if _fits_lanes(self.structure) else sum_tree.tabulate(self.structure)
        nodes = sum(1 for rate in self.structure.rates for _ in rows.walk(rate))
        self._patience = 1 + _NODES_BETWEEN_LOOKS // nodes
        self._packed_model = pickle.dumps(model)  # only faults need it, and a task may travel with every block
        recorded = len(self._names) * (1 if self.times is None else len(self.times))
        self.smallest_block = lanes.LANES if self._tree is None else 1
        self.largest_block = min(driver.LARGEST_BLOCK, max(1, _RECORDED_A_BLOCK // recorded))

    def __call__(self, seed: Any, first: int, count: int) -> Paths:
        if self._tree is None:
            address, lists, width = address_of(lanes.emit_advance, self.structure), None, lanes.LANES
        else:
            address, lists, width = address_of(sum_tree.emit_rate, self._tree[0]), self._tree[1], 1
        table = self._table(width)
        sums = np.zeros(2 << (len(self.structure.rates) - 1).bit_length())
        times = np.array([_NEVER]) if self.times is None else self.times
        counts = np.empty((count, len(times), len(self._names)), np.int64)
        ends = np.zeros((count, 4))
        outcome, lane = replicates.follow(
            np.uint64(seed), first, address, lists, sums, table, table.view(np.uint64), np.zeros((3, width), np.int64),
            self._initial, times, self._max_events, driver.stop_flag(), self._patience, counts, ends,
        )  # fmt: skip
        if outcome != replicates.FINISHED:
            raise self._failure(outcome, table[:, lane])
        if (counts[:, -1] >= MAX_COUNT).any():
            raise faults.count_limit(pickle.loads(self._packed_model), counts[:, -1].max(axis=0).tolist())
        return Paths(
            self._names,
            counts[:, 0] if self.times is None else counts,
            ends[:, replicates.LAST_EVENT],
            ends[:, replicates.EVENTS].astype(np.int64),
            ends[:, replicates.ABSORBED] > 0,
            ends[:, replicates.CAPPED] > 0,
        )

    def _table(self, width: int) -> np.ndarray:
        column = np.concatenate([np.zeros(rows.SLOTS), self._initial, self._constants, self._initial, self._caps])
        memory = np.empty(8 * width * len(column) + lanes.ROW_BYTES, np.uint8)
        table = np.ndarray((len(column), width), float, memory.data, offset=-memory.ctypes.data % lanes.ROW_BYTES)
        table[:] = column[:, None]
        table[rows.HORIZON] = math.nan
        return table

    def _failure(self, outcome: float, column: np.ndarray) -> Exception:
        if outcome == replicates.STOPPED:
            return CancelledError()
        model = pickle.loads(self._packed_model)
        before = [int(count) for count in column[self.structure.before_row : self.structure.caps_row]]
        if outcome == replicates.TOO_MANY_EVENTS:
            return faults.event_limit(model, before, self._max_events, column[rows.EARLIER], self.times is None)
        if outcome == rows.BAD_RATE:
            return faults.bad_rate(model, before)
        return faults.empty_compartment(model, before, [int(x) for x in column[rows.SLOTS :][: len(before)]])


def _fits_lanes(structure: rows.Structure) -> bool:
    if len(structure.rates) > MAX_TRANSITIONS_IN_LANES:
        return False
    return len({node for rate in structure.rates for node in rows.walk(rate)}) <= _MAX_NODES_IN_LANES


def _place_of(compartment: Any, names: tuple[str, ...]) -> int:
    name = symbol(str(compartment)).name
    if name not in names:
        raise InputError(f"unknown compartment '{compartment}'.{suggestion(name, names)}")
    return names.index(name)


def _checked_times(times: Iterable[Any], compartments: int) -> np.ndarray:
    try:
        values = np.array([] if isinstance(times, str) else [float(time) for time in times])
    except (TypeError, ValueError, OverflowError):
        values = np.array([])
    if not len(values) or not (np.isfinite(values).all() and values[0] >= 0 and (np.diff(values) > 0).all()):
        raise InputError("times must be a list of finite numbers that rise from 0 or more")
    if len(values) * compartments > MAX_RECORDED:
        raise InputError(
            f"{len(values):,} times for {compartments} compartments are above the limit of {MAX_RECORDED:,} counts"
        )
    return values
