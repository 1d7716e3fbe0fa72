"""Derivatives: from Taylor series in ball arithmetic, or else estimated from difference quotients.

A formula evaluated on the series x + ε gives its own Taylor series (Griewank and Walther, "Evaluating Derivatives").
"""

from contextlib import suppress
from math import comb, factorial

import sympy as sp
from flint import arb, arb_series, ctx, fmpq

from verify.numerics.effort import current
from verify.numerics.elementary import power
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, TooCostly, Undefined
from verify.numerics.formula import OPERATORS, along, formula, operand
from verify.numerics.growth import Growth
from verify.numerics.limits import limit_at
from verify.numerics.tails import goal, reach, require_real, require_resolution
from verify.numerics.values import ZERO, Formula, Function, Point, Real, Value, finite, plus_minus, real, two_to, whole
from verify.numerics.zeros import KINKS

_HIGHEST_ORDER = 300


def derivative_formula(expr: sp.Derivative) -> Formula:
    *inner, (x, count) = expr.variable_count
    body = sp.Derivative(expr.expr, *inner, evaluate=False) if inner else expr.expr
    function, order_at = operand(body), operand(count)

    def run(point: Point) -> Value:
        if isinstance(point.get(x), Growth) and count == 1 and not body.has(*KINKS, *OPERATORS):
            function(point)  # a tail keeps clear of every pole and branch point, or has no value
            if not (slope := body.diff(x)).has(sp.Derivative):
                return formula(slope)(point)
        require_real(expr, point)
        order = whole(order_at(point))
        if order is None or not 0 <= order <= _HIGHEST_ORDER:
            raise (CannotEvaluate if order is None or order < 0 else TooCostly)(
                "cannot take a derivative of this order"
            )
        if order == 0:
            return function(point)
        if x not in body.free_symbols:
            function(point)
            return ZERO
        f, here, n = along(body, x, point), formula(x)(point), int(order)
        try:
            return taylor(f, here, n + 1)[n] * factorial(n)
        except (Imprecise, TooCostly):
            raise
        except (CannotEvaluate, Undefined):
            f(here)
        if body.has(*OPERATORS):
            if current().bound_bits:
                return _under_the_sign(body, x, n, {**point, x: here})
            return _central_difference(f, here, n, reach(body, point))
        with suppress(Divergent):
            return limit_at(lambda near: _quotient(f, here, near - here, n), body, x, lambda _: here, (1, -1), point)
        raise Undefined("the derivative does not exist")

    return run


def taylor(f: Function, x: Real, length: int) -> list[arb]:
    """The first coefficients of the Taylor series of f at x."""
    cap, ctx.cap = ctx.cap, length + 1
    try:
        series = f(arb_series([x, 1], prec=length + 1))
    except (ValueError, ZeroDivisionError):  # python-flint's refusals of a series that it cannot invert
        raise CannotEvaluate("the formula has no Taylor series here") from None
    finally:
        ctx.cap = cap
    if type(series) is arb_series and series.prec < length:
        raise CannotEvaluate("the Taylor series is too short")
    known = series.coeffs() if type(series) is arb_series else [arb(real(series))]
    return [finite(c) for c in (known + [arb(0)] * length)[:length]]


def _quotient(f: Function, start: Value, step: Value, order: int) -> Value:
    differences = (f(step * j + start) * ((-1) ** (order - j) * comb(order, j)) for j in range(order + 1))
    return sum(differences, ZERO) * power(step, fmpq(-order))


def _under_the_sign(body: sp.Expr, x: sp.Symbol, order: int, point: Point) -> Real:
    """Sums and integrals differentiated inside. An enclosure for a whole ball of x shows that this is allowed."""
    if any(node.has(x) for node in body.atoms(*KINKS, sp.Limit, sp.Derivative, sp.Product)):
        raise CannotEvaluate("no error bound is known for this derivative")
    around = {**point, x: point[x] + plus_minus((1 + abs(arb(point[x]))) * two_to(-ctx.prec // 2))}
    for _ in range(order):
        if (body := body.diff(x)).has(sp.Derivative):
            raise CannotEvaluate("no error bound is known for this derivative")
        try:
            found = real(formula(body)(around))
        except (Divergent, Undefined):
            raise CannotEvaluate("the derivative cannot be taken inside") from None
    return found


def _central_difference(f: Function, x: Real, order: int, bits: int) -> arb:
    current().estimate()
    require_resolution(bits)
    fineness = goal() // 2 + min(bits, 64)
    with ctx.extraprec(order * fineness):
        try:
            quotients = [
                arb(real(_quotient(f, x - step * order / 2, step, order)))
                for step in (fmpq(j, 2**fineness) for j in (1, 3))
            ]
            # A kink looks smooth to central differences, so one of them is compared with a one-sided one.
            sided = real(_quotient(f, x, fmpq(1, 2**fineness), order))
        except Undefined:
            raise CannotEvaluate("the formula is not defined on both sides of the point") from None
    if abs(sided - quotients[0]) > (1 + abs(quotients[0])) * two_to(-fineness // 2):
        raise CannotEvaluate("the derivative may not exist")
    return quotients[0] + plus_minus(abs(quotients[1] - quotients[0]))
