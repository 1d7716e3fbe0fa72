"""A digest of all that a worker would be sent, which is the same in every process.

It walks what `pickle` walks, so no field can be forgotten. A pickle itself will not do: the order of its sets, the
numbers of its dummies and the properties that happen to be cached differ from run to run. Equality will not do
either: it overlooks how a claim was written. A needless difference only costs time, so in doubt there is one.
"""

import copyreg
import hashlib
import pickle
from collections.abc import Iterable
from functools import cached_property
from types import BuiltinFunctionType, FunctionType
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.blackboard.premises import Premises
from derive.core.claim import Claim
from derive.core.domain import Domain

CATALOGUE = "derive.results."
_IMMUTABLE = (sp.Basic, Claim, Domain, type, FunctionType)


class Unidentified(Exception):
    """A value that could change while its digest does not."""


class Digests:
    """Keeps the digests of formulas and claims, since the steps of a derivation share most of theirs."""

    def __init__(self) -> None:
        self._kept: dict[int, tuple[Any, bytes]] = {}

    def of(self, value: Any) -> bytes:
        return self._digest(value, {}, [])

    def _digest(self, value: Any, numbers: dict[Any, int], met: list[Any]) -> bytes:
        """Objects that equal only themselves get `numbers` as they are `met`, so it counts which are the same."""
        if kept := self._kept.get(id(value)):
            return kept[1]
        if type(value) in (str, bytes, int, bool, float, type(None)):
            return hashlib.sha256(pickle.dumps(value)).digest()
        before = len(met)
        if isinstance(value, sp.Dummy) or (type(value).__eq__ is object.__eq__ and not _has_a_name(value)):
            met.append(value)  # it must stay alive, or another could get its id
            number = numbers.setdefault(value if isinstance(value, sp.Dummy) else id(value), before)
            if number != before:
                return hashlib.sha256(b"again %d" % number).digest()
        digest = hashlib.sha256(b"".join([b"parts", *(self._digest(p, numbers, met) for p in self._parts(value))]))
        if isinstance(value, _IMMUTABLE) and len(met) == before:
            self._kept[id(value)] = value, digest.digest()
        return digest.digest()

    def _parts(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return kind, *value
        if kind in (set, frozenset):
            return kind, *sorted(value, key=self.of)
        if kind is dict:
            return kind, *value.items()
        if isinstance(value, sp.Dummy):
            return kind, value.name, value.assumptions0
        if isinstance(value, sp.Basic):
            return kind, value.args, value._hashable_content() if value.is_Poly or not value.args else None
        if not _has_a_name(value):
            return _reduced(value)
        name = f"{value.__module__}.{value.__qualname__}"
        if name.startswith((CATALOGUE, "__main__")) or "<" in name:
            raise Unidentified(name)
        return [name]


def _has_a_name(value: Any) -> bool:
    if isinstance(value, BuiltinFunctionType):
        return value.__module__ is not None  # a method has none
    return isinstance(value, type | FunctionType) and not isinstance(value, UndefinedFunction)


def _reduced(value: Any) -> Iterable[Any]:
    kind = type(value)
    reducer = copyreg.dispatch_table.get(kind)  # type: ignore[attr-defined]
    parts: Any = reducer(value) if reducer else value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    if isinstance(parts, str):  # a name in its module
        raise Unidentified(parts)
    maker, arguments, state, items, pairs = parts + (None,) * (5 - len(parts))
    if not isinstance(state, dict) or kind.__getstate__ is not object.__getstate__ or items or pairs or arguments[1:]:
        return kind, maker, arguments, state, tuple(items or ()), tuple(pairs or ())
    names = sorted(name for name in state if not isinstance(getattr(kind, name, None), cached_property))
    if kind is Premises:  # it fills these two by going through sets
        state = state | {name: frozenset(state[name].items()) for name in ("names", "_borrowed")}
    return kind, maker, *arguments, " ".join(names), *map(state.get, names)
