"""A time and memory budget for one call, kept by running it in a worker process.

Workers are plain subprocesses that read pickles from a pipe. There is no fork and no alarm signal, and the caller's
main module is never imported again, so the budget holds in a notebook, in a thread and on Windows.
"""

import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from verify.workers import pool, wire
from verify.workers.breakdown import Breakdown, mishaps

T = TypeVar("T")
ATTEMPTS = 3
_START_UP_SECONDS = 300
# NumPy and SciPy each bring a BLAS that reserves memory for each thread: on 64 cores, more than a worker may have.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL", "BLIS")}
# The order within a set steers the search for a proof, and must not differ from one worker to the next.
_SAME_ORDER = {"PYTHONHASHSEED": "0"}


class OutOfBudget(Breakdown):
    """The call was stopped before it had an answer."""


class OutOfTime(OutOfBudget):
    """The time ran out."""


class OutOfMemory(OutOfBudget):
    """The worker ran out of memory."""


class WorkerLost(OutOfBudget):
    """Every worker that was given the call was killed, crashed or could not start."""


def within(seconds: float, function: Callable[..., T], *args: Any) -> T:
    """`function(*args)`, or `OutOfBudget`. The function must be importable; its exceptions are raised here.

    Each concurrent caller gets a worker of its own. Starting it and importing the function are not counted.
    If the worker dies, another starts the call afresh, so the function must be safe to repeat.
    """
    return timed(seconds, function, *args)[0]


def timed(seconds: float, function: Callable[..., T], *args: Any) -> tuple[T, float]:
    """Like `within`, with the seconds that the call used."""
    if not seconds > 0:
        mishaps.count += 1
        raise OutOfTime("no time is left")
    seconds = min(seconds, 1e6)  # timers overflow on Windows beyond 49 days
    request = wire.dumps((seconds, function, args))
    for _ in range(ATTEMPTS):
        try:
            return _attempt(request, seconds)
        except WorkerLost as loss:
            how = f"a worker process was lost {ATTEMPTS} times; the last one {loss}"
    pool.record_loss(how)
    raise WorkerLost(how)


def start_early(module: str) -> None:
    """Lets a worker import the module while the caller is still busy."""
    with suppress(WorkerLost):  # the first call tries again
        _idle.append(_Worker(module))


def _attempt(request: bytes, seconds: float) -> tuple[Any, float]:
    worker = _take()
    try:
        with pool.waiting_on(worker.process):
            failed, outcome, used, in_the_worker = worker.call(request, seconds)
    except BaseException:
        mishaps.count += 1
        worker.stop()
        raise
    mishaps.count += in_the_worker
    if isinstance(outcome, MemoryError):
        worker.stop()
        raise OutOfMemory("it needs more memory than the limit")
    _idle.append(worker)
    if failed:
        raise outcome
    return outcome, used


class Allowance:
    """One budget that several calls draw on."""

    def __init__(self, seconds: float) -> None:
        self.left = seconds

    def run(self, share: float, function: Callable[..., T], *args: Any) -> T:
        """`function(*args)` within that share of the time that is left."""
        allowed = self.left * share
        try:
            outcome, used = timed(allowed, function, *args)
        except (OutOfTime, OutOfMemory):
            self.left -= allowed
            raise
        self.left -= used
        return outcome


class _Worker:
    def __init__(self, *preloaded: str) -> None:
        # -P and the caller's own search path: the worker sees the same modules, whatever the current folder holds.
        search_path = os.pathsep.join(map(os.path.abspath, sys.path))
        environment = os.environ | _ONE_THREAD | _SAME_ORDER | {"PYTHONPATH": search_path}
        try:
            with _deaf_to_ctrl_c():
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "verify.workers.process", *preloaded],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=environment,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            raise WorkerLost(f"could not start: {error}") from None
        self.expired = False

    def call(self, request: bytes, seconds: float) -> tuple[bool, Any, float, int]:
        assert self.process.stdin
        with suppress(OSError):  # a dead worker shows as a missing reply
            wire.send(self.process.stdin, request)
        if self._reply(_START_UP_SECONDS) is None:
            raise WorkerLost(f"did not start within {_START_UP_SECONDS} s" if self.expired else self._ending())
        reply = self._reply(seconds)
        if self.expired:
            raise OutOfTime(f"no answer within {seconds:.3g} s")
        if reply is not None:
            return wire.loads(reply)
        if self.process.wait() == -signal.SIGABRT:  # how GMP and FLINT answer a failed allocation
            raise OutOfMemory("the computation was aborted, most likely for lack of memory")
        raise WorkerLost(self._ending())

    def _ending(self) -> str:
        status = self.process.wait()
        return f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"

    def _reply(self, seconds: float) -> bytes | None:
        assert self.process.stdout
        timer = threading.Timer(seconds, self._expire)
        timer.daemon = True
        timer.start()
        try:
            return wire.receive(self.process.stdout)
        finally:
            timer.cancel()
            timer.join()

    def _expire(self) -> None:
        self.expired = True
        self.process.kill()

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # closes the pipes and waits
            pass


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started inside never hears Ctrl-C, not even while Python starts. Its caller does, and stops it."""
    if sys.platform == "win32":  # there it has no console
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_idle: list[_Worker] = []  # append and pop are atomic, so threads need no lock


def _take() -> _Worker:
    while True:
        try:
            worker = _idle.pop()
        except IndexError:
            return _Worker()
        if worker.process.poll() is None:
            return worker
        worker.stop()


@atexit.register
def stop_idle_workers() -> None:
    while _idle:
        _idle.pop().stop()


if hasattr(os, "register_at_fork"):  # a forked child must not talk to its parent's workers
    os.register_at_fork(after_in_child=_idle.clear)
