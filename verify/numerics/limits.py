"""Limits: enclosed through `Growth`, or estimated from values very far out, or extrapolated from moderate ones.

Every limit is first written as one for X → ∞. On extrapolation, see Sidi, "Practical Extrapolation Methods".
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, pairwise
from math import ceil

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.acceleration import extrapolate
from verify.numerics.effort import current
from verify.numerics.elementary import reciprocal
from verify.numerics.failures import (
    CannotEvaluate,
    Divergent,
    Imprecise,
    NotReal,
    NoValue,
    TooCostly,
    Undefined,
    or_divergent,
)
from verify.numerics.formula import condition, formula, operand
from verify.numerics.growth import Growth, terms_of, trend
from verify.numerics.horizon import horizon, interplay
from verify.numerics.subsequences import at_fixed_phases, phases
from verify.numerics.tails import ORDERS, far_variable, goal, reach, require_real, sharp
from verify.numerics.values import ZERO, Formula, Function, Point, Real, Value, plus_minus, real, sign, two_to
from verify.numerics.zeros import STEPS, cycle

_MOST_REACH = 4000
_MOST_FAR_BITS = 2000
_FIRST_NODE, _MOST_FIRST_NODE_BITS = 40, 10  # of an extrapolation
_LEAST_EXTRAPOLATED_BITS = 27


@dataclass(frozen=True)
class _Way:
    """The way to a limit: x = place(X) in `body` as X tends to infinity, through the integers if `step` is not 0."""

    body: sp.Expr
    x: sp.Symbol
    point: Point
    place: Function
    step: int = 0
    quotient: Function | None = None  # of x, if the limit is not that of the body itself

    def __call__(self, far: Value) -> Value:
        here = self.place(far)
        return self.quotient(here) if self.quotient else formula(self.body)({**self.point, self.x: here})


def limit_formula(expr: sp.Limit) -> Formula:
    body, x, target, direction = expr.args
    sides = {"+": (1,), "-": (-1,), "+-": (1, -1)}[str(direction)]

    waves = [sp.sin(phase) ** 2 for phase in phases(body, x)]

    def run(point: Point) -> Value:
        effort = current()
        before = effort.estimates
        try:
            return of(body, point)
        finally:
            if effort.estimates > before and not all(settles(wave, point) for wave in waves):
                effort.partial = True  # as in tan(x)/x: values at a few places say nothing of what lies between

    def settles(wave: sp.Expr, point: Point) -> bool:
        try:
            of(wave, point)
        except NoValue:
            return False
        return True

    def of(part: sp.Expr, point: Point) -> Value:
        require_real(expr, point)
        if target in (sp.oo, -sp.oo):
            side = 1 if target == sp.oo else -1
            return _limit(_Way(part, x, point, lambda far: far * side, cycle(body, x) if _is_index(x, body) else 0))
        return limit_at(None, part, x, operand(target), sides, point)

    return run


def limit_at(
    quotient: Function | None, body: sp.Expr, x: sp.Symbol, target: Formula, sides: Sequence[int], point: Point
) -> Real:
    """The common limit of the body, or of a quotient of its values, from the sides in the domain where it is real."""
    distance = fmpq(2) ** -(min(_reach(body, x, point, target(point)), _MOST_REACH) + 64)
    inside = [side for side in sides if _in_domain(x, target(point) + side * distance, point)]
    found: list[Real | Divergent] = []
    for side in inside or sides:
        way = _Way(body, x, point, lambda far, s=side: reciprocal(far) * s + target(point), 0, quotient)  # type: ignore[misc]
        try:
            found.append(or_divergent(_limit, way))
        except NotReal:
            if side == (inside or sides)[-1] and not found:
                raise
    return _common(found)


def _reach(body: sp.Expr, x: sp.Symbol, point: Point, near: Real) -> int:
    """The bits that the constants span, with a value of x near the target among them."""
    return max(reach(sp.Tuple(body), point, x), reach(x, {x: near}))


def _in_domain(x: sp.Symbol, value: Value, point: Point) -> bool:
    for test in current().domain.conditions:
        with suppress(NoValue):
            if test.has(x) and not condition(test)({**point, x: value}):
                return False
    return True


def _is_index(x: sp.Symbol, body: sp.Expr) -> bool:
    """Whether the variable runs through the integers, because it is said to or because nothing else makes sense."""
    needs_whole = [limits for series in body.atoms(sp.Sum, sp.Product) for limits in series.limits]
    needs_whole += [p.exp for p in body.atoms(sp.Pow) if p.base.is_number and p.base.is_negative]
    needs_whole += body.atoms(sp.factorial2, sp.subfactorial, sp.fibonacci)
    return x in current().domain.integers or any(
        part.replace(lambda e: isinstance(e, sp.floor | sp.ceiling), lambda _: sp.S.One).has(x) for part in needs_whole
    )


def _limit(way: _Way) -> Real:
    found: list[Real | Divergent] = []
    for order in ORDERS:
        far = far_variable(way.step, order)
        try:
            found = [or_divergent(_range, _value(way, far + j)) for j in range(way.step or 1)]
        except Imprecise:
            continue
        except NotReal:
            raise
        except (CannotEvaluate, Undefined):
            break
        if all(_is_narrow(value, order) for value in found):
            return _common(found)
    _refuse_oscillation(way)
    if found and current().bound_bits:
        current().partial = True  # the ball holds the limit, if there is one
        return _common(found)
    current().estimate()
    bits = _reach(way.body, way.x, way.point, way.place(fmpq(1)))
    if bits > _MOST_REACH:
        raise TooCostly("the constants are too large to see the limit")
    beyond = horizon(way.body, way.x, way.point, 2 * bits + goal(), way.step, way.place)
    if not way.body.has(sp.Integral):  # a quadrature cannot go far out
        branches: list[Function] = [lambda m: way(2 * m), lambda m: way(2 * m + 1)] if way.step else [way]
        with suppress(CannotEvaluate):
            return _common([or_divergent(_far_out, g, bits, way.step > 0) for g in branches])
    if not way.step and any(jump.has(way.x) for jump in way.body.atoms(*STEPS)):
        raise CannotEvaluate("whole numbers do not show what lies between its jumps")
    first = two_to(beyond).max(interplay(way.body, way.x, way.point))
    if not first <= two_to(_MOST_FIRST_NODE_BITS):
        raise TooCostly("the constants take effect too late to extrapolate the limit")
    return _extrapolated(way, ceil(float(first) / _FIRST_NODE) | 1)


def _refuse_oscillation(way: _Way) -> None:
    """Raise `Divergent` if two subsequences certainly have different limits."""
    if way.quotient:
        return
    found, far = [], far_variable(min(way.step, 1), ORDERS[-1])
    for value in at_fixed_phases(way.body, way.x, way.point, way.place(far)):
        with suppress(CannotEvaluate):
            found.append(or_divergent(_range, value))
    if any(_differ(a, b) for a, b in combinations(found, 2)):
        raise Divergent("oscillates for ever", 0)


def _differ(a: Real | Divergent, b: Real | Divergent) -> bool:
    if isinstance(a, Divergent) and isinstance(b, Divergent):
        return None not in (a.sign, b.sign) and a.sign != b.sign
    return isinstance(a, Divergent) or isinstance(b, Divergent) or a != b  # balls differ only if they do not overlap


def _common(found: list[Real | Divergent]) -> Real:
    if any(_differ(a, b) for a, b in combinations(found, 2)):
        raise Divergent("has no limit", 0)
    first = found[0]
    if isinstance(first, Divergent):
        raise first if all(other.sign == first.sign for other in found) else Divergent("has no limit")
    return first if all(other == first for other in found) else reduce(arb.union, (arb(real(value)) for value in found))


def _range(value: Value) -> Real:
    """A ball around every limit point of a tail."""
    if not isinstance(value, Growth):
        return sum((coefficient for coefficient, _ in terms_of(value)), ZERO)
    if not value.is_bounded():
        raise Divergent("is infinite", value.sign())
    return value.constant()


def _value(f: Function, far: Value) -> Value:
    try:
        return f(far)
    except Divergent:
        raise CannotEvaluate("the expression diverges before the limit is taken") from None


def _is_narrow(value: Real | Divergent, order: int) -> bool:
    """Whether only rounding is left. A wider ball means that leading terms cancel or oscillate."""
    if type(value) is not arb or value.rel_accuracy_bits() >= ctx.prec - 60:
        return True
    return order == ORDERS[-1] and value.rad() < two_to(60 - ctx.prec)


def _far_out(f: Function, bits: int, integer: bool) -> Real:
    if goal() > _MOST_FAR_BITS:
        raise TooCostly("too many digits are asked of a limit")
    step = 2 * bits + goal()
    tiny = two_to(-4 * step)

    def at(size: int, offset: int = 0) -> arb:
        # No special number, so that sin(pi*x) and floor(x) show what they do between the integers.
        x = fmpq(2) ** (size - 8) * (256 + 19 * offset) + 1009 * offset**3
        x += 0 if integer else fmpq(311 + 197 * offset, 1013)
        with ctx.workprec(2 * size + 2 * step):
            return arb(sharp(lambda: _value(f, x), 2 * step, tiny))

    with ctx.workprec(3 * step):
        values = [at(j * step, j) for j in (1, 2, 3, 4)]
        changes = [abs(b - a) for a, b in pairwise(values)]
        if all(b.abs_lower() <= a.abs_upper() * two_to(-16) for a, b in pairwise(changes)):
            return values[-1] + plus_minus(changes[-1] * 2)
        early, late = ([at(size, offset) for offset in range(24)] for size in (step, 4 * step))
        if all(abs(b / a) > two_to(16) for a, b in pairwise(values)):
            signs = {sign(v) for v in late}
            raise Divergent("is unbounded", signs.pop() if len(signs) == 1 else 0)
        before, after = (max(v.mid() for v in run) - min(v.mid() for v in run) for run in (early, late))
        if after * 5 > before * 4 and after * 1000 > abs(late[0]) and _has_undamped_wave(f):
            raise Divergent("oscillates for ever", 0)
        orders = range(4, 28)  # corrections in powers of 1/log x
        return _sound(extrapolate([1 / arb(j) for j in orders], [at(step // 4 * j) for j in orders], arb(0)), values[0])


def _has_undamped_wave(f: Function) -> bool:
    """Values alone cannot tell a wave that lasts from one that is damped like 1/log(log x)."""
    with suppress(NoValue):
        terms = terms_of(f(far_variable(0)))
        return any(trend(scale) >= 0 and arb(c).rel_accuracy_bits() < 10 for c, scale in terms)
    return False


def _extrapolated(f: Function, stretch: int) -> Real:
    """Richardson's extrapolation of f(stretch·n) in 1/n, and failing that in 1/sqrt(n)."""

    def at(n: int) -> arb:
        try:
            return arb(real(f(fmpq(stretch * n))))
        except (Undefined, Divergent):
            raise CannotEvaluate("the expression has no value on the way to the limit") from None

    early = [at(n) for n in (100, 201, 400, 801)]
    changes = [abs(b - a).abs_lower() for a, b in pairwise(early)]
    if changes[1] < changes[0] * two_to(-20) and changes[2] <= changes[1] * two_to(-40):  # geometric convergence
        current().extrapolated = True
        return early[-1] + plus_minus(changes[2] * 2)
    for places, exponent in (([8 * j for j in range(5, 29)], -1), ([4 * j * j for j in range(4, 22)], -0.5)):
        nodes, values = [arb(n) ** exponent for n in places], [at(n) for n in places]
        if extrapolate(nodes, values, arb(201) ** exponent).overlaps(early[1]):  # the odd numbers follow suit
            with suppress(CannotEvaluate):
                return _sound(extrapolate(nodes, values, arb(0)), early[0])
    raise CannotEvaluate("the limit could not be extrapolated")


def _sound(found: arb, size: arb) -> arb:
    current().extrapolated = True
    if not found.rad() < (abs(found.mid()) + abs(size)) * two_to(-_LEAST_EXTRAPOLATED_BITS):
        raise CannotEvaluate("the limit could not be extrapolated")
    return found
