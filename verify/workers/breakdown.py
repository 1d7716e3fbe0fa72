"""What is said when work stops for a reason that has nothing to do with the mathematics."""

import os
import threading
import traceback
from concurrent.futures import BrokenExecutor
from contextlib import suppress

LOG_VARIABLE = "EPIDERIVE_ERROR_LOG"


class Breakdown(RuntimeError):
    """The machinery stopped before it had an answer. The message says how."""


class _Mishaps(threading.local):
    """How often this thread's work was stopped or carried on after an error. What it then found may not recur."""

    count = 0


mishaps = _Mishaps()


def described(error: Exception) -> str:
    """The cause in one line. Whoever catches an error in order to carry on must word it here.

    An error that neither the machine nor a limit explains is a bug of ours. Its traceback is added to the file that
    `EPIDERIVE_ERROR_LOG` names, which is how the tests hear of it from any process.
    """
    mishaps.count += 1
    if isinstance(error, Breakdown | BrokenExecutor | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "it needs more memory than there is"
    if log := os.environ.get(LOG_VARIABLE):
        with suppress(OSError), open(log, "a", encoding="utf-8", errors="replace") as file:
            file.write("".join(traceback.format_exception(error)) + "\n")
    return " ".join(f"internal error, {type(error).__name__}: {error}".split())
