"""Rigorous enclosures of constants, and of formulas at a point. NaN stands for "no enclosure".

This is the prover's own evaluator, so that `verify.numerics` can check it. See Johansson, "Arb: efficient
arbitrary-precision midpoint-radius interval arithmetic".
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from operator import add, mul

import sympy as sp
from flint import arb, ctx, fmpq

from verify.proof.driver.terms import Rgamma

Balls = dict[sp.Basic, arb]

NAN = arb("nan")
_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler, sp.Catalan: arb.const_catalan}
_NAMED = "exp log sin cos tan cot asin acos atan sinh cosh tanh asinh acosh atanh erf erfc gamma zeta floor".split()  # noqa: SIM905


def _binomial(n: arb, k: arb) -> arb:
    whole = k.unique_fmpz() if k.is_exact() else None
    if whole is not None and whole < 10_000:
        return n.bin(int(whole)) if whole >= 0 else arb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


_FUNCTIONS: dict[tuple[type, int], Callable[..., arb]] = {
    **{(getattr(sp, name), 1): getattr(arb, name) for name in _NAMED},
    (sp.Abs, 1): abs,
    (sp.ceiling, 1): arb.ceil,
    (sp.factorial, 1): lambda x: (x + 1).gamma(),
    (sp.loggamma, 1): arb.lgamma,
    (Rgamma, 1): arb.rgamma,
    (sp.LambertW, 1): arb.lambertw,
    (sp.LambertW, 2): lambda x, branch: x.lambertw(-1) if branch == -1 else NAN,
    (sp.harmonic, 1): lambda x: (x + 1).digamma() + arb.const_euler(),
    (sp.polygamma, 2): lambda order, x: x.digamma() if order == 0 else NAN,
    (sp.harmonic, 2): lambda n, order: order.zeta() - order.zeta(n + 1),
    (sp.binomial, 2): _binomial,
}


def exact(value: sp.Rational) -> arb:
    return arb(fmpq(value.p, value.q))


def enclose(expr: sp.Basic, known: Balls) -> arb:
    """A ball around the value, at the current precision. `known` holds those of the symbols, and gains the rest."""
    try:
        return known[expr]
    except KeyError:
        known[expr] = _enclose(expr, known)
        return known[expr]


def _enclose(expr: sp.Basic, point: Balls) -> arb:
    if expr.is_Rational:
        return exact(expr)
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]()
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, (enclose(argument, point) for argument in expr.args))
    if expr.is_Pow:
        base, exponent = enclose(expr.base, point), enclose(expr.exp, point)
        return base**exponent if base.is_finite() and exponent.is_finite() else NAN
    function = _FUNCTIONS.get((expr.func, len(expr.args)))
    if function is None:
        return NAN
    arguments = [enclose(argument, point) for argument in expr.args]
    return function(*arguments) if all(argument.is_finite() for argument in arguments) else NAN


def sign_at(expr: sp.Expr, point: Mapping[sp.Basic, sp.Rational], bits: int = 128) -> int | None:
    """-1, 0 or 1 if the enclosure settles it."""
    with ctx.workprec(bits):
        return sign_of(enclose(expr, {symbol: exact(value) for symbol, value in point.items()}))


def sign_of(value: arb) -> int | None:
    if not value.is_finite():
        return None
    return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None


@lru_cache(maxsize=10_000)
def constant_sign(expr: sp.Expr) -> int | None:
    return next((sign for bits in (128, 2048) if (sign := sign_at(expr, {}, bits)) is not None), None)


def rational_bounds(expr: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Rationals strictly below and above a constant."""
    with ctx.workprec(128):
        scaled = enclose(expr, {}) * 2**40
        if not scaled.is_finite() or not abs(scaled) < 2**100:
            return None
        low, high = scaled.lower().floor().unique_fmpz(), scaled.upper().ceil().unique_fmpz()
    if low is None or high is None:
        return None
    return sp.Rational(int(low) - 1, 2**40), sp.Rational(int(high) + 1, 2**40)
