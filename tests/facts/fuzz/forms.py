"""Arithmetic on numbers, and on forms: quotients of sums of terms c·pˣ·eʳˣ·xᵏ in one moving variable x.

A number is a fraction or, once exp or log is involved, a ball of 1024 bits. A tiny ball around 0 counts as 0.
"""

from dataclasses import dataclass
from math import log

from flint import arb, fmpq, fmpq_poly

BITS = 1024
ZERO, ONE = fmpq(0), fmpq(1)
_TINY = arb(2) ** -700
_LARGEST_EXPONENT = 100  # so that no true difference is tiny
CONSTANT = (1, 0, 0)


class CannotTell(Exception):
    """The question lies outside what this arithmetic decides."""


class NoValue(Exception):
    """The expression is undefined. `infinity` is 1 or -1 if a part diverges to oo or -oo, and None if one may."""

    def __init__(self, infinity=0):
        self.infinity = infinity


@dataclass(frozen=True)
class Form:
    """Numerator and denominator, each as {(p, r, k): c}."""

    top: dict
    bottom: dict


UNIT = {CONSTANT: ONE}
X = Form({(1, 0, 1): ONE}, UNIT)


def is_zero(u):
    return type(u) is fmpq and u == ZERO


def is_whole(u):
    if type(u) is arb and u.contains_integer():
        raise CannotTell
    return type(u) is fmpq and u.q == 1


def add(u, v):
    if type(u) is Form or type(v) is Form:
        (top, bottom), (other, below) = parts(u), parts(v)
        if bottom == below:
            return form(_collected([*top.items(), *other.items()]), bottom)
        return form(_collected([*_times(top, below).items(), *_times(other, bottom).items()]), _times(bottom, below))
    total = u + v
    if type(total) is arb and total.contains(0):
        if not total.rad() < _TINY:
            raise CannotTell
        return ZERO
    return total


def subtract(u, v):
    return add(u, multiply(-ONE, v))


def multiply(u, v):
    if type(u) is Form or type(v) is Form:
        (top, bottom), (other, below) = parts(u), parts(v)
        return form(_times(top, other), _times(bottom, below))
    return ZERO if is_zero(u) or is_zero(v) else u * v


def divide(u, v):
    if is_zero(v):
        raise NoValue
    return multiply(u, form(v.bottom, v.top) if type(v) is Form else 1 / v)


def whole_power(u, exponent):
    if abs(exponent) > _LARGEST_EXPONENT:
        raise CannotTell
    if type(u) is fmpq and u != ZERO:
        return u**exponent
    result = ONE
    for _ in range(abs(exponent)):
        result = multiply(result, u)
    return result if exponent >= 0 else divide(ONE, result)


def exponential(u):
    if type(u) is Form:
        slope, offset = affine(u)
        return multiply(exponential(offset), Form({(1, slope, 0): ONE}, UNIT))
    if not abs(u) < _LARGEST_EXPONENT:
        raise CannotTell
    return ONE if is_zero(u) else arb(u).exp()


def logarithm(positive):
    if type(positive) is Form:
        raise CannotTell
    return ZERO if is_zero(subtract(positive, ONE)) else arb(positive).log()


def power(positive, exponent):
    if type(exponent) is not Form:
        whole = type(exponent) is fmpq and exponent.q == 1
        return whole_power(positive, int(exponent.p)) if whole else exponential(multiply(exponent, logarithm(positive)))
    slope, offset = affine(exponent)
    if type(positive) is not fmpq or not is_whole(slope):
        raise CannotTell
    return multiply(power(positive, offset), form({(power(positive, slope), 0, 0): ONE}, UNIT))


def affine(u):
    """The slope, a fraction, and the offset of a form that is a straight line."""
    slope = u.top.get((1, 0, 1))
    if u.bottom != UNIT or type(slope) is not fmpq or not u.top.keys() <= {CONSTANT, (1, 0, 1)}:
        raise CannotTell
    return slope, u.top.get(CONSTANT, ZERO)


def at(u, x):
    """The form with a number or a straight line put for its variable."""
    return divide(*(sum_at(terms, x) for terms in parts(u)))


def sum_at(terms, x):
    total = ZERO
    for (p, r, k), c in terms.items():
        term = multiply(c, whole_power(x, k)) if k else c
        if (p, r) != (1, 0):
            term = multiply(term, multiply(power(fmpq(p), x), exponential(multiply(fmpq(r), x))))
        total = add(total, term)
    return total


def derivative(u):
    top, bottom = parts(u)
    first = form(sum_derivative(top), bottom)
    return first if bottom is UNIT else subtract(first, multiply(u, form(sum_derivative(bottom), bottom)))


def sum_derivative(terms):
    lowered = [((p, r, k - 1), c * k) for (p, r, k), c in terms.items() if k]
    return _collected(lowered + [(key, c * rate(*key[:2])) for key, c in terms.items() if key[:2] != (1, 0)])


def rate(p, r):
    return add(logarithm(fmpq(p)), fmpq(r))


def growth(key):
    """Orders terms by their size far to the right."""
    p, r, k = key
    return log(float(p)) + float(r), k


def roots(terms):
    """Every real zero of a sum of terms."""
    if all(k == 0 for _, _, k in terms) and len({c > 0 for c in terms.values()}) <= 1:
        return []
    if len({key[:2] for key in terms}) > 1 or any(type(c) is arb for c in terms.values()):
        raise CannotTell
    by_degree = {k: c for (_, _, k), c in terms.items()}
    factors = [f for f, _ in fmpq_poly([by_degree.get(k, 0) for k in range(max(by_degree) + 1)]).factor()[1]]
    if any(z.imag.contains(0) for f in factors if f.degree() > 1 for z, _ in f.complex_roots()):
        raise CannotTell
    return [-f[0] / f[1] for f in factors if f.degree() == 1]


def parts(u):
    return (u.top, u.bottom) if type(u) is Form else ({} if is_zero(u) else {CONSTANT: u}, UNIT)


def form(top, bottom):
    """The quotient, as a number if it plainly is one. A lone exponential below moves up."""
    if not top:
        return ZERO
    if bottom is not UNIT and len(bottom) == 1:
        (((p, r, k), c),) = bottom.items()
        top = _times(top, {(1 if p == 1 else 1 / p, -r, 0): 1 / c})
        bottom = {(1, 0, k): ONE} if k else UNIT
    return top[CONSTANT] if bottom is UNIT and top.keys() == {CONSTANT} else Form(top, bottom)


def _times(first, second):
    if first is UNIT or second is UNIT:
        return second if first is UNIT else first
    pairs = ((one, other) for one in first.items() for other in second.items())
    return _collected(((p * P, r + R, k + K), c * C) for ((p, r, k), c), ((P, R, K), C) in pairs)


def _collected(terms):
    found = {}
    for key, c in terms:
        found[key] = add(found[key], c) if key in found else c
    return {key: c for key, c in found.items() if not is_zero(c)}
