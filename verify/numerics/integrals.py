"""Definite integrals: cut at every break, tested for divergence at each end, then enclosed or estimated.

To estimate a wave, its half periods are summed as an alternating series. See Longman, "Note on a method for computing
infinite integrals of oscillatory functions".
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.acceleration import levin
from verify.numerics.effort import Effort, current, making
from verify.numerics.elementary import power, reciprocal
from verify.numerics.enclosures import enclosed_integral
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NotReal, TooCostly, Undefined, or_divergent
from verify.numerics.formula import OPERATORS, along, formula, operand
from verify.numerics.growth import LEAST_START, VANISHING, Growth, trend
from verify.numerics.horizon import horizon
from verify.numerics.quadrature import enclose, end_bits, estimate, estimate_to_infinity, is_analytic
from verify.numerics.remainders import tail_bound
from verify.numerics.tails import (
    far_variable,
    goal,
    lead,
    negligible,
    reach,
    require_convergence,
    require_real,
    require_resolution,
    sharp,
)
from verify.numerics.values import (
    ONE,
    ZERO,
    Formula,
    Function,
    Point,
    Real,
    Value,
    is_zero,
    magnitude,
    plus_minus,
    real,
    sign,
    two_to,
)
from verify.numerics.waves import waves
from verify.numerics.zeros import STEPS, centres, critical, nearby_rational, zeros

_MOST_PIECES = 240
_NEAR = 8  # a peak that is no farther out, and no narrower than the reciprocal, needs no cut
_SEEN_BITS = 40  # by which the nodes of a piece reach beyond its ends
_FARTHEST_WAVE_BITS = 14


def integral_formula(expr: sp.Integral) -> Formula:
    *inner, limits = expr.limits
    if len(limits) != 3:
        return formula(sp.Function("an indefinite integral")())
    body, (x, low, high) = (sp.Integral(expr.function, *inner) if inner else expr.function), limits
    if low == sp.oo or high == -sp.oo:
        return formula(sp.S.Zero if low == high else -sp.Integral(body, (x, high, low)))
    if low == -sp.oo:
        mirrored = sp.Integral(body.xreplace({x: -x}), (x, 0 if high == sp.oo else -high, sp.oo))
        return formula(
            sp.Add(mirrored, sp.Integral(body, (x, 0, sp.oo)), evaluate=False) if high == sp.oo else mirrored
        )

    def run(point: Point) -> Value:
        if high != sp.oo and isinstance(end := point.get(high), Growth) and end.is_endless():
            return formula(sp.Integral(body, (x, low, sp.oo)))(point) + VANISHING
        require_real(expr, point)
        with ctx.workprec(end_bits()):
            a, b = real(operand(low)(point)), None if high == sp.oo else real(operand(high)(point))
            direction = 1 if b is None else sign(b - a)
        if direction == 0:
            return ZERO
        start, stop = (a, b) if direction > 0 else (b, a)
        try:
            return _integral(body, x, point, start, stop, (low, high)) * direction
        except Divergent as divergence:
            raise divergence.times(direction) from None

    return run


def _integral(body: sp.Expr, x: sp.Symbol, point: Point, a: Real, b: Real | None, limits: tuple[sp.Expr, ...]) -> arb:
    effort, f = current(), along(body, x, point)
    endless = b is None and (_jumps(body, x) or any(g.has(x) and g.has(sp.sin, sp.cos) for g in critical(body)))
    if endless:
        with suppress(CannotEvaluate):  # infinitely many breaks: possible if the integrand soon dies out
            end, rest = _cut_off(f, a)
            return _integral(body, x, point, a, end, limits) + plus_minus(rest)
    cuts = [a] if endless and effort.bound_bits else _cuts(body, x, point, a, b)
    pieces = list(pairwise([*cuts, b]))
    for low, high in pieces:
        _require_defined(f, low, high)
    if effort.bound_bits:
        return enclosed_integral(body, x, point, pieces, limits)
    if effort.rigorous and not body.has(*OPERATORS):
        with suppress(CannotEvaluate), making(Effort(effort.seconds / 2, effort.domain, bound_bits=goal())):
            if (
                found := enclosed_integral(body, x, point, pieces, limits, tight=True)
            ).rel_accuracy_bits() > goal() - 30:
                return found
    return _estimated(f, body, x, point, pieces)


def _estimated(f: Function, body: sp.Expr, x: sp.Symbol, point: Point, pieces: list[tuple[Real, Real | None]]) -> arb:
    bits = reach(body, point, x)
    tests = (or_divergent(require_convergence, g, bits, 0) for piece in pieces for g in _singular_ends(f, *piece))
    if signs := {divergence.sign for divergence in tests if divergence is not None}:
        raise Divergent(sign=signs.pop() if len(signs) == 1 else 0)
    require_resolution(bits)
    last, b = pieces[-1]
    for end in (pieces[0][0], b):
        if type(end) is fmpq and not is_analytic(f, end):
            inwards = -1 if end is b else 1
            horizon(body, x, point, _SEEN_BITS + bits, place=lambda far, e=end, s=inwards: s / far + e)  # type: ignore[misc]
    try:
        total = sum((_piece(f, body, low, high) for low, high in pieces if high is not None), arb(0))
        return total if b is not None else total + _last_piece(f, body, x, point, last, bits)
    except NotReal:
        raise
    except Undefined:
        raise CannotEvaluate("the integrand has a singularity that could not be located") from None


def _jumps(body: sp.Expr, x: sp.Symbol) -> bool:
    return any(step.has(x) for step in body.atoms(*STEPS))


def _cut_off(f: Function, a: Real) -> tuple[fmpq, arb]:
    """An end beyond which the integral is negligible, and a bound on it."""
    size = sum(abs(arb(real(f(a + fmpq(j, 7))))) for j in (3, 10, 17)) + arb(0)
    for length in range(20, _MOST_PIECES, 30):
        end = fmpq(abs(nearby_rational(a)).ceil() + length)
        with suppress(Imprecise):
            if negligible(rest := tail_bound(f, end, step=0), size):
                return end, rest
    raise CannotEvaluate("the integrand has infinitely many breaks")


def _cuts(body: sp.Expr, x: sp.Symbol, point: Point, a: Real, b: Real | None) -> list[Real]:
    """The lower end and the breaks above it, in order."""
    steps = range(0)
    if _jumps(body, x):
        if b is None:
            raise CannotEvaluate("the integrand has infinitely many jumps")
        steps = range(-_MOST_PIECES, _MOST_PIECES)
    cuts = [a]
    with ctx.workprec(end_bits()):
        between = None if b is None else (a, b)
        found = [z for g in critical(body, steps) if g.has(x) for z in zeros(g, x, point, between)]
        steep = _has_large_numbers(body)
        found += [z for g in centres(body, x) for z in zeros(g, x, point, between) if steep or abs(z) > _NEAR]
        for z in sorted(found, key=nearby_rational):
            if z > cuts[-1] and (b is None or z < b):
                cuts.append(z)
    if len(cuts) >= _MOST_PIECES:
        raise TooCostly("the integrand has too many breaks")
    return cuts


@lru_cache(maxsize=512)
def _has_large_numbers(body: sp.Expr) -> bool:
    return any(max(abs(q.p), q.q) > _NEAR**2 for q in body.atoms(sp.Rational))


def _require_defined(f: Function, a: Real, b: Real | None) -> None:
    """An integrand may lack a value at single points, but not on a whole interval."""
    for share in (fmpq(311, 1009), fmpq(677, 1013)):
        place = a + share * (1 if b is None else b - a)
        with suppress(Undefined, Divergent):
            real(f(place))
            return
    try:
        real(f(place + plus_minus((abs(place) + ONE) * two_to(-ctx.prec // 2))))
    except Divergent:
        raise Divergent("the integrand diverges") from None
    raise CannotEvaluate("the integrand has a singularity that could not be located")


def _middle(a: Real, b: Real | None) -> Real:
    with ctx.workprec(end_bits()):
        return a + 1 if b is None else (a + b) / 2


def _toward(f: Function, end: Real, middle: Real) -> Function:
    """g such that the integral of f between `end` and `middle` is that of g from 1 to infinity."""
    with ctx.workprec(end_bits()):
        width = middle - end
    return lambda far: f(reciprocal(far) * width + end) * power(far, fmpq(-2)) * abs(width)


def _singular_ends(f: Function, a: Real, b: Real | None) -> Iterator[Function]:
    middle = _middle(a, b)
    for end in (a, b):
        if end is None:
            yield f
        elif not is_analytic(f, end):
            yield _toward(f, end, middle)


def _piece(f: Function, body: sp.Expr, a: Real, b: Real) -> arb:
    if b - a > 100 and body.has(sp.sin, sp.cos, sp.sinc) and not body.has(*OPERATORS):  # too many waves for one rule
        size = sum((abs(arb(f(a + (b - a) * fmpq(j, 101)))) for j in range(1, 101, 9)), arb(0))
        return estimate(f, a, a + 1) + enclose(f, a + 1, b - 1, size) + estimate(f, b - 1, b)
    return estimate(f, a, b)


def _last_piece(f: Function, body: sp.Expr, x: sp.Symbol, point: Point, a: Real, bits: int) -> arb:
    near = max(magnitude(a), 0)
    if not any(wave.has(x) for wave in body.atoms(sp.sin, sp.cos, sp.sinc)):
        horizon(body, x, point, near + _SEEN_BITS)
        return estimate_to_infinity(f, a)
    beyond = horizon(body, x, point, max(near + 4, _FARTHEST_WAVE_BITS))
    with suppress(CannotEvaluate):
        far = a + max(4000, 1 << beyond)
        if abs(f(far)) + abs(f(far + 1)) < (abs(f(a + 1)) + abs(f(a + 2))) * two_to(-goal()):
            return estimate_to_infinity(f, a)  # damped so strongly that the oscillation does not matter
    start = abs(nearby_rational(a)).ceil() + ONE
    if 1 << beyond > LEAST_START:
        start = max(start, fmpq(1 << beyond))
    head = _piece(f, body, a, start)
    parts = [or_divergent(_wave, amplitude, wave, x, point, start, bits) for amplitude, wave in waves(body, x)]
    failures = [part for part in parts if isinstance(part, Divergent)]
    if len(failures) > 1:
        raise CannotEvaluate("several parts of the integral diverge, and might cancel")
    if failures:
        raise failures[0]
    return sum(parts, head)


def _wave(amplitude: sp.Expr, wave: sp.Expr, x: sp.Symbol, point: Point, start: fmpq, bits: int) -> arb:
    """The integral of amplitude·wave from `start` on, as an alternating series of half periods."""
    size = along(amplitude, x, point)
    rate, degree = ZERO, ONE
    if wave != 1:
        factor, exponent = sp.collect(sp.expand(wave.args[0]).as_independent(x, as_Add=True)[1], x).as_coeff_exponent(x)
        if factor.has(x) or not (exponent.is_Rational and exponent > 0):
            raise CannotEvaluate("the phase is not a power of the variable")
        rate, degree = abs(real(formula(factor)(point))), formula(exponent)({})
    if is_zero(rate):
        if wave != 1 and is_zero(formula(wave)({**point, x: start})):
            return arb(0)
        steady: Function = lambda value: size(value) * formula(wave)({**point, x: start})  # noqa: E731
        require_convergence(steady, bits, step=0)
        return estimate_to_infinity(steady, start)
    far = far_variable(0)
    coefficient, scale = lead(size(far) * power(far, 1 - degree))
    if trend(scale) >= 0:
        sign(coefficient)
        raise Divergent("oscillates for ever", 0)
    return _half_periods(along(amplitude * wave, x, point), start, rate, degree)


def _half_periods(f: Function, start: fmpq, rate: Real, degree: fmpq) -> arb:
    first = int(nearby_rational(power(start, degree) * rate / arb.pi()).floor()) + 4
    bits = goal()
    with ctx.extraprec(4 * bits):
        ends = [power((first + j) * arb.pi() / rate, 1 / degree) for j in range(bits // 4 + 8)]
    nodes = [arb.legendre_p_root(bits // 6 + 6, j, weight=True) for j in range(bits // 6 + 6)]
    terms = []
    for low, high in pairwise(ends):
        middle, half = (low + high) / 2, (high - low) / 2
        terms.append(half * sum(w * sharp(lambda t=middle + half * t: f(t), 8, two_to(-bits)) for t, w in nodes))  # type: ignore[misc]
    # The rule is least exact on the first half period, where it is checked against another.
    checked = estimate(f, ends[0], ends[1])
    if not abs(checked - terms[0]).abs_lower() <= abs(checked) * two_to(30 - bits):
        raise Imprecise("the amplitude changes too fast")
    return estimate(f, start, ends[0]) + levin(terms, first) + arb(0, abs(checked - terms[0]).upper() * len(terms))
