"""A Dask scheduler as an executor. Dask reruns the blocks of a worker that dies, and they give the same numbers."""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from derive.core.errors import InputError
from verify.workers.breakdown import Breakdown
from verify.workers.release import release

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
RETURN_SECONDS = 20
_POLL_SECONDS = 0.5


@contextmanager
def connect(address: str | None) -> Iterator[Executor | None]:
    """The executor of the scheduler at an address such as `tcp://127.0.0.1:8786`. No address gives None."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install the extra `cluster`, as in pip install ".[cluster]"'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address such as tcp://127.0.0.1:8786")
    # Dask logs a traceback for each fault that our own messages report.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has had no worker for {WORKER_SECONDS} s") from None
        yield Cluster(client.get_executor(pure=False))
    finally:
        client.close()


def supervised(executor: Executor) -> Executor:
    """A Dask client's executor as a `Cluster`, and any other as it is."""
    dask = sys.modules.get("distributed.cfexecutor")
    return Cluster(executor) if dask and isinstance(executor, dask.ClientExecutor) else executor


class Cluster(Executor):
    """Dask's executor, with each worker's version checked, and no endless wait for workers that have left.

    Once it has broken down it refuses all further work, so that a run of many checks waits only once.
    """

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._call = _checked_call(release())
        self._fault = ""
        with self._reporting():
            answers = self._client.run(self._call, pickle.dumps(int), on_error="return")
        if unfit := sorted(worker for worker, answer in answers.items() if isinstance(answer, ImportError)):
            raise InputError(f"{unfit[0]}: {answers[unfit[0]]}")
        self._has_had_workers = bool(answers)  # a cluster that grows on demand may take long over its first

    def submit(self, function: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        with self._reporting():
            return self._executor.submit(self._call, pickle.dumps(partial(function, *args, **options)))

    def result(self, future: Future[Any]) -> Any:
        with self._reporting():
            last_seen = time.monotonic()
            while not wait([future], _POLL_SECONDS).done:
                if self._client.status != "running":  # a result that was on its way then never arrives
                    raise CancelledError
                if self._client.nthreads(callback_timeout=WORKER_SECONDS):
                    self._has_had_workers, last_seen = True, time.monotonic()
                elif self._has_had_workers and time.monotonic() - last_seen > RETURN_SECONDS:
                    self._fault = f"all Dask workers have left, and none has come for {RETURN_SECONDS} s"
                    raise Breakdown(self._fault)
            return future.result()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        from distributed import KilledWorker

        if self._fault:
            raise Breakdown(self._fault)
        try:
            yield
        except KilledWorker:
            raise Breakdown("the Dask workers keep dying: see their logs") from None
        except ImportError as error:  # from a worker that joined later
            raise InputError(str(error)) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            self._fault = "the Dask scheduler was lost, or dropped the work"
            raise Breakdown(self._fault) from None


def _checked_call(ours: str) -> Callable[[bytes], Any]:
    """An inner function travels by value, and its argument as bytes: a scheduler needs no epiderive to pass them on."""

    def epiderive(call: bytes) -> Any:
        try:
            from verify.workers.release import release

            theirs = release()
        except ImportError as error:
            theirs = "none" if error.name == "verify" else "another"
        if theirs != ours:
            raise ImportError(f"every Dask worker needs this version of epiderive, {ours}, but one has {theirs}")
        return pickle.loads(call)()

    return epiderive
