"""How a rule fails, and is kept from working for ever."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import sympy as sp
from sympy.core.relational import Relational

from verify.proof.driver.record import Entry, apart, keep, recording

P = ParamSpec("P")
T = TypeVar("T")

WORK_LIMIT = 50_000


class Unproved(Exception):
    """No proof. `split` is a condition worth a case distinction: the rule may succeed on either side of it."""

    def __init__(self, reason: str, split: Relational | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.split = split


class Diverges(Unproved):
    """A sum, integral or limit is proved to have no finite value anywhere on the domain.

    `value` is `oo`, `-oo`, or None where it is neither or the sign is unknown. `node` is the expression as written.
    """

    def __init__(self, reason: str, value: sp.Expr | None = None, node: sp.Expr | None = None) -> None:
        super().__init__(reason)
        self.value = value
        self.node = node


class OutOfWork(Exception):
    """The search is given up. No rule catches this, so no half-finished answer is cached."""


class OutOfAllowance(Exception):
    """One search has had its share. Only `within` catches this."""


class _State(threading.local):
    def __init__(self) -> None:
        self.work: int | None = None
        self.allowance: int | None = None
        self.known: dict[Any, tuple[Any, list[Entry]]] | None = None


_state = _State()


@contextmanager
def limited(steps: int | None = None) -> Iterator[None]:
    """Bounds the number of steps inside, and turns every way of giving up into `Unproved`."""
    if _state.work is not None:
        yield
        return
    _state.work = steps or WORK_LIMIT
    try:
        with _new_memory():
            yield
    except (OutOfWork, RecursionError):
        raise Unproved("the search for a proof grew too large") from None
    finally:
        _state.work = None


@contextmanager
def _new_memory() -> Iterator[None]:
    outer, _state.known = _state.known, {}
    try:
        yield
    finally:
        _state.known = outer


def is_within() -> bool:
    return _state.allowance is not None


def within(allowance: int, search: Callable[[], bool]) -> bool:
    """The result of the search, or False if it takes more steps than this."""
    _state.allowance = allowance
    try:
        return search()
    except OutOfAllowance:
        return False
    finally:
        _state.allowance = None


def spend(steps: int = 1) -> None:
    """Steps are counted, not seconds, so that a verdict does not depend on the load of the machine."""
    if _state.allowance is not None:
        _state.allowance -= steps
        if _state.allowance < 0:
            raise OutOfAllowance
    if _state.work is not None:
        _state.work -= steps
        if _state.work < 0:
            raise OutOfWork


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """Caches a value with its proof, or the failure, until the search ends.

    A hit spends no steps, so a cache that lasted longer would let a verdict depend on what was proved before.
    For the same reason nothing under an `lru_cache` may spend steps.
    """

    @wraps(function)
    def cached(*args: P.args, **options: P.kwargs) -> T:
        if (cache := _state.known) is None:  # a rule that is called directly is a search of its own
            with _new_memory():
                return cached(*args, **options)
        key = (function, args, tuple(options.items()))
        entry = cache.get(key)
        if entry is None:
            spend()
            try:
                with apart() as found:
                    result = function(*args, **options)
                entry = result, [] if result is False else list({id(each): each for each in found}.values())
            except Unproved as failure:
                entry = failure, []
            cache[key] = entry
        if isinstance(entry[0], Unproved):
            raise entry[0].with_traceback(None)
        keep(*entry[1])
        return entry[0]

    return cached


def first_success(attempts: Iterable[Callable[[], T]], reason: str) -> T:
    """The result of the first attempt that works; otherwise the first case distinction that one asked for."""
    promising = None
    for attempt in attempts:
        try:
            with recording():
                return attempt()
        except Unproved as failure:
            if promising is None and failure.split is not None:
                promising = failure
    raise Unproved(promising.reason, promising.split) if promising else Unproved(reason)


def succeeds(check: Callable[..., object], *args: Any) -> bool:
    try:
        with recording():
            check(*args)
    except Unproved:
        return False
    return True
