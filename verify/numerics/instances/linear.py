"""Linear equations, read off formulas by evaluating them on unknown numbers."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NoReturn

from flint import arb, fmpq

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate
from verify.numerics.values import ONE, ZERO, Formula, Point, Real, is_real, is_zero


class Linear:
    """A coefficient for each unknown number, and a constant under `None`."""

    def __init__(self, terms: dict[Hashable, Real]) -> None:
        self.terms = {name: c for name, c in terms.items() if not is_zero(c)}

    def __add__(self, other: Any) -> Linear:
        terms = other.terms if isinstance(other, Linear) else {None: _scalar(other)}
        return Linear(self.terms | {name: self.terms.get(name, ZERO) + c for name, c in terms.items()})

    def __mul__(self, other: Any) -> Linear:
        scale = _scalar(other)
        return Linear({name: c * scale for name, c in self.terms.items()})

    __radd__, __rmul__ = __add__, __mul__

    def replaced(self, name: Hashable, value: Linear) -> Linear:
        if name not in self.terms:
            return self
        return Linear({other: c for other, c in self.terms.items() if other != name}) + value * self.terms[name]


def unknown_number(name: Hashable) -> Linear:
    return Linear({name: ONE})


def row_of(linear: Formula, point: Point) -> Linear:
    try:
        return Linear({}) + linear(point)
    except (TypeError, AttributeError):  # any operation but a sum or a multiple
        _refuse()


class System:
    """Gauss-Jordan elimination, an equation at a time. To leave out an equation is always safe."""

    def __init__(self) -> None:
        self._solved: dict[Hashable, Linear] = {}

    def add(self, residual: Formula, point: Point) -> list[Hashable]:
        """Takes in `residual = 0` and returns the unknowns in it. Raises `NoValue` if it is not linear in them."""
        row = row_of(residual, point)
        names = [name for name in row.terms if name is not None]
        for name in names:
            row = row.replaced(name, self._solved[name]) if name in self._solved else row
        sure = (name for name, c in row.terms.items() if name is not None and not arb(c).contains(0))
        if (pivot := next(sure, None)) is not None:
            current().tick()
            value = row.replaced(pivot, Linear({})) * (fmpq(-1) / row.terms[pivot])
            self._solved = {name: old.replaced(pivot, value) for name, old in self._solved.items()} | {pivot: value}
        return names

    def values(self) -> dict[Any, Real]:
        """Of the unknowns that the equations so far determine."""
        return {name: row.terms.get(None, ZERO) for name, row in self._solved.items() if row.terms.keys() <= {None}}


def _scalar(value: Any) -> Real:
    return value if is_real(value) else _refuse()


def _refuse() -> NoReturn:
    raise CannotEvaluate("the equation is not linear")
