"""Everything that Numba builds into a kernel, as text: its code, the helpers it calls and the constants they read."""

import hashlib
from collections.abc import Iterator
from enum import Enum, EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

from verify.simulate import cache

# Their versions are part of every key, so a name is enough for what they define.
_LIBRARIES = ("numpy", "numba", "llvmlite", "math", "cmath", "_operator", "typing")


class Unknown(Exception):
    """A value whose change might go unnoticed. A kernel that reads one must not be cached."""


def fingerprint(function: Any) -> list[str]:
    return list(_parts(function, (), set()))


def _parts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those that the reading code mentions: any of them may be an attribute of a module."""
    if isinstance(value, Dispatcher):
        yield repr(sorted(value.targetoptions.items())) + repr(value.locals)
        yield from _parts(value.py_func, names, seen)
    elif isinstance(value, _Intrinsic):
        yield from _parts(value._defn, names, seen)
    elif isinstance(value, EnumMeta):
        yield repr(list(value))
    elif value is None or isinstance(value, int | float | complex | str | bytes | slice | Enum | np.generic | np.dtype):
        yield repr(value)
    elif isinstance(value, tuple):
        yield f"{len(value)} of {getattr(value, '_fields', '')}"
        for entry in value:
            yield from _parts(entry, names, seen)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield from _parts((value._fields, value.__new__.__defaults__), names, seen)  # type: ignore[attr-defined]
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _parts((value.co_names, value.co_consts), names, seen)
    elif _is_from_a_library(value):
        yield getattr(value, "__name__", None) or str(value)
    elif isinstance(value, ModuleType):
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _parts(tuple((name, vars(value)[name]) for name in names if name in vars(value)), names, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen:
            seen.add(value)
            yield from _function(value, seen)
    else:
        raise Unknown(type(value).__name__)


def _function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    # The bytecode as well as the source, since the file may have been edited after it was imported.
    yield cache.source_digest(function.__code__.co_filename)
    names = tuple(dict.fromkeys(_names(function.__code__)))
    read = tuple((name, function.__globals__[name]) for name in names if name in function.__globals__)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _parts((function.__code__, function.__defaults__, enclosed, read), names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # an inner function or a comprehension
            yield from _names(constant)


def _is_from_a_library(value: Any) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", type(value).__module__)
    return str(home).partition(".")[0] in _LIBRARIES
