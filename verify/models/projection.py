"""The master equation on a finite set of states that follows the probability as it moves.

What flows out of the set, or is dropped from it, is never put back. So every probability is a lower bound, and the
missing mass bounds the error of the whole law (finite state projection). See Munsky and Khammash, "The finite state
projection algorithm for the solution of the chemical master equation".
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from derive.core.errors import InputError
from verify.models.formulas import Array, Table

MAX_STATES = 1_000_000
MAX_WORK = 10**11
_MAX_ENTRIES = 30_000_000
_LOSS_A_STEP = 1e-14
_DENSE_STATES = 1000
_CALL_OVERHEAD = 10_000


class TooLarge(InputError):
    """The master equation needs more states or more arithmetic than allowed."""


@dataclass(frozen=True)
class Law:
    """`probabilities[i]` belongs to the row `states[i]`. Together they miss at most `cut_off`."""

    states: Array
    probabilities: Array
    cut_off: float


def laws(table: Table, times: Sequence[float], max_states: int = MAX_STATES, max_work: int = MAX_WORK) -> Iterator[Law]:
    """The law of the chain at each of the rising times."""
    max_states = min(max_states, _MAX_ENTRIES // max(table.jumps.shape))
    law = Law(table.start[None, :], np.ones(1), 0.0)
    window: _Window | None = None
    now, events, work, age = 0.0, 32.0, 0, 0
    for end in times:
        while now < end:
            if window is None:
                window, age = _Window(table, law, max_states), 0
                law, work = window.law, work + 200 * window.cost
            step = min(end - now, events / window.speed) if window.speed else end - now
            if window.is_dense(events):
                step = end - now
            probabilities, lost, products = window.advance(law.probabilities, step)
            work += products * window.cost
            ahead = 0 if window.is_dense(events) else min(times[-1] - now, 3 * now) * window.speed * window.cost
            if work + ahead > max_work:
                raise TooLarge(
                    f"the master equation stops at its limit of work at t = {now:.4g}, where the total rate is "
                    f"{window.speed:.3g}: the model explodes, or is too large or too fast for this horizon"
                )
            if lost > _LOSS_A_STEP:
                events, window = (min(events, step * window.speed) / 2, window) if age == 0 else (events, None)
                continue
            law = Law(law.states, probabilities, law.cut_off + lost)
            now, age = (end if step == end - now else now + step), age + products
            if lost < _LOSS_A_STEP / 1000:
                events = min(1.5 * events, 2000)
            if lost > _LOSS_A_STEP / 100 or (age > 1500 and not window.is_dense(events)):
                window = None
        yield law


class _Window:
    """The states that hold nearly all of a law, a margin around them, and the generator on these."""

    def __init__(self, table: Table, law: Law, max_states: int) -> None:
        order = np.argsort(law.probabilities)
        dropped = np.searchsorted(np.cumsum(law.probabilities[order]), _LOSS_A_STEP / 10)
        kept = np.sort(order[dropped:])
        if len(kept) > max_states:
            raise TooLarge(f"the master equation needs more than the limit of {max_states:,} states")
        self.table = table
        self._weights = np.random.default_rng(0).integers(1 << 62, size=len(table.start))
        states, rates = self._with_margin(law.states[kept])
        probabilities = np.pad(law.probabilities[kept], (0, len(states) - len(kept)))
        self.law = Law(states, probabilities, law.cut_off + float(law.probabilities[order[:dropped]].sum()))
        self.speed = float(rates.sum(axis=0).max())
        self._chain = self._uniformised(states, rates)
        self._propagator: tuple[float, Array] | None = None
        self.cost = self._chain.nnz + len(states) + _CALL_OVERHEAD

    def _with_margin(self, core: Array) -> tuple[Array, Array]:
        layers, rates = [core], [self.table.checked_rates(core)]
        known = np.sort(core @ self._weights)
        added: set[int] = set()
        while len(layers) < 100 and len(added) < len(core) // 2 + 2000:
            transition, row = np.nonzero(rates[-1])
            keys = (layers[-1] @ self._weights)[row] + (self.table.jumps @ self._weights)[transition]
            outside = np.flatnonzero(known[np.minimum(np.searchsorted(known, keys), len(known) - 1)] != keys)
            fresh = {key: i for key, i in zip(keys[outside].tolist(), outside, strict=True) if key not in added}
            if not fresh:
                break
            added.update(fresh)
            chosen = np.array(list(fresh.values()))[: 2 * len(core) + 100_000]
            layers.append(layers[-1][row[chosen]] + self.table.jumps[transition[chosen]])
            rates.append(self.table.checked_rates(layers[-1]))
        return np.concatenate(layers), np.concatenate(rates, axis=1)

    def _uniformised(self, states: Array, rates: Array) -> sparse.csr_array:
        """One tick of a clock that runs at `speed`. The last row collects what leaves the window."""
        size = len(states)
        keys = states @ self._weights
        order = np.argsort(keys)
        chances = rates / (self.speed or 1)
        everything = np.arange(size + 1, dtype=np.int32)
        rows, columns, entries = [everything], [everything], [np.append(np.maximum(1 - chances.sum(axis=0), 0), 1)]
        for jump, chance in zip(self.table.jumps, chances, strict=True):
            source = order[chance[order] > 0]
            target = order[np.minimum(np.searchsorted(keys[order], keys[source] + jump @ self._weights), size - 1)]
            target[(states[target] != states[source] + jump).any(axis=1)] = size
            rows.append(target.astype(np.int32))
            columns.append(source.astype(np.int32))
            entries.append(chance[source])
        places = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(entries), places), shape=(size + 1, size + 1))

    def is_dense(self, events: float) -> bool:
        """A small chain that has stayed put for many events takes any remaining time in one stride."""
        return self._chain.shape[0] <= _DENSE_STATES and events >= 2000

    def advance(self, probabilities: Array, step: float) -> tuple[Array, float, int]:
        """The law after `step`, the mass lost on the way, and the cost in matrix-vector products."""
        vector, ticks = np.append(probabilities, 0), self.speed * step
        if ticks == 0:
            return probabilities, 0.0, 0
        if ticks > 4000:
            vector = self._stride(ticks) @ vector
            return vector[:-1], float(vector[-1]), 1000
        counts = np.arange(int(ticks + 9 * ticks**0.5 + 14))
        weights = np.exp(counts * np.log(ticks) - ticks - special.gammaln(counts + 1))
        total = np.zeros_like(vector)
        for weight in weights / weights.sum():
            if weight > 1e-30:
                total += weight * vector
            vector = self._chain @ vector
        return total[:-1], float(total[-1] + 2 * special.pdtrc(counts[-1], ticks)), len(counts)

    def _stride(self, ticks: float) -> Array:
        """exp(ticks (chain - 1)) by squaring, with the columns put back to sum 1 so that rounding cannot grow."""
        if self._propagator is None or abs(self._propagator[0] / ticks - 1) > 1e-13:
            squarings = int(np.ceil(np.log2(ticks)))
            matrix = linalg.expm((self._chain.toarray() - np.eye(self._chain.shape[0])) * (ticks / 2.0**squarings))
            for _ in range(squarings):
                matrix[matrix < 1e-150] = 0
                matrix = matrix @ matrix
                matrix /= matrix.sum(axis=0)
            self._propagator = (ticks, matrix)
        return self._propagator[1]
