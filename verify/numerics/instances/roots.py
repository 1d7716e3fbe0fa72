"""Values for the unknowns that only an equation fixes.

A linear system forces its solution. Any other equation may have several, and none is forced. But one that meets
every premise is an instance like any other, so a step must hold for it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq
from mpmath import findroot
from sympy.core.function import AppliedUndef

from verify.numerics.failures import NoValue
from verify.numerics.formula import OPERATORS, SIGNS_THAT_SATISFY, formula
from verify.numerics.instances.expansion import Instance, tests_of
from verify.numerics.instances.linear import System, unknown_number
from verify.numerics.instances.lines import Key, Line, Undetermined, Values, calls_in, key
from verify.numerics.instances.nodes import Computed, holding, minus, plain, symbols_in
from verify.numerics.instances.scope import Scope
from verify.numerics.values import Function, Point, Real, is_zero, magnitude, plus_minus, real, sign
from verify.numerics.zeros import nearby_rational, zeros

_AGREEMENT_BITS = 20
_GUESSED_BITS = 36
_LEAST_BITS = 28
_ROUGH_BITS = 40
_COARSE_GRID = (-4, -1, -1 / 32, 0, 1 / 32, 1 / 2, 1, 2, 4, 12)


@dataclass(frozen=True)
class Solution:
    point: Point
    forced: bool


@dataclass(frozen=True)
class _Demand:
    """A premise about roots: how its gap compares with 0, where its tests hold."""

    gap: sp.Expr
    relation: str
    tests: list[sp.Basic]
    idle: list[sp.Basic]  # tests on symbols of which the unknowns are no function


class Roots:
    def __init__(self, instance: Instance, wanted: set[Key]) -> None:
        self._instance, self._wanted = instance, wanted
        self._demands: list[_Demand] = []
        self._complete = True  # whether the demands are all that the premises say about the roots
        seen: set[Line] = set()
        while line := next((line for line in self._bearing() if line not in seen), None):
            seen.add(line)
            try:
                self._demands.append(self._demand(line))
            except Undetermined:
                self._complete = False
        self.symbols = [symbol for _, symbol in instance.roots.values()]
        if self.symbols and not any(demand.relation == "==" for demand in self._demands):
            raise Undetermined
        self.formulas = [part for d in self._demands for part in (d.gap, *d.tests, *d.idle)]
        self.wished = [test for d in self._demands if d.relation == "==" for test in d.tests + d.idle]

    def _bearing(self) -> Iterator[Line]:
        """The lines about the roots and what depends on them, but for those that only name something else."""
        instance, dependent = self._instance, set(self._instance.roots)
        sources = instance.used | {(line.defines, line) for line in instance.lines if line.defines}
        # y(T) = 0 is an equation for T, and is checked as one. It does not make y depend on T.
        sources -= {(key(call), line) for line in instance.lines for call in line.calls if calls_in(*call.args)}
        while more := {each for each, line in sources if line.keys & dependent} - dependent:
            dependent |= more
        return (line for line in instance.lines if line.keys & dependent and not self._only_names(line))

    def _only_names(self, line: Line) -> bool:
        others = [other for other in self._instance.lines if other is not line]
        for piece in line.pieces:
            if not isinstance(piece.target, AppliedUndef) or (each := key(piece.target)) in self._instance.roots:
                continue
            general = not line.match(piece.target, piece.target.args)[1] and not piece.value.has(piece.target.func)
            sole = each == line.defines and all(other.defines != each for other in others)
            spare = each not in self._wanted and all(each not in other.keys for other in others)
            divided = piece.value.atoms(sp.Pow) - sp.Tuple(*line.sides).atoms(sp.Pow)
            may_diverge = calls_in(*piece.value.atoms(sp.Integral, sp.Limit, sp.Derivative))
            if (sole or spare) and general and not (divided or may_diverge or piece.value.has(sp.oo)):
                return True
        return False

    def _demand(self, line: Line) -> _Demand:
        values: Values = {}
        for call in line.mentioned:
            if key(call) in self._instance.roots:
                values = line.match(call, self._instance.roots[key(call)][0])[0] | values
        relation = "==" if line.is_equation else line.claim.relation
        if line.patterns - values.keys() or relation not in SIGNS_THAT_SATISFY:
            raise Undetermined
        scope, fixed = Scope(lines=(line,)), line.parameters | values.keys()
        gap = self._instance.expand(minus(*line.sides), scope, values)
        tests = {test: self._instance.expand(test, scope, values) for test in tests_of(line.claim.domain)}
        idle = [tests.pop(test) for test in list(tests) if not test.free_symbols <= fixed]
        return _Demand(gap, relation, list(tests.values()), idle)

    def solutions(self, point: Point) -> Iterator[Solution]:
        """The point with values for the roots: forced ones, or else each choice that meets every premise."""
        if not self.symbols:
            yield Solution(point, True)
            return
        point = self._linear(point)
        if all(x in point for x in self.symbols) or not self._complete:
            yield Solution(point, True)
            return
        for choice in self._choices(point):
            if all(self._meets(demand, choice) for demand in self._demands):
                yield Solution(choice, False)

    def _linear(self, point: Point) -> Point:
        self._instance.sample = point
        system, general = System(), {**{x: unknown_number(x) for x in self.symbols}, **point}
        for demand in self._demands:
            with suppress(NoValue):
                if demand.relation == "==" and holding(demand.tests + demand.idle)(point):
                    system.add(formula(demand.gap), general)
        return {**point, **system.values()}

    def _choices(self, point: Point) -> Iterator[Point]:
        missing = set(self.symbols) - point.keys()
        if not missing:
            yield point
        for demand in self._demands:
            if demand.relation == "==" and len(sought := symbols_in(demand.gap) & missing) == 1:
                x = sought.pop()
                self._instance.sample = point
                if found := _roots(demand.gap, x, point):
                    for root in found:
                        yield from self._choices(self._linear({**point, x: root}))
                    return

    def _meets(self, demand: _Demand, point: Point) -> bool:
        self._instance.sample = point
        with suppress(NoValue):
            if not holding(demand.tests)(point):
                return True
        with suppress(NoValue):
            gap = real(formula(demand.gap)(point))
            if demand.relation == "==" and type(gap) is arb and gap.contains(0):
                return magnitude(gap) < -_AGREEMENT_BITS
            return sign(gap) in SIGNS_THAT_SATISFY[demand.relation]
        return False


def _roots(gap: sp.Expr, x: sp.Symbol, point: Point) -> list[Real]:
    """Those that a search finds, and that are exact or lie in a ball on which the gap changes sign without a jump."""

    def at(value: Real) -> Real:
        return real(formula(gap)({**point, x: value}))

    found: list[Real] = []
    costly = gap.has(Computed, *OPERATORS)
    for guess in _guesses(at) if costly else zeros(plain(gap), x, point):
        with suppress(NoValue):
            if type(guess) is fmpq and is_zero(at(guess)):
                found.append(guess)
                continue
        middle = nearby_rational(guess)
        for bits in (_GUESSED_BITS if costly else ctx.prec - 24, _LEAST_BITS):
            radius = (1 + abs(middle)) / 2**bits
            with suppress(NoValue):
                ball = middle + plus_minus(arb(radius))
                if sign(at(middle - radius)) * sign(at(middle + radius)) < 0 and magnitude(at(ball)) < -bits // 2:
                    found.append(ball)
                    break
    return found


def _guesses(gap: Function) -> Iterator[Real]:
    """Zeros from few values of the gap, and those in floating point."""

    def at(x: float) -> float:
        return float(arb(gap(nearby_rational(arb(float(x))))))

    heights = []
    for x in _COARSE_GRID:
        with suppress(NoValue), ctx.workprec(_ROUGH_BITS):
            heights.append((x, at(x)))
    yield from (nearby_rational(arb(x)) for x, height in heights if height == 0)
    for (low, before), (high, after) in pairwise(heights):
        if before * after < 0:
            with suppress(ArithmeticError, ValueError):
                yield arb(float(findroot(at, (low, high), solver="anderson", tol=2.0**-_GUESSED_BITS, verify=False)))
