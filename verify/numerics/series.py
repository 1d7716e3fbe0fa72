"""Infinite series to full precision: cut off under a bound on the tail, or else accelerated to an estimate.

A slow rest goes to Levin's transform: as it is, in blocks, or wave by wave. The Euler-Maclaurin formula comes last. See
Knopp, "Theory and Application of Infinite Series".
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, partial

import sympy as sp
from flint import acb, arb, ctx, fmpq

from verify.numerics.acceleration import levin
from verify.numerics.derivatives import taylor
from verify.numerics.effort import current
from verify.numerics.enclosures import enclosed_series
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NoValue, TooCostly, Undefined
from verify.numerics.formula import along, formula
from verify.numerics.growth import LEAST_START, trend
from verify.numerics.horizon import horizon
from verify.numerics.quadrature import estimate_to_infinity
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
from verify.numerics.values import ZERO, Formula, Function, Point, Value, is_real, is_zero, plus_minus, real, two_to
from verify.numerics.waves import waves
from verify.numerics.zeros import critical, cycle, nearby_rational, period, zeros

_MOST_SERIES_TERMS = 1 << 13
_FARTHEST_BITS = 15  # of an index from which a series can still be accelerated


def term_at(term: Formula, point: Point) -> Value:
    try:
        return term(point)
    except Divergent:
        raise Divergent("a term diverges") from None


def series(whole_expr: sp.Expr, body: sp.Expr, k: sp.Symbol, start: int, point: Point) -> Value:
    require_real(whole_expr, point)
    term = formula(body)

    def f(j: Value) -> Value:
        """The terms, counted from 0."""
        return term_at(term, {**point, k: j + start})

    f(ZERO)
    if current().bound_bits:
        return enclosed_series(body, k, start, point)
    bits = reach(body, point, k) + abs(start).bit_length()
    regular, step, before = period(body, {k}) is not None, cycle(body, k), current().estimates
    try:
        require_convergence(lambda j: f(j - start), bits, step)
    except Divergent:
        if not regular and current().estimates > before:
            raise CannotEvaluate("the terms jump too irregularly to tell whether the series converges") from None
        raise
    settled = last_break(body, k, start, point) - start

    @cache
    def beyond_constants() -> int:
        return max(settled, (1 << horizon(body, k, point, _FARTHEST_BITS + max(start, 0).bit_length(), step)) - start)

    with suppress(_Slow):
        return _cut_off(f, settled, bits, beyond_constants if regular else None)
    current().estimate()
    if not regular:
        raise CannotEvaluate("the series converges slowly, and its terms jump")
    require_resolution(bits)
    _require_vanishing(f, bits)
    attempts: list[Callable[[int], arb]] = [
        lambda count: _accelerated(f, count),
        lambda count: _accelerated(_in_blocks(f, count, step), count),
        lambda count: _fourier(body, k, start + count, point, bits),
        lambda count: _euler_maclaurin(f, count),
        lambda count: _euler_maclaurin(_pairs(body, k, start + count, point), 0),
    ]
    head, done = arb(0), 0
    for count in (max(2 * beyond_constants(), goal() // 4), max(4 * beyond_constants(), 4 * goal())):
        head += sum(sharp(partial(f, fmpq(j)), goal(), two_to(-2 * ctx.prec)) + arb(0) for j in range(done, count))
        done = count
        for attempt in attempts:
            with suppress(CannotEvaluate, Undefined):
                rest = attempt(count)
                if rest.is_finite() and rest.rad() <= (abs(head) + abs(rest.mid())) * two_to(20 - goal()):
                    return head + rest
    raise TooCostly("the series converges too slowly")


class _Slow(Exception):
    """The terms do not fall fast enough to be added up one by one."""


def last_break(body: sp.Expr, k: sp.Symbol, start: int, point: Point) -> int:
    """An index past every pole and change of case."""
    with ctx.workprec(64):
        breaks = [nearby_rational(z) for g in critical(body) if g.has(k) for z in zeros(g, k, point)]
    last = max([start, *(int(z.floor()) + 2 for z in breaks)])
    if last - start > _MOST_SERIES_TERMS:
        raise TooCostly("the series has too many terms before it settles")
    return last


def _cut_off(f: Function, settled: int, bits: int, beyond_constants: Callable[[], int] | None) -> arb:
    """Without a bound on the tail, small terms end the sum only past that index. None: gaps would pass for an end."""
    with suppress(CannotEvaluate):
        sizes = [abs(arb(real(f(fmpq(j))))) for j in (0, 1, 2, 3, 5, 16, 65, 256, 1025, _MOST_SERIES_TERMS)]
        if sizes[-1] > sum(sizes) * two_to(-goal()):
            raise _Slow
    effort, total, size, quiet, next_look = current(), arb(0), arb(0), 0, max(LEAST_START, settled)
    for j in range(_MOST_SERIES_TERMS * 2):
        effort.tick()
        value = arb(real(f(fmpq(j))))
        total, size = total + value, size + abs(value)
        quiet = quiet + 1 if negligible(value, size.lower()) or value.contains(0) else 0
        if quiet < 4 or j < next_look:
            continue
        next_look = j + j // 4
        try:
            bound = tail_bound(f, fmpq(j + 1), step=1)
            if negligible(bound, size.upper() * two_to(10)):
                return total + plus_minus(bound)
        except Imprecise:
            if quiet < 3 * j // 4:
                continue
        except CannotEvaluate:
            if not beyond_constants:
                raise _Slow from None
        if beyond_constants and quiet >= j // 5 and j >= beyond_constants() and _stays_negligible(f, j, size, bits):
            return total + plus_minus(size * two_to(10 - goal()))
    raise _Slow


def _stays_negligible(f: Function, j: int, size: arb, bits: int) -> bool:
    """Whether later terms, ever further apart, are negligible too. Terms that are sums themselves may cost too much."""
    current().estimate()
    require_resolution(bits)
    near = 8 * j
    while j < max(near, 4 << bits):
        j += j // 2 + 1 if j < near else 7 * j + 1
        try:
            value = arb(real(f(fmpq(j)))) * j
        except TooCostly:
            return not current().expired()
        if not negligible(value, size.upper() * near) and not value.contains(0):
            return False
    return True


def _require_vanishing(f: Function, bits: int) -> None:
    """Acceleration gives divergent series a value too, so the terms must be seen to fall to zero."""
    lasting = False
    with suppress(NoValue):
        if not (lasting := any(trend(lead(f(far_variable(2) + j))[1]) >= 0 for j in (0, 1))):
            return
    near, far = (
        sum(abs(sharp(partial(f, fmpq(2) ** (n * (bits + 40)) + j), 8, two_to(-(1 << 20)))) for j in range(12))
        for n in (1, 4)
    )
    if lasting and far * 3 > near:
        raise Divergent("has terms that do not tend to zero")
    if not far * 1000 < near:
        raise CannotEvaluate("cannot tell whether the series converges")


def _in_blocks(f: Function, start: int, length: int) -> Function:
    """The same series from `start` on, with so many terms at a time."""
    return lambda j: sum((f(start + length * (j - start) + i) for i in range(length)), ZERO)


def _accelerated(f: Function, start: int) -> Value:
    length = goal() // 3
    with ctx.workprec(4 * ctx.prec):
        terms = []
        for j in range(start, start + length):
            current().tick()
            value = f(fmpq(j))
            terms.append(arb(value) if is_real(value) else value)
        if not abs(terms[-1]) < abs(terms[-2]):
            raise CannotEvaluate("the terms still rise")
        return levin(terms, start)


def _fourier(body: sp.Expr, k: sp.Symbol, start: int, point: Point, bits: int) -> arb:
    """The rest of a series in sines and cosines, each wave as a part of a complex power series."""
    total = arb(0)
    for amplitude, wave in waves(body, k):
        size = along(amplitude, k, point)
        if wave == 1 or _in_step(wave.args[0], k, point):
            at_start = real(formula(wave)({**point, k: fmpq(start)}))
            if not is_zero(at_start):
                require_convergence(size, bits, step=2)
                total += at_start * _accelerated(size, start)
            continue
        found = _accelerated(partial(_spiral, size, along(wave.args[0], k, point)), start)
        # The estimate of the error sits in the real part.
        total += found.real if isinstance(wave, sp.cos) else found.imag + plus_minus(found.real.rad())
    return total


def _spiral(size: Function, phase: Function, j: Value) -> acb:
    return acb(0, real(phase(j))).exp() * size(j)


def _in_step(phase: sp.Expr, k: sp.Symbol, point: Point) -> bool:
    frequency = phase.diff(k)
    if frequency.has(k):
        raise CannotEvaluate("the frequency varies")
    turns = arb(real(formula(frequency / (2 * sp.pi))(point)))
    if turns.contains_integer() and not turns.is_integer():
        raise CannotEvaluate("cannot tell whether the terms oscillate")
    return turns.is_integer()


@lru_cache(maxsize=64)
def _without_signs(body: sp.Expr, k: sp.Symbol, start: int) -> tuple[sp.Expr, sp.Symbol]:
    j = sp.Dummy("j", integer=True, nonnegative=True)
    return body.xreplace({k: start + 2 * j}) + body.xreplace({k: start + 2 * j + 1}), j


def _pairs(body: sp.Expr, k: sp.Symbol, start: int, point: Point) -> Function:
    """Neighbours added up, in which (-1)**k has become a constant."""
    return along(*_without_signs(body, k, start), point)


def _euler_maclaurin(f: Function, start: int) -> arb:
    order = goal() // 4
    with ctx.workprec(4 * ctx.prec):
        coefficients = taylor(f, fmpq(start), 2 * order)
    corrections = [arb.bernoulli(2 * j) / (2 * j) * coefficients[2 * j - 1] for j in range(1, order + 1)]
    rest = coefficients[0] / 2 - sum(corrections) + plus_minus(abs(corrections[-1]) + abs(corrections[-2]))
    if not rest.rad() < abs(coefficients[0]) * two_to(20 - goal()):
        raise CannotEvaluate("the terms are not smooth enough")
    return rest + estimate_to_infinity(f, fmpq(start))
