"""Runs a task over blocks of replicates, on threads or on any executor, with the same numbers everywhere.

A task is `task(seed, first, count)` and simulates the replicates `first`, …, `first + count − 1`, each from its own
stream. Blocks depend on the task and the number of runs alone, and their summaries are added in order.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from verify.simulate.accumulators import TEST_ORDER, Moments, count_values
from verify.simulate.cluster import Cluster, supervised

Task = Callable[[Any, int, int], Any]
Observable = Callable[[Any], Any]

LARGEST_BLOCK = 65_536
_BLOCKS_AHEAD_ON_EXECUTOR = 256
_POLL_SECONDS = 0.2
_place: ContextVar[int | Executor] = ContextVar("place", default=1)
_this_thread = threading.local()


@dataclass(frozen=True)
class Bound:
    """A task made of a kernel `function(seed, first, count, *arguments)`."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    largest_block: int = LARGEST_BLOCK

    def __call__(self, seed: Any, first: int, count: int) -> Any:
        return self.function(seed, first, count, *self.arguments)


def bind(function: Callable[..., Any], *arguments: Any, largest_block: int = LARGEST_BLOCK) -> Bound:
    """Lower `largest_block` where a run is long: Ctrl-C waits for the block in hand."""
    return Bound(function, arguments, max(1, largest_block))


@contextmanager
def running_on(place: int | Executor) -> Iterator[None]:
    """Inside, replicates run on that many threads, or on that executor."""
    token = _place.set(place if isinstance(place, int) else supervised(place))
    try:
        yield
    finally:
        _place.reset(token)


def stop_flag() -> np.ndarray:
    """For kernels whose runs can be long: entry 0 turns to 1 when the result is no longer wanted."""
    return getattr(_this_thread, "stop", np.zeros(1, np.int64))


def collect(task: Task, runs: int, seed: int, of: Observable | None = None) -> np.ndarray:
    """One row a run. This alone takes memory in proportion to the runs."""
    with closing(_summaries(task, runs, seed, of, np.asarray)) as blocks:
        return np.concatenate([summary for _, summary in blocks])


def moments(task: Task, runs: int, seed: int, of: Observable | None = None, order: int = TEST_ORDER) -> Moments:
    return accumulate(task, runs, seed, partial(Moments.of, order=order), of)


def histogram(task: Task, runs: int, seed: int, size: int, of: Observable | None = None) -> np.ndarray:
    """How many runs gave 0, …, size − 2, and how many gave size − 1 or more."""
    return accumulate(task, runs, seed, partial(count_values, size=size), of)


def accumulate(
    task: Task,
    runs: int,
    seed: int,
    summarise: Callable[[Any], Any],
    of: Observable | None = None,
    progress: Callable[[int], None] | None = None,
) -> Any:
    """The sum of `summarise(of(block))` over all blocks."""
    total = None
    with closing(_summaries(task, runs, seed, of, summarise)) as blocks:
        for done, summary in blocks:
            total = summary if total is None else total + summary
            if progress:
                progress(done)
    return total


def _block_size(task: Task, runs: int) -> int:
    """More runs give both more blocks to share out and larger ones, whose overhead counts less."""
    size = max(1 << (2 * runs.bit_length() // 3), getattr(task, "smallest_block", 1))
    return min(size, getattr(task, "largest_block", LARGEST_BLOCK))


def _run_block(task: Task, of: Observable | None, summarise: Callable[[Any], Any], *block: Any) -> Any:
    sample = task(*block)
    return summarise(sample if of is None else of(sample))


def _run_packed(packed: bytes, *block: Any) -> Any:
    return pickle.loads(packed)(*block)


def _summaries(task: Task, runs: int, seed: int, of: Observable | None, summarise: Callable[[Any], Any]) -> Any:
    """Yields the runs done so far and the next block's summary."""
    runs = int(runs)
    if runs < 1:
        raise ValueError(f"the number of runs must be positive, not {runs}")
    size, key = _block_size(task, runs), np.uint64(int(seed) % 2**64)
    run_block = partial(_run_block, task, of, summarise)
    if not isinstance(_place.get(), int):  # packed once, and so that lambdas reach any executor's processes
        run_block = partial(_run_packed, cloudpickle.dumps(run_block))
    pending: deque[tuple[int, Future[Any]]] = deque()
    with _executor() as (executor, ahead):
        try:
            for first in range(0, runs, size):
                count = min(size, runs - first)
                pending.append((first + count, executor.submit(run_block, key, first, count)))
                if len(pending) > ahead:
                    yield _take_first(pending, executor)
            while pending:
                yield _take_first(pending, executor)
        finally:
            for _, future in pending:
                future.cancel()


def _take_first(pending: deque[tuple[int, Future[Any]]], executor: Executor) -> tuple[int, Any]:
    done, future = pending[0]
    summary = executor.result(future) if isinstance(executor, Cluster) else _result(future)
    pending.popleft()
    return done, summary


def _result(future: Future[Any]) -> Any:
    while not future.done():  # on Windows a wait without a time-out ignores Ctrl-C
        wait([future], _POLL_SECONDS)
    return future.result()


@contextmanager
def _executor() -> Iterator[tuple[Executor, int]]:
    """Even one worker is a thread of its own: the main thread must stay free to hear Ctrl-C."""
    place = _place.get()
    if not isinstance(place, int):
        yield place, _BLOCKS_AHEAD_ON_EXECUTOR
        return
    stop = np.zeros(1, np.int64)
    threads = ThreadPoolExecutor(place, initializer=setattr, initargs=(_this_thread, "stop", stop))
    try:
        yield threads, 4 * place
    except BaseException:
        stop[0] = 1
        threads.shutdown(wait=False, cancel_futures=True)
        raise
    threads.shutdown()
