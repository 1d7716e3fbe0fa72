"""The values of an unknown that is given in terms of itself: unfolded, or else from a linear system."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy as sp
from flint import ctx, fmpq

from verify.numerics.effort import Effort, current
from verify.numerics.failures import CannotEvaluate, NoValue, TooCostly
from verify.numerics.formula import formula
from verify.numerics.instances.linear import System, unknown_number
from verify.numerics.instances.nodes import computed, part_of, symbols_in
from verify.numerics.values import Point, Value, is_real

_FARTHEST = 100
_MOST_NESTED = 12  # deeper calls wait on a list, since Python's stack is short
_MOST_UNKNOWNS = 80

Place = tuple[Value, ...]


class _Postponed(Exception):
    def __init__(self, solver: "Recurrence", place: Place) -> None:
        self.solver, self.place = solver, place


class Recurrence:
    """`formulas` holds the value at `arguments`, then the residual of each equation that speaks of that value."""

    def __init__(self, arguments: Sequence[sp.Symbol], sample: Callable[[], Point]) -> None:
        self.formulas: list[sp.Basic] = []
        self.node = computed("recurrence", self._value, self.formulas)
        self._arguments, self._sample = arguments, sample
        self._open: list[Place] = []
        self._solving = False
        self._whole_point: Point = {}
        self._point: Point = {}
        self._effort: Effort | None = None
        self._exact: dict[Place, Value] = {}
        self._rough: dict[tuple[Place, int], Value] = {}

    @cached_property
    def _silent(self) -> set[sp.Symbol]:
        return symbols_in(*self.formulas)

    def _value(self, *place: Value) -> Value:
        if self._effort is not current() or self._whole_point is not self._sample():
            self._refresh()
        if not any(type(v) is fmpq for v in place):
            raise CannotEvaluate("a recurrence unfolds at exact numbers only")
        if not all(type(v) is fmpq for v in place):
            return self._unfolded(place)
        if self._solving:
            return unknown_number((self, place))
        if (found := self._exact.get(place)) is not None or (found := self._rough.get((place, ctx.prec))) is not None:
            return found
        if not self._open:
            return self._outermost(place)
        if len(self._open) >= _MOST_NESTED:
            raise _Postponed(self, place)
        return self._kept(place, self._unfolded(place))

    def _refresh(self) -> None:
        """Exact values last as long as the parameters do. Others belong to the effort that knows how they came."""
        self._whole_point = self._sample()
        point = part_of(self._whole_point, self._silent)
        if point != self._point:
            self._exact = {}
        self._point, self._effort, self._rough = point, current(), {}

    def _kept(self, place: Place, value: Value) -> Value:
        if type(value) is fmpq and not current().convention:
            self._exact[place] = value
        elif is_real(value):
            self._rough[place, ctx.prec] = value
        return value

    def _at(self, place: Place) -> Point:
        return {**self._point, **dict(zip(self._arguments, place, strict=True))}

    def _unfolded(self, place: Place) -> Value:
        current().tick()
        if any(type(v) is fmpq and abs(v) > _FARTHEST for v in place) or len(self._open) > 2 * _MOST_NESTED:
            raise TooCostly("the recurrence would take too many steps")
        if all(type(v) is fmpq for v in place) and place in self._open:
            raise CannotEvaluate("the recurrence goes round in a circle")
        self._open.append(place)
        try:
            return formula(self.formulas[0])(self._at(place))
        finally:
            self._open.pop()

    def _outermost(self, place: Place) -> Value:
        waiting = [place]
        try:
            while waiting:
                try:
                    found = self._kept(waiting[-1], self._unfolded(waiting[-1]))
                    waiting.pop()
                except _Postponed as postponed:
                    if postponed.solver is not self:
                        raise
                    if postponed.place in waiting or len(waiting) > _FARTHEST:
                        raise CannotEvaluate("the recurrence does not end") from None
                    waiting.append(postponed.place)
        except CannotEvaluate:
            if current().expired() or any(abs(v) > _FARTHEST for v in place):
                raise
            return self._solved(place)
        return found

    def _solved(self, place: Place) -> Value:
        """From the equations around the place, as where there is a value at each end."""
        system, waiting, seen = System(), deque([place]), {place}
        self._solving = True
        try:
            while waiting and len(seen) < _MOST_UNKNOWNS and (self, place) not in system.values():
                point = self._at(waiting.popleft())
                for residual in self.formulas[1:]:
                    with suppress(NoValue):
                        names: list[Any] = system.add(formula(residual), point)
                        new = [other for solver, other in names if solver is self and other not in seen]
                        waiting += new
                        seen.update(new)
        finally:
            self._solving = False
        values = {other: self._kept(other, v) for (solver, other), v in system.values().items() if solver is self}
        if place not in values:
            raise CannotEvaluate("the recurrence does not determine this value")
        return values[place]
