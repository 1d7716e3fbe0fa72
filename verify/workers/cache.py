"""What the last run of a command found, by the content of each call and the version of the code.

Only a command turns it on, since in Python the code that runs need not be the code on the disk.
"""

import platform
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import distributions
from typing import Any, TypeVar

from verify.workers import store, wire
from verify.workers.breakdown import mishaps
from verify.workers.content import CATALOGUE, Digests, Unidentified
from verify.workers.release import sources

T = TypeVar("T")
SHELF = "verdicts"
_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "numba", "llvmlite", "matplotlib", "pillow")


class _Memory:
    def __init__(self) -> None:
        self._new: dict[bytes, bytes] = {}
        self._digests, self._sources = Digests(), sources()
        # What the catalogue says arrives as content, so that editing one of its steps retires no other.
        code = {name: text for name, text in self._sources.items() if not name.replace("/", ".").startswith(CATALOGUE)}
        libraries = [found.version for name in _LIBRARIES for found in distributions(name=name)]
        self._version = self._digests.of((code, libraries, sys.version, platform.machine()))

    def call(self, function: Callable[..., T], reads: tuple[Any, ...], *args: Any) -> T:
        try:
            key = self._version + self._digests.of((function, args, reads))
        except (Unidentified, RecursionError, TypeError):  # the last from what does not pickle
            return function(*args)
        if (stored := store.load(SHELF, key)) is not None:
            return wire.loads(stored)
        before = mishaps.count
        found = function(*args)
        # `undecided` may mean that an evaluation was cut short, and the next run may have more of the machine.
        if mishaps.count == before and getattr(found, "status", None) != "undecided":
            self._new[key] = wire.dumps(found)
        return found

    def save(self) -> None:
        with suppress(OSError):
            if self._new and sources() == self._sources:  # after an edit, a worker may have run other code
                store.save(SHELF, self._new.copy())


_memory: _Memory | None = None


@contextmanager
def remembering(on: bool = True) -> Iterator[None]:
    """Inside, in all threads, `remembered` takes effect. What was found is saved at the end, also after Ctrl-C."""
    global _memory
    _memory = memory = _Memory() if on else None
    try:
        yield
    finally:
        _memory = None
        if memory:
            memory.save()


def remembered(function: Callable[..., T], reads: Iterable[Any] = ()) -> Callable[..., T]:
    """The function, answered from the cache if possible. `reads` is what it depends on beside its arguments.

    A call during which anything ran out of budget or broke down is not remembered, whatever it returns.
    """
    return function if _memory is None else partial(_memory.call, function, tuple(reads))
