"""Autonomous differential equations by Taylor's method, at the current flint precision.

Right sides are built from sums, products, whole powers and `exp`. Each problem is solved twice, the second time with 32
more bits, and the difference becomes the radius of the result. So radii are estimates, not proved bounds. Each
operation has a recurrence for its next Taylor coefficient, which is several times as fast as `formula` on whole series.
See Jorba and Zou, "A software package for the numerical integration of ODEs by means of high-order Taylor methods".
"""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any

import sympy as sp
from flint import arb, arb_poly, ctx

from derive.core.errors import InputError
from verify.numerics.balls import ball
from verify.numerics.effort import current
from verify.numerics.failures import TooCostly

MAX_STEPS = 1000
MAX_BITS = 1100
_ROUNDING_BITS = 24
_TIME = sp.Dummy("time")

State = dict[sp.Expr, arb]
Series = list[arb]
_Step = tuple[arb, arb, dict[sp.Expr, arb_poly]]


@dataclass(frozen=True)
class _Attempt:
    bits: int
    rough: bool


@dataclass(frozen=True)
class Problem:
    """d(unknown)/dt = rates[unknown], from `start` at time 0. Start values may be numbers, balls or formulas."""

    rates: Mapping[sp.Expr, sp.Expr]
    start: Mapping[sp.Expr, Any]
    parameters: Mapping[sp.Symbol, Any]

    def at(self, times: Sequence[Any]) -> list[State]:
        """The state at each of the rising times."""
        return _with_error(partial(self._at, times))

    def until(self, unknown: sp.Expr, level: Any) -> tuple[arb, State]:
        """The time and the state at which `unknown` has crossed `level`. Two crossings within one step are missed."""
        (state,) = _with_error(partial(self._until, unknown, level))
        return state.pop(_TIME), state

    def solution(self) -> Callable[[arb], State]:
        """The state at any time from 0 on, at the precision of this moment. The steps are kept for the next time."""
        bits = ctx.prec
        paths: dict[_Attempt, tuple[Iterator[_Step], list[_Step]]] = {
            attempt: (self._steps(attempt, None), []) for attempt in _attempts(bits)
        }

        def at(time: arb) -> State:
            with ctx.workprec(bits):
                return _with_error(lambda attempt: [_along(*paths[attempt], time)])[0]

        return at

    def _number(self, value: Any) -> arb:
        return value if isinstance(value, arb) else ball(sp.sympify(value, strict=True), self.parameters)

    def _at(self, times: Sequence[Any], attempt: _Attempt) -> list[State]:
        wanted = [self._number(time).mid() for time in times]
        steps, taken = self._steps(attempt, wanted[-1]), list[_Step]()
        return [_along(steps, taken, time) for time in wanted]

    def _until(self, unknown: sp.Expr, level: Any, attempt: _Attempt) -> list[State]:
        height = self._number(level)
        for begin, length, curves in self._steps(attempt, None):
            gap = curves[unknown] - height
            if (gap(arb(0)) * gap(length)).mid() <= 0:
                offset = _root(gap, length)
                return [{_TIME: begin + offset} | {name: curve(offset) for name, curve in curves.items()}]
        raise AssertionError("steps without an end never run out")

    def _steps(self, attempt: _Attempt, end: arb | None) -> Iterator[_Step]:
        """The start and length of each step, and the Taylor polynomials that hold on it."""
        tape = _Tape(self.rates, self._number)
        tolerance, order = arb(2) ** -attempt.bits, 4 + int(0.4 * attempt.bits)
        # The rough solution starts from the edge of each ball, so that its radius reaches the result.
        edge = arb.upper if attempt.rough else arb.mid
        time, state = arb(0), [edge(self._number(self.start[unknown])) for unknown in self.rates]
        for _ in range(MAX_STEPS):
            series = tape.expand(state, order)
            curves = [arb_poly(terms) for terms in series]
            length = _step_length(series, tolerance, 1 + time if end is None else (end - time).mid())
            while not _solves(tape, curves, length, tolerance):
                current().tick()
                length /= 2
            yield time, length, dict(zip(self.rates, curves, strict=True))
            time, state = (time + length).mid(), [curve(length).mid() for curve in curves]
        raise InputError(f"the differential equation needs more than the limit of {MAX_STEPS} steps")


def _attempts(bits: int) -> tuple[_Attempt, _Attempt]:
    return _Attempt(bits + 8, rough=True), _Attempt(bits + 40, rough=False)


def _along(steps: Iterator[_Step], taken: list[_Step], time: arb) -> State:
    while not taken or (time - taken[-1][0]).mid() > taken[-1][1]:
        if current().expired() or (step := next(steps, None)) is None:
            raise TooCostly("the differential equation takes too long")
        taken.append(step)
    begin, _, curves = taken[max(bisect(taken, time.mid(), key=lambda step: step[0]) - 1, 0)]
    return {unknown: curve(time - begin) for unknown, curve in curves.items()}


def _with_error(solve: Callable[[_Attempt], list[State]]) -> list[State]:
    bits = ctx.prec
    if bits > MAX_BITS:
        raise InputError("a differential equation is solved to at most 300 digits")
    solutions = []
    for attempt in _attempts(bits):
        with ctx.workprec(attempt.bits + _ROUNDING_BITS):
            solutions.append(solve(attempt))
    return [
        {name: arb(value.mid(), abs(value - rough[name]).upper()) for name, value in fine.items()}
        for rough, fine in zip(*solutions, strict=True)
    ]


def _step_length(series: list[Series], tolerance: arb, longest: arb) -> arb:
    """Short enough for the last two terms to be negligible."""
    lengths = [longest]
    for terms in series:
        allowed = tolerance * abs(terms[0]).max(1)
        for k in (len(terms) - 2, len(terms) - 1):
            if size := abs(terms[k].mid()):
                lengths.append((allowed / size).root(k).mid())
    return min(lengths)


def _solves(tape: "_Tape", curves: list[arb_poly], length: arb, tolerance: arb) -> bool:
    """Small last terms can mislead: 1e-300·exp(t) has them for every t. So test the equation at the end of the step."""
    state = [curve(length) for curve in curves]
    for curve, (value, slope) in zip(curves, tape.expand(state, 1), strict=True):
        defect = length * (curve.derivative()(length) - slope)
        if not defect.is_finite() or defect.abs_lower() > 16 * len(curve) * tolerance * abs(value).max(1):
            return False
    return True


def _root(curve: arb_poly, length: arb) -> arb:
    """The point where the curve changes sign, by bisection."""
    low, sign = arb(0), curve(arb(0)).mid()
    for _ in range(ctx.prec):
        length /= 2
        if (curve(low + length) * sign).mid() > 0:
            low = (low + length).mid()
    return low


class _Tape:
    """The right sides as a list of operations on power series, each of which appends its next coefficient."""

    def __init__(self, rates: Mapping[sp.Expr, sp.Expr], number: Callable[[sp.Expr], arb]) -> None:
        self._number = number
        self._unknowns = list(rates)
        self._series: dict[sp.Expr, Series] = {unknown: [] for unknown in rates}
        self._operations: list[tuple[Series, Callable[[], arb]]] = []
        self._rates = [self._compile(sp.sympify(rate, strict=True)) for rate in rates.values()]

    def expand(self, state: list[arb], order: int) -> list[Series]:
        """The Taylor coefficients of the solution through `state`."""
        for series in self._series.values():
            series.clear()
        solution = [self._series[unknown] for unknown in self._unknowns]
        for series, value in zip(solution, state, strict=True):
            series.append(value)
        for k in range(1, order + 1):
            for series, following in self._operations:
                series.append(following())
            for series, rate in zip(solution, self._rates, strict=True):
                series.append(rate[k - 1] / k)
        return [list(series) for series in solution]

    def _compile(self, node: sp.Expr) -> Series:
        if node not in self._series:
            series: Series = []
            self._operations.append((series, self._rule(node, series)))
            self._series[node] = series
        return self._series[node]

    def _rule(self, node: sp.Expr, own: Series) -> Callable[[], arb]:
        if not node.has(*self._unknowns):
            constant = self._number(node)
            return lambda: arb(0) if own else constant
        if node.is_Add:
            terms = [self._compile(term) for term in node.args]
            return lambda: sum((term[len(own)] for term in terms), arb(0))
        if node.is_Mul:
            varying = [factor for factor in node.args if factor.has(*self._unknowns)]
            if len(varying) < len(node.args):
                scale = self._number(sp.Mul(*(factor for factor in node.args if factor not in varying)))
                scaled = self._compile(sp.Mul(*varying))
                return lambda: scale * scaled[len(own)]
            return self._product(varying[0], sp.Mul(*varying[1:]))
        if isinstance(node, sp.exp):
            exponent = self._compile(node.args[0])
            slopes: Series = []

            def exponential() -> arb:
                k = len(own)
                slopes[max(k - 1, 0) :] = [k * exponent[k]] if k else []
                return _convolved(slopes, own) / k if k else exponent[0].exp()

            return exponential
        if node.is_Pow and node.exp == -1:
            base = self._compile(node.base)
            return lambda: (-_convolved(base[1:], own) if own else 1) / base[0]
        if node.is_Pow and node.exp.is_Integer:
            once = node.base ** sp.sign(node.exp)
            return self._product(once, node / once)
        raise ValueError(f"{node} has no Taylor rule: use sums, products, whole powers and exp")

    def _product(self, first: sp.Expr, second: sp.Expr) -> Callable[[], arb]:
        return partial(_convolved, self._compile(first), self._compile(second))


def _convolved(first: Series, second: Series) -> arb:
    return sum(map(mul, first, reversed(second)))
