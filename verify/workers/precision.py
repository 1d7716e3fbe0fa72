"""FLINT and mpmath keep one working precision for the whole process, so its threads must take turns."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import mpmath
from flint import ctx

# What the libraries start with, and so what a worker process computes with.
_BITS, _SERIES_TERMS = 53, 10

_turn = threading.RLock()


@contextmanager
def own_precision() -> Iterator[None]:
    """Goes around, or decorates, whatever computes with either library in the caller's process.

    Inside, no other thread of ours changes the precision, and the caller's has no effect. It is back afterwards.
    """
    with _turn, ctx.workprec(_BITS), mpmath.workprec(_BITS):
        terms, ctx.cap = ctx.cap, _SERIES_TERMS
        try:
            yield
        finally:
            ctx.cap = terms


def _forget_other_threads() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):  # the thread that holds the turn does not live on in a forked child
    os.register_at_fork(after_in_child=_forget_other_threads)
