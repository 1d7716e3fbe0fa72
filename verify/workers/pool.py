"""Threads that wait on worker processes, at most one a core."""

import os
import subprocess
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

# A worker that holds SymPy and Numba takes about 300 MB.
MAX_WORKERS = 4

_this_thread = threading.local()


def available_cores() -> int:
    """Those that this process may use, which under a batch system or `taskset` are not all of the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Abandoned(BaseException):
    """Nobody waits for the answer any more. Like `KeyboardInterrupt`, it passes every `except Exception`."""


class Pool(ThreadPoolExecutor):
    """Leaving the `with` block, as on Ctrl-C, ends the work in hand at once and drops the rest.

    `losses` says, for each call that was given up because its workers died, how they did.
    """

    def __init__(self, most: int = MAX_WORKERS) -> None:
        super().__init__(min(available_cores(), most), initializer=setattr, initargs=(_this_thread, "pool", self))
        self.losses: list[str] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._abandoned = False

    def __exit__(self, *_: object) -> None:
        self._abandoned = True
        self.shutdown(wait=False, cancel_futures=True)
        for process in self._busy.copy():
            process.kill()


@contextmanager
def waiting_on(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """Lets the pool that this thread belongs to, if any, end the process."""
    pool: Pool | None = getattr(_this_thread, "pool", None)
    if pool is None:
        yield
        return
    pool._busy.add(process)  # before the test, so that a pool which closes in between finds it
    try:
        if not pool._abandoned:
            yield
    finally:
        pool._busy.discard(process)
        if pool._abandoned:
            raise Abandoned


def record_loss(how: str) -> None:
    if pool := getattr(_this_thread, "pool", None):
        pool.losses.append(how)
