"""The value of a formula at a point, as a ball that contains it.

Failures are the exceptions of `verify.numerics.failures`. Where a sum, integral or limit has no computable error bound,
the radius is an estimate; to learn that, evaluate inside `making(Effort())` and read its `estimated`. See Johansson,
"Arb: efficient arbitrary-precision midpoint-radius interval arithmetic".
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq, fmpz

from verify.numerics.digits import bits_for, precisions
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NotReal, NoValue, Undefined
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.values import ZERO, Point, Real, as_sympy, finite, real

__all__ = ["CannotEvaluate", "Divergent", "NoValue", "NotReal", "Undefined", "ball", "evaluate", "value"]

_BITS_BEFORE_ALGEBRA = 2000
_MOST_OPERATIONS = 400
_LARGEST_ARGUMENT = 100
_TAME = (sp.log, sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.Piecewise, sp.LambertW, sp.sin, sp.cos, sp.tan, sp.atan)


def evaluate(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int) -> arb:
    """A ball with `digits` correct digits, or an exact zero. The working precision rises as far as that needs."""
    for bits in precisions(digits):
        with ctx.workprec(bits):
            try:
                found = ball(expr, point)
            except Imprecise:
                continue
        if found.rel_accuracy_bits() > bits_for(digits):
            return found
    raise CannotEvaluate(f"cannot get {digits} digits right, even at a working precision of {bits} bits")


def ball(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> arb:
    """The value at the current working precision. It may be wide, or raise `Imprecise`."""
    return arb(value(expr, point))


def value(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> Real:
    """Like `ball`, but a rational value stays exact."""
    expr = sp.sympify(expr, strict=True)
    try:
        found = real(finite(formula(expr)(numbers(point))))
    except Imprecise:
        if ctx.prec < _BITS_BEFORE_ALGEBRA or (exact := _substituted(expr, point)) is None:
            raise
        return real(finite(formula(exact)({})))
    if type(found) is arb and found.contains(0) and ctx.prec >= _BITS_BEFORE_ALGEBRA and vanishes(expr, point):
        return ZERO
    return found


def numbers(point: Mapping[sp.Symbol, Any]) -> Point:
    """Integers, fractions and SymPy's constants as values at the current precision."""
    return {symbol: _number(given) for symbol, given in point.items()}


def _number(given: Any) -> Real:
    if isinstance(given, arb | fmpq):
        return given
    return fmpq(given) if isinstance(given, int | fmpz) else formula(sp.sympify(given, strict=True))({})


def vanishes(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> bool:
    """Whether exact rewriting shows that the value is zero, which no ball can."""
    exact = _substituted(expr, point)
    return exact is not None and sp.expand(sp.expand_log(sp.numer(sp.together(exact)), factor=True)) == 0


def _substituted(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> sp.Expr | None:
    """The exact value as a SymPy number, if that is small enough for SymPy to work with."""
    if expr.has(*OPERATORS) or sp.count_ops(expr) > _MOST_OPERATIONS:
        return None
    exact = {}
    for symbol in expr.free_symbols:
        given = point.get(symbol)
        if given is None or isinstance(given, arb) or (type(n := _number(given)) is fmpq and n.height_bits() > 200):
            return None
        exact[symbol] = as_sympy(n) if type(n) is fmpq else given
    growing = [node.exp for node in expr.atoms(sp.Pow)]
    growing += [arg for node in expr.atoms(sp.Function) if not isinstance(node, _TAME) for arg in node.args]
    for part in growing:
        with suppress(NoValue):
            size = real(formula(part)(numbers(point))) if isinstance(part, sp.Expr) else ZERO
            if abs(size) > _LARGEST_ARGUMENT or (type(size) is fmpq and size.q > _LARGEST_ARGUMENT):
                return None
    try:
        return expr.xreplace(exact).doit()
    except (TypeError, ValueError, ArithmeticError):
        return None
