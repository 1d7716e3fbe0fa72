"""The solution of a system of differential equations with a start, as an estimate."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, arb_series, ctx

from derive.core.errors import InputError
from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, NoValue, TooCostly
from verify.numerics.formula import formula
from verify.numerics.instances.nodes import (
    END_OF_TIME,
    Cases,
    Computed,
    Whole,
    computed,
    holding,
    minus,
    part_of,
    plain,
    symbols_in,
)
from verify.numerics.instances.scope import form
from verify.numerics.ode import Problem, State
from verify.numerics.values import Point, Real, Value, constant_term, is_real, plus_minus, real, shifted, sign, two_to

TIME = sp.Dummy("time")
_BITS = 40
_LONGEST = 20
_SETTLING_TIMES = [2**j for j in range(1, 10)]
_SETTLED = 2.0**-30


class Flow:
    """`rates` and `starts` have an entry for each state, and `tests` are the conditions of the equations."""

    def __init__(self, origin: sp.Expr, sample: Callable[[], Point]) -> None:
        self.origin, self._sample = origin, sample
        self.states: dict[Any, sp.Symbol] = {}
        self.rates: dict[sp.Expr, sp.Expr] = {}
        self.starts: dict[sp.Expr, sp.Expr] = {}
        self.tests: list[sp.Basic] = []
        self._heads: dict[sp.Symbol, type[Computed]] = {}
        self._point: Point | None = None
        self._solutions: dict[int, Callable[[Any], State]] = {}

    def is_solvable(self) -> bool:
        """Whether the rates are smooth, and the conditions hold on an interval of time if they do at both its ends."""
        moving = (TIME, *self.rates)
        for test in self._all_tests:
            convex = isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge)
            terms = [test] if isinstance(test, Whole) else form(minus(*test.args))
            if any(term.has(*moving) and not (convex and term == TIME) for term in terms):
                return False
        return all(_is_smooth(rate, moving) for rate in self._plain_rates.values())

    def node(self, state: sp.Symbol, time: sp.Expr) -> Computed:
        if time == END_OF_TIME:
            return computed("ODE", partial(self._settled, state), [self._parts])()
        if state not in self._heads:
            self._heads[state] = computed("ODE", partial(self._value, state), [self._parts])
        return self._heads[state](time)

    @cached_property
    def _parts(self) -> sp.Tuple:
        return sp.Tuple(self.origin, *self.tests, *self.rates.values(), *self.starts.values())

    @cached_property
    def _silent(self) -> set[sp.Symbol]:
        return symbols_in(self._parts)

    @cached_property
    def _all_tests(self) -> list[sp.Basic]:
        inner = sp.Tuple(*self.rates.values()).atoms(Cases)
        return self.tests + [test for node in inner if len(node.pieces) == 1 for test in node.pieces[0][0]]

    @cached_property
    def _plain_rates(self) -> dict[sp.Expr, sp.Expr]:
        return {x: plain(rate) for x, rate in self.rates.items()}

    @cached_property
    def _divisors(self) -> list[sp.Expr]:
        powers = sp.Tuple(*self.rates.values()).atoms(sp.Pow)
        return [power.base for power in powers if power.exp.is_negative and power.has(TIME, *self.rates)]

    def _value(self, state: sp.Symbol, time: Value) -> Value:
        if not (is_real(time) or type(time) is arb_series):
            raise CannotEvaluate("a differential equation is solved at real times only")
        point = self._state(time if is_real(time) else constant_term(time), _LONGEST)
        if is_real(time):
            return point[state]
        series = {x: arb_series([point[x]], prec=time.prec) for x in self.rates}
        for _ in range(time.prec):  # each of Picard's iterations adds a term of the Taylor series
            near = {**point, **series, TIME: arb_series([point[TIME], 1], prec=time.prec)}
            slopes = {x: series[x] * 0 + formula(rate)(near) for x, rate in self._plain_rates.items()}
            series = {x: slope.integral() + point[x] for x, slope in slopes.items()}
        return shifted(series[state], time)

    def _settled(self, state: sp.Symbol) -> arb:
        """The limit, once each doubling of the time changes every state by very little, and by less than the last."""
        if any(form(minus(test.gts, test.lts)).get(TIME, 0) < 0 for test in self._all_tests if test.has(TIME)):
            raise CannotEvaluate("the differential equation does not hold for ever")
        if sp.Tuple(*self._plain_rates.values()).has(TIME):
            raise CannotEvaluate("rates that depend on the time may yet move the solution")
        origin = formula(self.origin)(self._sample())
        path = [self._state(origin + span, span) for span in _SETTLING_TIMES[:2]]
        for span in _SETTLING_TIMES[2:]:
            path.append(self._state(origin + span, span))
            changes = ([abs(b[x].mid() - a[x].mid()) for a, b in pairwise(path[-3:])] for x in self.rates)
            if all(last < _SETTLED and (last < before / 4 or last < _SETTLED**2) for before, last in changes):
                return path[-1][state] + plus_minus(path[-1][state] - path[-2][state])
        raise TooCostly("the solution does not settle")

    def _state(self, time: Real, longest: int) -> dict[sp.Expr, Value]:
        """The sample point with the time and the states. No premise failed, and no divisor changed sign, on the way."""
        effort = current()
        effort.estimate()
        effort.extrapolated = True
        try:
            start = self._start()
            span = time - start[TIME]
            if not abs(span) <= longest:
                raise TooCostly("the time is too far from the start")
            direction = -1 if arb(span).mid() < 0 else 1
            found = self._solution(direction)(arb(span * direction))
            end = {**start, **{x: v + plus_minus(abs(v).max(1) * two_to(-_BITS)) for x, v in found.items()}, TIME: time}
            same = all(sign(formula(g)(start)) * sign(formula(g)(end)) > 0 for g in self._divisors)
            if not (same and holding(self._all_tests)(end)):
                raise CannotEvaluate("the differential equation does not hold all the way")
        except CannotEvaluate:
            raise
        except (NoValue, InputError) as failure:
            raise CannotEvaluate(str(failure)) from None
        return end

    def _start(self) -> Point:
        if (sample := part_of(self._sample(), self._silent)) != self._point:
            start = {**sample, **{x: real(formula(v)(sample)) for x, v in {**self.starts, TIME: self.origin}.items()}}
            if not holding(self._all_tests)(start):
                raise CannotEvaluate("the differential equation does not hold at the start")
            for rate in self.rates.values():
                formula(rate)(start)
            self._point, self._origin_point, self._solutions = sample, start, {}
        return self._origin_point

    def _solution(self, direction: int) -> Callable[[Any], State]:
        if direction not in self._solutions:
            rates = {x: direction * rate for x, rate in {**self._plain_rates, TIME: sp.S.One}.items()}
            start = {x: arb(self._origin_point[x]) for x in rates}
            with ctx.workprec(_BITS):
                self._solutions[direction] = Problem(rates, start, self._origin_point).solution()
        return self._solutions[direction]


def _is_smooth(rate: sp.Expr, moving: tuple[sp.Expr, ...]) -> bool:
    """Whether Taylor's method has a rule for each part. Then the solution is unique as long as no divisor vanishes."""
    if rate.is_Symbol or not rate.has(*moving):
        return True
    known = rate.is_Add or rate.is_Mul or isinstance(rate, sp.exp) or (rate.is_Pow and rate.exp.is_Integer)
    return known and all(_is_smooth(part, moving) for part in rate.args)
