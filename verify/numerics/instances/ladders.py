"""Linear differential equations for each index 0, 1, 2, …, such as a master equation, as an estimate.

The ladder is cut off at two heights, and has a solution only at times when the cut makes no difference. See Moler and
Van Loan, "Nineteen dubious ways to compute the exponential of a matrix", for scaling and squaring.
"""

from collections.abc import Callable
from math import ceil, factorial, log2
from typing import Any

import sympy as sp
from flint import arb, arb_series, fmpq

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, NoValue, TooCostly
from verify.numerics.formula import formula
from verify.numerics.instances.linear import Linear, row_of, unknown_number
from verify.numerics.instances.nodes import computed, part_of, symbols_in
from verify.numerics.instances.odes import TIME
from verify.numerics.values import Point, Value, constant_term, is_real, real, shifted, whole

_HEIGHT, _LOWER_HEIGHT = 140, 110
_TOLERANCE = 1e-13
_ROUNDING = 1e-11  # relative, after all the squarings
_ORDER = 12  # of the exponential series, at a norm of 1/4
_MOST_SQUARINGS = 16
_MOST_DERIVATIVES = 3
_NOW = unknown_number(TIME)


def _rung(index: Value, time: Value) -> Linear:
    if time is not _NOW or whole(index) is None:
        raise CannotEvaluate("the equation looks to another time, or between the indices")
    return unknown_number(int(whole(index) or 0))


RUNG = computed("ODE", _rung, [])  # stands for the unknown in its own rate


class Ladder:
    """`start` is the value at time 0, and `rate` the derivative from then on. Both are formulas in `index`."""

    def __init__(self, index: sp.Symbol, start: sp.Expr, rate: sp.Expr, sample: Callable[[], Point]) -> None:
        import numpy  # slow to load, and seldom needed

        self.node = computed("ODE", self._value, [sp.Tuple(start, rate)])
        self._np, self._index, self._start, self._rate, self._sample = numpy, index, start, rate, sample
        self._silent = symbols_in(start, rate)
        self._point: Point | None = None
        self._states: dict[float, Any] = {}

    def _value(self, index: Value, time: Value) -> Value:
        effort = current()
        effort.estimate()
        effort.extrapolated = True
        here = constant_term(time) if type(time) is arb_series else time
        rung = whole(index) if is_real(index) else None
        if rung is None or rung < 0 or not (is_real(here) and here >= 0 and arb(here).rad() < _TOLERANCE):
            raise CannotEvaluate("the equations give no value here")
        if rung >= _LOWER_HEIGHT or (type(time) is arb_series and time.prec > _MOST_DERIVATIVES + 2):
            raise TooCostly("the index or the order is too high")
        state = self._state(float(arb(here)))
        error, terms = _TOLERANCE + _ROUNDING * abs(state), []
        for order in range(time.prec if type(time) is arb_series else 1):
            if order:
                state, error = self._matrix @ state, abs(self._matrix) @ error
            terms.append(arb(float(state[int(rung)]), float(error[int(rung)])) / factorial(order))
        return shifted(arb_series(terms, prec=time.prec), time) if type(time) is arb_series else terms[0]

    def _state(self, time: float) -> Any:
        if (point := part_of(self._sample(), self._silent)) != self._point:
            self._read(point)
        if time not in self._states:
            if current().expired():
                raise TooCostly("the evaluation takes too long")
            high, low = (self._solved(time, height) for height in (_HEIGHT, _LOWER_HEIGHT))
            gap = abs(high - self._np.pad(low, (0, _HEIGHT - _LOWER_HEIGHT)))
            if not all(gap <= _TOLERANCE + _ROUNDING * abs(high) / 2):
                raise TooCostly("the solution reaches indices that are too high")
            self._states[time] = high
        return self._states[time]

    def _read(self, sample: Point) -> None:
        matrix, start = self._np.zeros((_HEIGHT, _HEIGHT)), self._np.zeros(_HEIGHT)
        for i in range(_HEIGHT):
            point = {**sample, self._index: fmpq(i), TIME: _NOW}
            try:
                start[i] = float(arb(real(formula(self._start)(point))))
                row = row_of(formula(self._rate), point)
            except NoValue as failure:
                raise CannotEvaluate(str(failure)) from None
            for j, coefficient in row.terms.items():
                if not isinstance(j, int) or j < 0:
                    raise CannotEvaluate("the equations are not homogeneous, or need an index below 0")
                if j < _HEIGHT:
                    matrix[i, j] = float(arb(coefficient))
        if not (self._np.isfinite(matrix).all() and self._np.isfinite(start).all()):
            raise TooCostly("the coefficients are too large")
        self._point, self._matrix, self._first, self._states = sample, matrix, start, {}

    def _solved(self, time: float, height: int) -> Any:
        """By scaling and squaring, since SciPy takes longer to load than a step may take."""
        np, step = self._np, self._matrix[:height, :height] * time
        squarings = ceil(log2(1 + 4 * min(float(abs(step).sum(axis=0).max()), 2.0**_MOST_SQUARINGS)))
        if squarings > _MOST_SQUARINGS:
            raise TooCostly("the equations are too stiff")
        power = np.eye(height)
        for k in range(_ORDER, 0, -1):
            power = np.eye(height) + step @ power / (k << squarings)
        with np.errstate(all="ignore"):
            return np.linalg.matrix_power(power, 1 << squarings) @ self._first[:height]
