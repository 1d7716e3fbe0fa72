"""Decorators for Numba code: `kernel` is called from Python, `helper` and `inlined` from kernels only.

Numba's own cache writes beside the source, raises on a damaged file, and misses edits to a helper in another module.
"""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from typing import Any

import numba
from numba import extending
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from verify.simulate import cache
from verify.simulate.fingerprint import fingerprint


class Kernel:
    """A compiled function that releases the GIL, and travels to other processes by its name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._compiled = _compile(function, nogil=True)
        self._name = function.__qualname__
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    def __reduce__(self) -> str:
        return self._name


def kernel(function: Callable[..., Any]) -> Kernel:
    return Kernel(function)


def helper(function: Callable[..., Any]) -> Any:
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is copied into its caller and counts no references, so it cannot make or return an array."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True, _nrt=False)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A helper written as LLVM instructions. This is Numba's decorator, whose type hints misplace the arguments."""
    return extending.intrinsic(definition)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
    if function.__closure__ is None and Path(function.__code__.co_filename).is_file():
        dispatcher._cache = _UserCache(dispatcher)
    return dispatcher


class _UserCache(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def _key(self, signature: Any) -> str:
        fields = [getattr(kind, "fields", None) for kind in signature]  # a named tuple's type does not print them
        return repr((fingerprint(self._dispatcher), signature, fields, os.environ.get("NUMBA_BOUNDSCHECK")))

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # These are Numba's internals: if they change, or it has no fingerprint, the kernel is compiled afresh.
        with suppress(Exception):
            if stored := cache.load(self._key(signature)):
                target_context.refresh()
                return CompileResult._rebuild(target_context, *pickle.loads(stored))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:
                cache.store(self._key(signature), serialize.dumps(result._reduce()))

    def enable(self) -> None:
        """It is always enabled."""
