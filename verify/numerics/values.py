"""The kinds of number that a formula is evaluated on.

A value is an exact rational (`fmpq`) for as long as that is affordable, and a real ball (`arb`) after that.
The same formulas also run on Taylor series (for derivatives), on complex balls (for integrals) and on
`Growth` (for tails and limits).
"""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from flint import acb, arb, arb_series, ctx, fmpq, fmpz

from verify.numerics.failures import CannotEvaluate, Imprecise, NotReal

Value = Any
Real = Any  # fmpq or arb, whose mixed arithmetic python-flint's stubs cannot express
Point = Mapping[sp.Symbol, Value]
Formula = Callable[[Point], Value]
Function = Callable[[Value], Value]

ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)


def exact_bits() -> int:
    """The size up to which a rational is kept exact."""
    return 6 * ctx.prec


def affordable(value: Value) -> Value:
    return arb(value) if type(value) is fmpq and value.height_bits() > exact_bits() else value


def is_real(value: Value) -> bool:
    return type(value) is fmpq or type(value) is arb


def is_zero(value: Value) -> bool:
    """Whether the value is certainly zero."""
    return value == 0 if type(value) is fmpq else type(value) in (arb, acb) and value.is_zero()


def real(value: Value) -> Real:
    if is_real(value):
        return value
    if type(value) is acb and value.imag.is_zero():
        return value.real
    if type(value) is acb and not value.imag.contains(0):
        raise NotReal("the value is not real")
    raise CannotEvaluate("this function is implemented for real numbers only")


def finite(value: Value) -> Value:
    if type(value) in (arb, acb) and not value.is_finite():
        raise Imprecise("the value has no finite enclosure")
    return value


def constant_term(series: arb_series) -> arb:
    return (series.coeffs() or [arb(0)])[0]


def shifted(series: arb_series, argument: arb_series) -> arb_series:
    """A Taylor series about the constant term of the argument, at that argument."""
    return series(arb_series([0, *argument.coeffs()[1:]], prec=argument.prec))


def sign(value: Value) -> int:
    """-1, 0 or 1, for certain. For a series, a complex ball or a tail: the sign all over it."""
    if type(value) is arb_series:
        if found := sign(constant_term(value)):
            return found
        raise CannotEvaluate("the formula changes case at the point of differentiation")
    if type(value) is acb:
        value = value.real
    if not is_real(value):
        return value.sign()
    if value > 0:
        return 1
    if value < 0:
        return -1
    if is_zero(value):
        return 0
    raise Imprecise("cannot tell the sign of a value that is zero or nearly so")


def whole(value: Value) -> fmpz | None:
    """The value as an integer, if it certainly is one that fits in memory."""
    if type(value) is fmpq:
        return value.p if value.q == 1 else None
    if type(value) is arb and value.is_integer() and magnitude(value) < 1 << 20:
        return value.unique_fmpz()
    return None


def magnitude(value: Real | acb) -> int:
    """About log2 of the largest size in a finite ball; very negative for zero."""
    mantissa, exponent = finite(arb(value) if type(value) is fmpq else value).abs_upper().man_exp()
    return int(exponent + mantissa.bit_length()) if mantissa else -(1 << 62)


def two_to(exponent: int) -> arb:
    return arb((1, exponent))


def plus_minus(radius: arb) -> arb:
    """The ball around zero that holds every number up to that size."""
    return arb(0, radius.abs_upper())


def rational(number: sp.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def as_sympy(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))
