"""A model's formulas as functions of arrays, built from the expression tree and never from source text."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.core.errors import InputError
from derive.models.model import Model
from derive.models.validity import evaluate, named
from derive.models.variants import active

Array = NDArray[Any]

_UFUNCS: dict[Any, Callable[..., Any]] = {
    sp.exp: np.exp, sp.log: np.log, sp.Abs: np.abs, sp.sign: np.sign,
    sp.floor: lambda x: np.floor(_snapped(x)), sp.ceiling: lambda x: np.ceil(_snapped(x)),
    sp.sin: np.sin, sp.cos: np.cos, sp.tanh: np.tanh, sp.Heaviside: np.heaviside, sp.Pow: np.power,
    sp.binomial: lambda n, k: math.prod((n - i) / (i + 1) for i in range(int(k))),
}  # fmt: skip
_FOLDS: dict[Any, Callable[..., Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Min: np.minimum,
    sp.Max: np.maximum,
}


def _snapped(x: Array) -> Array:
    """0.29 * 100 is just below 29 in doubles, and its floor must still be 29."""
    return np.where(np.abs(x - np.round(x)) <= 1e-14 * np.abs(x), np.round(x), x)


def vector_function(
    formulas: Iterable[sp.Expr], variables: Sequence[sp.Expr], values: Mapping[sp.Symbol, sp.Expr]
) -> Callable[[Array], Array]:
    """`f(x)[k]` is formula k where variable i is `x[i]`, which may itself be an array."""
    place = {variable: i for i, variable in enumerate(variables)}
    parts = [_closure(evaluate(sp.S(formula), values), place) for formula in formulas]

    def function(x: Array) -> Array:
        x = np.asarray(x, dtype=float)
        result = np.empty((len(parts), *x.shape[1:]))
        with np.errstate(all="ignore"):
            for k, part in enumerate(parts):
                result[k] = part(x)
        return result

    return function


def _closure(formula: sp.Expr, place: Mapping[sp.Expr, int]) -> Callable[[Array], Any]:
    if formula in place:
        return operator.itemgetter(place[formula])
    if formula.is_number:
        constant = np.float64(float(formula) if formula.is_real else math.nan)
        return lambda x: constant
    parts = [_closure(part, place) for part in formula.args]
    if formula.func in _FOLDS:
        fold = _FOLDS[formula.func]
        return lambda x: reduce(fold, [part(x) for part in parts])
    function = _UFUNCS[formula.func]
    return lambda x: function(*(part(x) for part in parts))


class Table:
    """A model in numbers: `jumps[k]` and `rates(state)[k]` belong to transition k."""

    def __init__(self, model: Model) -> None:
        model.require_values()
        self.model = model
        self.start = np.array([model.initial[x] for x in model.compartments])
        self.jumps = np.array([[t.change.get(x, 0) for x in model.compartments] for t in model.transitions])
        self.active = np.array([model.compartments.index(x) for x in active(model)], int)
        self._needs = [[model.compartments.index(x) for x in t.reactants] for t in model.transitions]
        self._needs_sign = not all(t.rate.is_rational_function(*model.compartments) for t in model.transitions)
        self._rates = vector_function((t.rate for t in model.transitions), model.compartments, model.parameters)

    def rates(self, state: Array) -> Array:
        """A rate that is 0/0 because one of its reactants is empty counts as 0."""
        rates = self._rates(state)
        if np.isnan(rates).any():
            for k, needs in enumerate(self._needs):
                rates[k] = np.where(np.isnan(rates[k]) & (np.asarray(state)[needs] == 0).any(axis=0), 0, rates[k])
        return rates

    def drift(self, state: Array) -> Array:
        """The mean field. A solver may step just below 0, where a rate such as I^1.5 is undefined."""
        return self.jumps.T @ self.rates(np.maximum(state, 0) if self._needs_sign else state)

    def checked_rates(self, states: Array) -> Array:
        """The rates in states that the chain can reach, one state a row. An impossible rate is bad input."""
        rates = self.rates(states.T)
        for k, jump in enumerate(self.jumps):
            suspect = ~np.isfinite(rates[k]) | (rates[k] < 0) | ((rates[k] > 0) & (states + jump < 0).any(axis=1))
            for row in np.flatnonzero(suspect):
                rates[k, row] = self._exact_rate(k, states[row])
        return rates

    def _exact_rate(self, k: int, counts: Array) -> float:
        """A second look without rounding, which can turn a rate of exactly 0 into ±1e-17."""
        transition = self.model.transitions[k]
        state = dict(zip(self.model.compartments, map(int, counts), strict=True))
        rate = evaluate(transition.rate, self.model.parameters | state)
        drained = [x for x, jump in transition.change.items() if state[x] + jump < 0]
        if not rate.is_real or not math.isfinite(rate):
            fault = "the rate is undefined or beyond the limit of 1e308"
        elif rate < 0:
            fault = "the rate is negative"
        elif rate > 0 and drained:
            fault = f"it would make the count of {drained[0]} negative"
        else:
            return float(rate)
        where = ", ".join(f"{x} = {count}" for x, count in state.items())
        raise InputError(f"{named(transition.text)}: {fault} at {where}")
