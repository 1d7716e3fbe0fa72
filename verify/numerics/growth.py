"""Ball arithmetic for tails: an enclosure of f(X) that holds for every X from some start on.

A `Growth` is a sum of terms c·exp(Σ a_m·m(X)). Each m is a product of powers of X and of its iterated logarithms that
tends to infinity. The c and a are balls, so they may vary with X inside their radius: that is where remainders go. Two
balls cancel only if they are exact or the very same object, which then stands for the same quantity. It bounds the
tails of sums and integrals, shows that they diverge, and finds limits. For the last two, the start is left open: what
is said then holds from some X on, however late the constants of the formula put that. The scales are those of Hardy,
"Orders of Infinity".
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key, partial
from math import factorial

from flint import arb, arb_series, ctx, fmpq

from verify.numerics.elementary import call, exp, floor, log, power, reciprocal
from verify.numerics.failures import CannotEvaluate, Imprecise
from verify.numerics.values import HALF, ONE, ZERO, Real, Value, finite, is_real, is_zero, sign, two_to, whole

Monomial = tuple[int | Fraction, ...]  # the exponents of X and of its iterated logarithms; fmpq hashes slowly
Scale = dict[Monomial, Real]
Term = tuple[Real, Scale]
Taylor = Callable[[Real, int], list[Real]]  # a centre and a length -> the first coefficients there

_DEPTH = 5
_UNITS: list[Monomial] = [tuple(int(i == j) for i in range(_DEPTH)) for j in range(_DEPTH)]
LOG, LOG_LOG, LOG_LOG_LOG = _UNITS[1:4]
_MOST_TERMS, _KEPT_TERMS = 16, 10
LEAST_START = 16  # from here on, all the iterated logarithms are real
_UNIT_INTERVAL = arb(0.5, 0.5)
VANISHING = arb(0, two_to(-(1 << 200)))  # holds whatever tends to 0, from some X on


class Tail:
    """The numbers X >= start, or the multiples of `step` among them. Without a start: those from some X on.

    Functions are expanded to `order` terms, so a higher order survives more cancellation and costs more.
    """

    def __init__(self, start: Real | None, step: int, order: int = 1) -> None:
        assert start is None or start >= LEAST_START
        self.start, self.step, self.order = start, int(step), order
        self.logs = [] if start is None else [arb(start)]
        while 0 < len(self.logs) < _DEPTH:
            self.logs.append(self.logs[-1].log())

    def variable(self) -> Growth:
        return Growth([(ONE, {LOG: ONE})], self)

    def supremum(self, scale: Scale) -> arb:
        """An upper bound of a scale that tends to zero."""
        if self.start is None:
            return VANISHING.upper()
        lead = max(scale)
        rate = arb(scale[lead]).upper()
        for monomial, coefficient in scale.items():
            if monomial != lead and not coefficient <= 0:
                rate += abs(coefficient) * self._falling(tuple(a - b for a, b in zip(monomial, lead, strict=True)))
        if not rate < 0:
            raise Imprecise("the tail has not begun to fall")
        return finite((rate.upper() / self._falling(tuple(-a for a in lead))).upper().exp()).upper()

    def peak(self, scale: Scale) -> arb:
        """The same, but crude, if the scale rises for long before it falls."""
        with suppress(Imprecise):
            return self.supremum(scale)
        for squarings in (2, 4, 8, 16, 32):
            far = Tail(two_to(1 << squarings) * self.logs[0].upper(), self.step)
            with suppress(Imprecise):
                beyond, rise = far.supremum(scale), arb(0)
                for monomial, coefficient in scale.items():
                    if monomial[-1] != 0:
                        raise Imprecise("the innermost logarithm may be negative")
                    most = arb(coefficient).upper().max(arb(0))
                    for low, high, e in zip(self.logs[:-1], far.logs, monomial, strict=False):
                        most *= (high if e > 0 else low) ** fmpq(e.numerator, e.denominator)
                    rise += most
                return finite(beyond.max(rise.exp())).upper()
        raise Imprecise("the tail has not begun to fall")

    def _falling(self, monomial: Monomial) -> arb:
        """Its value at the start, once it is certain to fall from there on."""
        first = next(j for j, exponent in enumerate(monomial) if exponent != 0)
        exponents = [fmpq(e.numerator, e.denominator) for e in monomial]
        slope, weight = arb(exponents[first]), arb(1)
        for j in range(first + 1, _DEPTH):
            weight /= self.logs[j]
            slope += max(exponents[j], ZERO) * weight
        if not slope < 0 or (monomial[-1] != 0 and not self.logs[-1] > 0):
            raise Imprecise("the tail has not begun to fall")
        value = arb(1)
        for base, exponent in zip(self.logs, exponents, strict=True):
            value *= base**exponent if exponent != 0 else 1
        return value


def times(a: Scale, b: Scale, sums: dict[tuple[int, int], Real] | None = None) -> Scale:
    """a·b. Calls that share `sums` get the same object for the same sum."""
    sums = {} if sums is None else sums
    joined = a | b
    for m in a.keys() & b.keys():
        joined[m] = sums.setdefault((id(a[m]), id(b[m])), a[m] + b[m])
    return {m: c for m, c in joined.items() if not is_zero(c)}


def over(a: Scale, b: Scale) -> Scale:
    """a/b."""
    differences = {m: a.get(m, ZERO) - b.get(m, ZERO) for m in a | b if a.get(m) is not b.get(m)}
    return {m: c for m, c in differences.items() if not is_zero(c)}


def trend(scale: Scale) -> int:
    """1 if the scale tends to infinity, -1 if to zero, 0 if it is constant."""
    return sign(scale[max(scale)]) if scale else 0


def _compared(a: Term, b: Term) -> int:
    return trend(over(a[1], b[1]))


_BY_SIZE = cmp_to_key(_compared)


def _plain(exponent: fmpq) -> int | Fraction:
    return int(exponent.p) if exponent.q == 1 else Fraction(int(exponent.p), int(exponent.q))


def terms_of(value: Value) -> list[Term]:
    if isinstance(value, Growth):
        return value.terms
    if is_real(value) or isinstance(value, int):
        return [] if value == 0 else [(value + ZERO, {})]
    raise CannotEvaluate("the tail is not real")


class Growth:
    def __init__(self, terms: list[Term], tail: Tail) -> None:
        self.terms, self.tail = terms, tail

    def _of(self, terms: Iterable[Term]) -> Value:
        """Like terms collected. What no longer depends on X becomes a plain value."""
        merged: list[Term] = []
        for coefficient, scale in terms:
            for place, (known, other) in enumerate(merged):
                if other == scale:  # balls compare equal only when they are exact
                    merged[place] = (known + coefficient, scale)
                    break
            else:
                merged.append((coefficient, scale))
        merged = [term for term in merged if not is_zero(term[0])]
        if not any(scale for _, scale in merged):
            return merged[0][0] if merged else ZERO
        if len(merged) > _MOST_TERMS:
            with suppress(Imprecise):  # scales that cannot be ordered all stay
                merged = sorted(merged, key=_BY_SIZE, reverse=True)
                kept, (_, edge) = merged[:_KEPT_TERMS], merged[_KEPT_TERMS]
                rest = Growth([(c, over(s, edge)) for c, s in merged[len(kept) :]], self.tail)
                merged = [*kept, (enclosure(rest), edge)]
            if len(merged) > _MOST_TERMS**2:
                raise Imprecise("the tail has too many terms of about one size")
        return Growth(merged, self.tail)

    def __add__(self, other: Value) -> Value:
        return self._of(self.terms + terms_of(other))

    def __mul__(self, other: Value) -> Value:
        sums: dict[tuple[int, int], Real] = {}
        return self._of((a * b, times(s, t, sums)) for a, s in self.terms for b, t in terms_of(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * reciprocal(other + ZERO)

    def __rtruediv__(self, other: Value) -> Value:
        return self.real_power(-ONE) * other

    def leading(self) -> tuple[Real, Scale, Value]:
        """c, s and u such that this is c·s·(1 + u), with c not zero and u tending to zero."""
        lead = max(self.terms, key=_BY_SIZE)
        coefficient, scale = lead
        inverse = reciprocal(coefficient)
        rest = self._of((t[0] * inverse, over(t[1], scale)) for t in self.terms if t is not lead)
        return coefficient, scale, rest

    def sign(self) -> int:
        if all(c > 0 for c, _ in self.terms):
            return 1
        coefficient, _, rest = self.leading()
        _between_one_and(rest)
        return sign(coefficient)

    def __abs__(self) -> Value:
        with suppress(Imprecise):
            return self * self.sign()
        return self._of((c * arb(0, 1), scale) for c, scale in self.terms)

    def _is_whole(self, term: Term) -> bool:
        coefficient, scale = term
        degree = whole(scale.get(LOG, ZERO)) if set(scale) <= {LOG} else None
        if degree is None or not 0 <= degree < (1000 if self.tail.step else 1):
            return False
        return whole(coefficient * self.tail.step ** int(degree)) is not None

    def is_whole(self) -> bool:
        return all(map(self._is_whole, self.terms))

    def parity_sign(self) -> Real:
        """(-1)**self, for a whole value."""
        if not all(self._is_whole((c / 2, scale)) for c, scale in self.terms if scale):
            return arb(0, 1)
        return power(-ONE, self.constant())

    def constant(self) -> Real:
        return sum((c for c, scale in self.terms if not scale), ZERO)

    def is_bounded(self) -> bool:
        return all(trend(scale) <= 0 for _, scale in self.terms)

    def is_endless(self) -> bool:
        """Whether it tends to oo, on a tail that may begin as late as need be."""
        return self.tail.start is None and not self.is_bounded() and self.sign() > 0

    def floor(self) -> Value:
        integers = self._of(term for term in self.terms if self._is_whole(term))
        rest = self._of(term for term in self.terms if not self._is_whole(term))
        with suppress(Imprecise):
            if is_real(rest):
                return integers + floor(rest)
            if abs(around := enclosure(rest)) < 1 and around.contains(0):
                return integers - int(rest.sign() < 0)
            return integers + floor(around)
        return self + arb(-0.5, 0.5)

    def real_power(self, exponent: Real) -> Value:
        coefficient, scale, rest = self.leading()
        binomials = [ONE]
        for j in range(self.tail.order):
            binomials.append(binomials[-1] * (exponent - j) / (j + 1))
        binomials[-1] *= power(_between_one_and(rest), exponent - self.tail.order)  # Lagrange's remainder
        lead = Growth([(power(coefficient, exponent), {m: a * exponent for m, a in scale.items()})], self.tail)
        return lead * _polynomial(binomials, rest)

    def call(self, name: str) -> Value:
        if name in ("exp", "log"):
            return getattr(self, f"_{name}")()
        if self.is_bounded():
            return self.into(partial(_taylor, name))
        if name in ("sin", "cos"):
            return arb(0, 1)
        return self._of_unbounded(name, self.sign())

    def _exp(self) -> Value:
        scale: Scale = {}
        for coefficient, inner in self.terms:
            if trend(inner) > 0:
                if not set(inner) <= set(_UNITS[1:]) or any(type(a) is not fmpq for a in inner.values()):
                    return self._exp_beyond_the_scales()
                scale[(*(_plain(inner.get(unit, ZERO)) for unit in _UNITS[1:]), 0)] = coefficient
        bounded = self._of(term for term in self.terms if trend(term[1]) <= 0)
        rest = exp(bounded) if is_real(bounded) else bounded.into(partial(_taylor, "exp"))
        return Growth([(ONE, scale)], self.tail) * rest

    def _exp_beyond_the_scales(self) -> Value:
        """exp(-exp(X)) has no scale of its own, but lies between 0 and exp(-X)."""
        x = self.tail.variable()
        if self.sign() > 0 or sign(self + x) > 0:
            raise (CannotEvaluate if self.sign() > 0 else Imprecise)(
                "the tail is beyond the scales that are implemented"
            )
        return exp(-x) * _UNIT_INTERVAL

    def _log(self) -> Value:
        coefficient, scale, rest = self.leading()
        if any(monomial[-1] != 0 for monomial in scale):
            raise CannotEvaluate("the tail is beyond the scales that are implemented")
        logarithms = self._of(
            (a, {u: fmpq(e.numerator, e.denominator) for u, e in zip(_UNITS[1:], m, strict=False) if e != 0})
            for m, a in scale.items()
        )
        mercator = [ZERO, *(fmpq((-1) ** j, j + 1) for j in range(self.tail.order))]
        mercator[-1] *= power(_between_one_and(rest), fmpq(-self.tail.order))
        return _polynomial(mercator, rest) + logarithms + log(coefficient)

    def into(self, taylor: Taylor) -> Value:
        """f(self) for a bounded value, by Taylor's formula with Lagrange's remainder."""
        constant, order = self.constant(), self.tail.order
        small = self._of(term for term in self.terms if term[1])
        return _polynomial([*taylor(constant, order), taylor(constant + enclosure(small), order + 1)[-1]], small)

    def _of_unbounded(self, name: str, side: int) -> Value:
        size = self * side
        if name == "atan":
            return (arb.pi() / 2 - call("atan", 1 / size)) * side
        if name in ("erf", "erfc"):
            beyond = exp(-size * size) / size / arb.pi().sqrt() * (1 - _UNIT_INTERVAL * HALF / (size * size))
            return (1 - beyond) * side if name == "erf" else beyond * side + (1 - side)
        if name == "rgamma" and side < 0:  # the reflection formula
            return ZERO if self.is_whole() else call("gamma", 1 - self) * arb(0, 1)
        if name in ("gamma", "rgamma", "lgamma") and side > 0:  # Stirling's formula, with Binet's remainder
            twelfth = 1 / (self * 12)
            binet = (
                twelfth * _UNIT_INTERVAL
                if self.tail.order == 1
                else twelfth - _UNIT_INTERVAL * power(self, fmpq(-3)) / 360
            )
            stirling = (self - HALF) * log(self) - self + (2 * arb.pi()).log() / 2 + binet
            return stirling if name == "lgamma" else exp(stirling if name == "gamma" else -stirling)
        if name == "lambertw" and side > 0 and sign(self - 3) > 0:  # Hoorfar and Hassani's bounds
            once = log(self)
            return once - log(once) + log(once) / once * _UNIT_INTERVAL * 2
        if name == "digamma" and side > 0:
            return log(self) - HALF / self - _UNIT_INTERVAL * power(self, fmpq(-2)) / 12
        if name == "zeta" and side > 0 and sign(self - 3) > 0:  # the terms after the second, against their integral
            return 1 + exp(-self * arb.const_log2()) * (1 + _UNIT_INTERVAL * 2 / (self - 1))
        if name == "si" or (name == "ci" and side > 0):  # one integration by parts
            return (arb.pi() / 2 * side if name == "si" else ZERO) + arb(0, 2) / size
        raise CannotEvaluate(f"the tail of {name} is not implemented")

    def hurwitz_zeta(self, s: Real) -> Value:
        """ζ(s, self) for s > 1, by the Euler-Maclaurin formula."""
        if sign(s - 1) <= 0 or self.sign() < 0:
            raise CannotEvaluate("the tail of zeta is not implemented")
        return power(self, -s) * (self / (s - 1) + HALF + _UNIT_INTERVAL * s / (self * 12))

    def upper_gamma(self, a: Real) -> Value:
        """Γ(a, self), by one integration by parts."""
        slack = 2 * abs(arb(a - 1)).upper()
        if sign(self - slack) <= 0:
            raise CannotEvaluate("the tail of uppergamma is not implemented")
        return power(self, a - 1) * exp(-self) * (1 + arb(0, slack) / self)


def _polynomial(coefficients: list[Real], x: Value) -> Value:
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = x * total + coefficient
    return total


def _taylor(name: str, centre: Real, length: int) -> list[Real]:
    cap, ctx.cap = ctx.cap, length + 2
    try:
        known = call(name, arb_series([centre, 1], prec=length + 1)).coeffs()
    finally:
        ctx.cap = cap
    found = [call(name, centre), *(finite(c) for c in (known + [arb(0)] * length)[1:length])]
    if is_zero(centre) and name in (
        "exp",
        "sin",
        "cos",
        "atan",
        "asin",
    ):  # whole derivatives, which must cancel exactly
        return [floor(c * factorial(j) + HALF) / factorial(j) for j, c in enumerate(found)]
    return found


def enclosure(value: Value) -> arb:
    """One ball around every value of a bounded tail, and around its limit."""
    total = arb(0)
    for coefficient, scale in terms_of(value):
        if trend(scale) > 0:
            raise Imprecise("the tail is not bounded")
        total += coefficient * value.tail.supremum(scale) * _UNIT_INTERVAL if scale else coefficient
    if not isinstance(total, arb):
        raise CannotEvaluate("its terms are not real")
    return total


def _between_one_and(rest: Value) -> arb:
    """A positive ball around 1 and every value of 1 + rest."""
    around = 1 + enclosure(rest)
    if not around > 0:
        raise Imprecise("the leading term does not dominate yet")
    return around
