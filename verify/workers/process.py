"""The process behind `verify.workers.budget`: it answers calls until its input closes."""

import faulthandler
import gc
import os
import queue
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from derive.core.errors import InputError
from verify.workers import wire
from verify.workers.breakdown import mishaps

MEMORY_BYTES = 4 << 30
_GRACE_SECONDS = 5


def main() -> None:
    inbound, outbound = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+") as nowhere:
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)  # a stray print must not reach the pipe
        _limit_memory()
        requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(inbound, requests), daemon=True).start()
        _preload(sys.argv[1:])
        with suppress(OSError):
            while True:
                wire.send(outbound, _answer(requests.get(), outbound, nowhere))
    os._exit(0)


def _preload(modules: list[str]) -> None:
    gc.disable()  # imports make many objects and hardly any garbage
    with suppress(Exception):  # the call that needs the module fails in the same way, and reports it
        for module in modules:
            import_module(module)
    gc.freeze()
    gc.enable()


def _listen(inbound: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    while (request := wire.receive(inbound)) is not None:
        requests.put(request)
    os._exit(0)  # the caller is gone


def _answer(request: bytes, outbound: IO[bytes], nowhere: IO[str]) -> bytes:
    try:
        try:
            seconds, function, args = wire.loads(request)
        finally:
            wire.send(outbound, b"")  # the caller's clock starts here
        # This watchdog needs no interpreter lock, so it ends an orphan that is stuck in compiled code.
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=nowhere)
        start, mishaps.count = time.perf_counter(), 0
        outcome = function(*args)
        return wire.dumps((False, outcome, time.perf_counter() - start, mishaps.count))
    except Exception as error:
        return _failure(error)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _failure(error: Exception) -> bytes:
    if not isinstance(error, InputError):  # which explains itself
        error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__, limit=-12)))
    try:
        reply = wire.dumps((True, error, 0.0, 1))
        wire.loads(reply)
    except Exception:  # not every exception survives pickling; its nearest base that does takes its place
        base: Any = next(b for b in type(error).__mro__ if b.__module__ in ("builtins", "derive.core.errors"))
        stand_in = ValueError(str(error)) if isinstance(error, UnicodeError) else base(str(error))
        stand_in.__notes__ = getattr(error, "__notes__", [])
        reply = wire.dumps((True, stand_in, 0.0, 1))
    return reply


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > MEMORY_BYTES:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, hard))


if __name__ == "__main__":
    main()
