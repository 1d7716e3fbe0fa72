"""Enclosures of what is left of a series or integral from some start on.

`Growth` writes the terms in scales whose tails are known, and a wave is summed or integrated by parts until the rest is
such a tail. See Olver, "Asymptotics and Special Functions".
"""

from contextlib import suppress
from functools import lru_cache
from math import comb

import sympy as sp
from flint import acb, arb, fmpq

from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NoValue
from verify.numerics.formula import OPERATORS, along, formula
from verify.numerics.growth import LOG, LOG_LOG, Scale, Tail, Term, terms_of, times, trend
from verify.numerics.tails import far_variable, lead
from verify.numerics.values import ZERO, Function, Point, Real, finite, plus_minus, real, sign
from verify.numerics.zeros import KINKS

_PARTS = 4  # how often a wave is summed or integrated by parts


def remainder(f: Function, start: Real, step: int, order: int = 1) -> arb:
    """The sum of f from `start` on, which must be a multiple of `step`; or its integral, if `step` is 0."""
    tail = Tail(start, step, order)
    return finite(sum((c * _total(scale, tail) for c, scale in _blocks(f, tail)), arb(0)))


def tail_bound(f: Function, start: Real, step: int) -> arb:
    """An upper bound of the same for |f|, with a `step` of 1 or 0."""
    tail = Tail(start, step)
    return finite(sum((abs(c) * _total(scale, tail) for c, scale in _blocks(f, tail)), arb(0))).upper()


def _blocks(f: Function, tail: Tail) -> list[Term]:
    """f(X) + ... + f(X + step - 1). Brackets leave a series as it is if its terms tend to zero."""
    try:
        values = [f(tail.variable() + j) for j in range(tail.step or 1)]
        if all(trend(scale) < 0 for value in values for _, scale in terms_of(value)):
            return terms_of(sum(values, ZERO))
    except Imprecise:
        raise Imprecise("no bound for the tail") from None
    except NoValue:
        pass
    raise CannotEvaluate("no bound for the tail")


def _total(scale: Scale, tail: Tail) -> arb:
    """The sum or integral of a scale over the tail."""
    start, step = tail.logs[0], tail.step
    p, q = arb(scale.get(LOG, ZERO)), arb(scale.get(LOG_LOG, ZERO))
    if set(scale) == {LOG} and p < -1:
        return arb(step) ** p * (-p).zeta(start / step) if step else start ** (p + 1) / (-p - 1)
    if set(scale) == {LOG, LOG_LOG} and (p < -1 or (p == -1 and q < -1)):
        with suppress(Imprecise):
            u = tail.logs[1]
            area = u ** (q + 1) / (-q - 1) if p == -1 else ((-p - 1) * u).gamma_upper(q + 1) / (-p - 1) ** (q + 1)
            # The sum of a falling function exceeds its integral by less than its first term.
            return finite(area / step + tail.supremum(scale) * arb(0.5, 0.5) if step else area)
    # Against X**-(1 + margin), whose own tail is known.
    margin = arb(1) if max(scale) != LOG else ((-1 - p) / 4).lower()
    scaled = times(scale, {LOG: 1 + margin})
    if not margin > 0 or trend(scaled) >= 0:
        raise CannotEvaluate("no bound for the tail")
    return tail.peak(scaled) * (start - min(step, 1)) ** -margin / margin * arb(0.5, 0.5)


def wave_sum(amplitude: sp.Expr, wave: sp.Expr, k: sp.Symbol, point: Point, start: int) -> arb:
    """The sum of amplitude·wave from `start` on, by parts. Differences are bounded through the derivative."""
    (phase,) = wave.args
    if phase.diff(k).has(k):
        raise CannotEvaluate("the frequency varies")
    a, at = along(amplitude, k, point), {**point, k: fmpq(start)}
    _require_vanishing(a)
    z = acb(0, real(formula(phase.diff(k))(point))).exp()
    values, total = [real(a(fmpq(start + j))) for j in range(_PARTS)], acb(0)
    for j in range(_PARTS):
        total += z**j / (1 - z) ** (j + 1) * sum((-1) ** (j - i) * comb(j, i) * values[i] for i in range(j + 1))
    rest = tail_bound(along(_derivatives(amplitude, sp.S.One, k)[-1], k, point), fmpq(start), 0)
    return _part(wave, total, at) + plus_minus(finite(rest / abs(1 - z) ** _PARTS))


def wave_integral(amplitude: sp.Expr, wave: sp.Expr, x: sp.Symbol, point: Point, start: fmpq) -> arb:
    """The integral of amplitude·wave from `start` on, by parts. Raises `Divergent` if the wave is not damped."""
    (phase,) = wave.args
    rate, at = phase.diff(x), {**point, x: start}
    *earlier, last = _derivatives(amplitude, rate, x)
    sizes = [along(derivative / rate, x, point) for derivative in earlier]
    far = far_variable(0)
    coefficient, scale = lead(sizes[0](far))
    if trend(scale) >= 0 and sign(coefficient):
        speed, pace = lead(along(phase, x, point)(far))
        if trend(pace) > 0 and sign(speed):  # each half period adds as much as the one before
            raise Divergent("oscillates for ever", 0)
    for size in sizes:
        _require_vanishing(size)
    sign(along(rate, x, point)(Tail(start, 0).variable()))
    total = sum((acb(0, 1) ** (j + 1) * real(size(start)) for j, size in enumerate(sizes)), acb(0))
    return _part(wave, total, at) + plus_minus(tail_bound(along(last, x, point), start, 0))


def _require_vanishing(f: Function) -> None:
    if any(trend(scale) >= 0 for _, scale in terms_of(f(far_variable(0)))):
        raise CannotEvaluate("the wave is not damped")


def _part(wave: sp.Expr, factor: acb, at: Point) -> arb:
    turned = factor * acb(0, real(formula(wave.args[0])(at))).exp()
    return finite(turned.real if isinstance(wave, sp.cos) else turned.imag)


@lru_cache(maxsize=128)
def _derivatives(amplitude: sp.Expr, rate: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """a, (a/rate)', ((a/rate)'/rate)' and so on."""
    if any(node.has(x) for node in sp.Tuple(amplitude, rate).atoms(*KINKS, *OPERATORS)):
        raise CannotEvaluate("the amplitude may not be smooth")
    found = [amplitude]
    for _ in range(_PARTS):
        found.append(
            sp.Add(*(sp.expand_mul((term / rate).diff(x), deep=False) for term in sp.Add.make_args(found[-1])))
        )
    return found
