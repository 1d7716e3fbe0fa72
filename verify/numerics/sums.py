"""Sums and products.

Finite ones are taken term by term, and an infinite product is the series of its logarithms. Partial sums that diverge
follow Karamata's theorem (Bingham, Goldie and Teugels, "Regular Variation").
"""

from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from verify.numerics.effort import current
from verify.numerics.elementary import exp, log, reciprocal
from verify.numerics.failures import CannotEvaluate, Divergent, TooCostly, Undefined
from verify.numerics.formula import along, formula, operand
from verify.numerics.functions import FUNCTIONS
from verify.numerics.growth import LOG, VANISHING, Growth
from verify.numerics.series import last_break, series, term_at
from verify.numerics.tails import converges, far_variable, lead, require_real
from verify.numerics.values import ONE, ZERO, Formula, Function, Point, Value, affordable, is_real, is_zero, whole
from verify.numerics.zeros import cycle

_MOST_TERMS = 2_000_000
_TERMS_A_SECOND = 100_000  # no faster than this, so a longer sum is refused before it is begun


def _peeled(expr: sp.Sum | sp.Product) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The outermost operator's body, index and limits."""
    *inner, (index, low, high) = expr.limits
    return (expr.func(expr.function, *inner) if inner else expr.function), index, low, high


def sum_formula(expr: sp.Sum) -> Formula:
    body, k, low, high = _peeled(expr)
    if low == -sp.oo:
        mirrored = sp.Sum(body.xreplace({k: -k}), (k, 1 if high == sp.oo else -high, sp.oo))
        return formula(sp.Add(mirrored, sp.Sum(body, (k, 0, sp.oo)), evaluate=False) if high == sp.oo else mirrored)
    term, first, last = formula(body), operand(low), operand(high)
    if high == sp.oo:
        return lambda point: series(expr, body, k, _index(first(point)), point)
    factor, exponent = body.as_coeff_exponent(k)

    def run(point: Point) -> Value:
        a, b = _index(first(point)), last(point)
        if a > 0 and not (factor.has(k) or exponent.has(k)) and _is_far(b, a + 5000):
            harmonic, order = FUNCTIONS[sp.harmonic], -formula(exponent)(point)
            return formula(factor)(point) * (harmonic(b, order) - harmonic(fmpq(a - 1), order))
        return far(a, b, point) if _is_endless(b) else between(a, _index(b), point)

    def between(a: int, b: int, point: Point) -> Value:
        indices, backwards = _indices(a, b)
        effort, total, at = current(), ZERO, dict(point)
        for index in indices:
            effort.tick()
            at[k] = fmpq(index)
            total = affordable(total + term_at(term, at))
        return -total if backwards else total

    def far(a: int, b: Growth, point: Point) -> Value:
        require_real(endless := sp.Sum(body, (k, a, sp.oo)), point)
        between(a, last_break(body, k, a, point), point)  # an undefined term would not show in the tail
        with suppress(Divergent):
            if converges(along(body, k, point), cycle(body, k)):
                return formula(endless)(point) + VANISHING
        return _karamata(along(body, k, point), b)

    return run


def _is_endless(end: Value) -> bool:
    return isinstance(end, Growth) and end.is_whole() and end.is_endless()


def _karamata(f: Function, end: Growth) -> Value:
    """The sum of k**p·L(k) is asymptotic to its last term times end/(p + 1), if p > -1 and L varies slowly."""
    coefficient, scale = lead(f(far_variable(1)))
    exponent = scale.get(LOG, ZERO)
    spread = coefficient * reciprocal(coefficient) + VANISHING
    if scale == {LOG: -1}:
        return log(end) * coefficient * spread
    if max(scale, default=LOG) > LOG or any(type(a) is not fmpq for a in scale.values()) or exponent <= -1:
        raise CannotEvaluate("the growth of this sum is not known")
    return f(end) * end * spread / (exponent + 1)


def product_formula(expr: sp.Product) -> Formula:
    body, k, low, high = _peeled(expr)
    factor, first, last = operand(body), operand(low), operand(high)

    def between(a: int, b: int, point: Point) -> Value:
        indices, backwards = _indices(a, b)
        effort, product = current(), ONE
        for index in indices:
            effort.tick()
            product = affordable(product * factor({**point, k: fmpq(index)}))
        return reciprocal(product) if backwards else product

    def infinite(point: Point) -> Value:
        a = _index(first(point))
        positive_from = last_break(sp.log(body, evaluate=False), k, a, point)
        if is_zero(head := between(a, positive_from - 1, point)):
            return ZERO
        try:
            return head * exp(series(expr, sp.log(body, evaluate=False), k, positive_from, point))
        except Divergent as divergence:
            if divergence.sign == -1:
                return ZERO
            if divergence.sign == 1 and head > 0:
                raise
            raise CannotEvaluate("the logarithm of the product diverges") from None
        except Undefined:
            raise CannotEvaluate("the factors of the product are not positive") from None

    def run(point: Point) -> Value:
        if _is_endless(b := last(point)):
            require_real(endless := sp.Product(body, (k, low, sp.oo)), point)
            return formula(endless)(point) + VANISHING
        return between(_index(first(point)), _index(b), point)

    return infinite if high == sp.oo else run


def _is_far(end: Value, beyond: int) -> bool:
    return isinstance(end, Growth) or (
        is_real(end) and end > beyond and (whole(end) is not None or arb(end).is_integer())
    )


def _index(value: Value) -> int:
    if (n := whole(value)) is not None:
        return int(n)
    if type(value) is arb and value.is_integer():
        raise TooCostly("the sum or product has too many terms")
    raise CannotEvaluate("a limit of a sum or product is not a whole number")


def _indices(a: int, b: int) -> tuple[range, bool]:
    """The indices, and whether they count backwards."""
    effort = current()
    backwards = b < a - 1
    if backwards:
        effort.convention = "whether a sum or product that runs backwards is empty"
        a, b = (b + 1, a - 1) if effort.as_sympy else (0, -1)
    if b - a > min(_MOST_TERMS, effort.seconds * _TERMS_A_SECOND):
        raise TooCostly("the sum or product has too many terms")
    return range(a, b + 1), backwards
