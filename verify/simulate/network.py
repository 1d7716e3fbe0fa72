"""Markov SIR on a graph: infection passes along each edge at rate λ, and an infective recovers at rate γ.

A vertex is infected at its distance from the first cases, if an edge is as long as the wait for a contact along it, and
is missing when recovery comes first. Dijkstra, "A note on two problems in connexion with graphs". Graphs are drawn as
in Batagelj and Brandes, "Efficient generation of large random networks".

A graph is two arrays: the neighbours of v are `neighbours[starts[v]:starts[v + 1]]`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from verify.simulate.compiled import helper, inlined, intrinsic, kernel
from verify.simulate.generator import Stream, exponential, stream
from verify.simulate.heap import refill_root, sift_up

_VERTICES_A_BLOCK = 1_000_000


def require_bernoulli(n: int, p: float) -> None:
    if not (0 < n < 2**31 and 0 <= p <= 1):
        raise ValueError("a Bernoulli graph needs 0 < n < 2^31 and 0 <= p <= 1")


def runs_a_block(n: int, p: float = 0) -> int:
    """How many runs on G(n, p) make a block that Ctrl-C does not wait long for."""
    return max(1, int(_VERTICES_A_BLOCK / (n * (1 + n * p / 5))))


@helper
def draw_graph(rng: Stream, n: int, p: float) -> tuple[np.ndarray, np.ndarray]:
    """G(n, p), in time proportional to its vertices and edges: the gaps between edges are geometric."""
    gap = -1.0 / math.log1p(-p) if p > 0.0 else 1e18
    starts = np.empty(n + 2, np.int64)
    # The first pass counts degrees, and the second replays the same numbers to fill them in.
    replay = stream(0, 0)
    for k in range(4):
        replay[k] = rng[k]
    for v in range(n + 2):
        starts[v] = 0
    v, w = _next_edge(rng, n, gap, 1, -1)
    while v < n:
        starts[v + 2] += 1
        starts[w + 2] += 1
        v, w = _next_edge(rng, n, gap, v, w)
    for v in range(n):
        starts[v + 2] += starts[v + 1]
    neighbours = np.empty(starts[n + 1], np.int32)
    v, w = _next_edge(replay, n, gap, 1, -1)
    while v < n:
        neighbours[starts[v + 1]], neighbours[starts[w + 1]] = w, v
        starts[v + 1] += 1
        starts[w + 1] += 1
        v, w = _next_edge(replay, n, gap, v, w)
    return starts[: n + 1], neighbours


@inlined
def _next_edge(rng: Stream, n: int, gap: float, v: int, w: int) -> tuple[int, int]:
    """The edge after (v, w) among the pairs w < v. After the last, v is n."""
    skipped = exponential(rng) * gap
    if skipped >= float(n) * n:
        return n, 0
    w += 1 + int(skipped)
    while w >= v and v < n:
        w -= v
        v += 1
    return v, w


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(value) for value in (0, 3, 1)]  # for reading, into the nearest cache, as data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *options)])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *options])

    return types.void(array, types.int64), emit


@helper
def spread(
    rng: Stream,
    starts: np.ndarray,
    neighbours: np.ndarray,
    m: int,
    lam: float,
    gamma: float,
    infected: np.ndarray,
    recovered: np.ndarray,
) -> int:
    """Fills in when each vertex is infected and recovers, from the vertices 0, …, m − 1. Returns how many are.

    This is Dijkstra's search, with the length of an edge drawn when it is first needed. Never is an infinite time.
    """
    keys, vertices = np.empty(len(neighbours) // 2 + m + 2), np.empty(len(neighbours) // 2 + m + 2, np.int32)
    for v in range(len(infected)):
        infected[v] = recovered[v] = math.inf
    for v in range(m):
        infected[v], keys[v + 1], vertices[v + 1] = 0.0, 0.0, v
    size, total, mean_wait = m, 0, 1.0 / lam
    while size:
        time, v = keys[1], vertices[1]
        size -= 1
        refill_root(keys, vertices, size)
        # Memory is the bottleneck: ask early for what the next vertex needs, and for the start of the one after.
        _prefetch(neighbours, starts[vertices[1]])
        _prefetch(infected, vertices[1])
        _prefetch(recovered, vertices[1])
        if size >= 3:
            _prefetch(starts, vertices[2])
            _prefetch(starts, vertices[3])
        if time > infected[v]:  # reached earlier by another edge
            continue
        total += 1
        end = recovered[v] = time + exponential(rng) / gamma
        reached = size
        for edge in range(starts[v], starts[v + 1]):  # without a branch, so that the loads overlap
            w = np.uint64(neighbours[np.uint64(edge)])
            arrival, known = time + exponential(rng) * mean_wait, infected[w]
            earlier = (arrival < end) & (arrival < known)
            infected[w] = arrival if earlier else known
            keys[reached + 1], vertices[reached + 1] = arrival, w
            reached += earlier
        while size < reached:
            size += 1
            sift_up(keys, vertices, size, keys[size], vertices[size])
    return total


@kernel
def _graph(seed: int, replicate: int, n: int, p: float) -> tuple[np.ndarray, np.ndarray]:
    return draw_graph(stream(seed, replicate), n, p)


@kernel
def _epidemic(
    seed: int, replicate: int, starts: Any, neighbours: Any, m: int, lam: float, gamma: float, out: Any
) -> int:
    return spread(stream(seed, replicate), starts, neighbours, m, lam, gamma, out[0], out[1])


@kernel
def _census(starts: Any, neighbours: Any, changes: Any, times: Any, out: Any) -> None:
    """Adds x, y and [xy] at each time to `out`."""
    for at in range(len(times)):
        time = times[at]
        for v in range(len(starts) - 1):
            if changes[0, v] > time:
                out[at, 0] += 1
            elif changes[1, v] > time:
                out[at, 1] += 1
                for edge in range(starts[v], starts[v + 1]):
                    out[at, 2] += changes[0, neighbours[edge]] > time


@dataclass(frozen=True)
class Graph:
    starts: np.ndarray
    neighbours: np.ndarray

    @classmethod
    def bernoulli(cls, n: int, p: float, seed: Any, replicate: int = 0) -> "Graph":
        """G(n, p), from a stream that no epidemic uses."""
        require_bernoulli(n, p)
        return cls(*_graph(np.uint64(seed), -1 - replicate, int(n), float(p)))

    def epidemic(self, m: int, lam: float, gamma: float, seed: Any, replicate: int = 0) -> np.ndarray:
        """Each vertex's time of infection (row 0) and of recovery (row 1), from the vertices 0, …, m − 1."""
        if not (0 <= m < len(self.starts) and lam >= 0 and gamma >= 0):
            raise ValueError("an epidemic needs 0 <= m <= n and rates that are not negative")
        changes = np.empty((2, len(self.starts) - 1))
        rates = float(lam), float(gamma)
        _epidemic(np.uint64(seed), replicate, self.starts, self.neighbours, int(m), *rates, changes)
        return changes


def trajectory(changes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The time of every event of an epidemic, and the numbers of susceptibles and infectives just after it."""
    # Times are not negative, so their bits sort as they do, and leave the lowest bit free for the kind of event.
    events = changes.view(np.uint64) << 1
    events[1] |= 1
    events = events.reshape(-1)
    events.sort()
    events = events[: events.searchsorted(np.float64(math.inf).view(np.uint64) << 1)]
    is_infection = (events.astype(np.int8) & 1) ^ 1
    infective = np.cumsum(2 * is_infection - 1, dtype=np.int32)
    susceptible = changes.shape[1] - np.cumsum(is_infection, dtype=np.int32)
    events >>= 1
    return events.view(float), susceptible, infective


@dataclass(frozen=True)
class Outbreaks:
    """A block of runs: a row a run, and a column a time."""

    x: np.ndarray
    y: np.ndarray
    xy: np.ndarray  # edges between a susceptible and an infective
    final_size: np.ndarray  # the initial cases included


class BernoulliSIR:
    """The task that draws a new G(n, p) for every run, and an epidemic on it from m of the n vertices."""

    def __init__(self, n: int, p: Any, m: int, lam: Any, gamma: Any, times: Iterable[Any] = ()) -> None:
        self._n, self._p, self._m, self._rates = int(n), float(p), int(m), (float(lam), float(gamma))
        self._times = np.array([float(time) for time in times], float)
        self.largest_block = runs_a_block(self._n, self._p)

    def __call__(self, seed: Any, first: int, count: int) -> Outbreaks:
        census = np.zeros((count, len(self._times), 3), np.int64)
        sizes = np.empty(count, np.int64)
        for run in range(count):
            graph = Graph.bernoulli(self._n, self._p, seed, first + run)
            changes = graph.epidemic(self._m, *self._rates, seed, first + run)
            sizes[run] = np.count_nonzero(changes[0] < math.inf)
            if len(self._times):
                _census(graph.starts, graph.neighbours, changes, self._times, census[run])
        return Outbreaks(census[..., 0], census[..., 1], census[..., 2], sizes)
