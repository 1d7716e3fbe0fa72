"""Powers and the functions of one argument, on every kind of value, with their domains checked."""

from collections.abc import Callable

from flint import acb, acb_series, arb, arb_series, fmpq, fmpz

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, Imprecise, NotReal, Undefined
from verify.numerics.values import (
    HALF,
    ONE,
    ZERO,
    Value,
    constant_term,
    exact_bits,
    finite,
    is_real,
    is_zero,
    magnitude,
    plus_minus,
    shifted,
    sign,
    whole,
)

_AT_ZERO = {"exp": ONE, "cos": ONE, "erfc": ONE, "zeta": -HALF} | dict.fromkeys(
    ("sin", "atan", "asin", "erf", "erfi", "si", "shi", "lambertw"), ZERO
)
_MEROMORPHIC = {"exp", "sin", "cos", "erf", "erfc", "erfi", "si", "shi", "gamma", "rgamma", "digamma", "zeta"}
# Each is positive where the function is real and smooth.
_INSIDE: dict[str, Callable[[Value], Value]] = {
    "log": lambda x: x,
    "lgamma": lambda x: x,
    "ci": lambda x: x,
    "asin": lambda x: 1 - x * x,
    "lambertw": lambda x: x + arb(-1).exp(),
}


class ZeroToNegativePower(Undefined):
    """0**n for negative n."""


def call(name: str, x: Value) -> Value:
    """The function that python-flint knows by that name."""
    kind = type(x)
    if kind is fmpq or kind is arb:
        return _of_real(name, x)
    if kind is acb:
        return _of_complex(name, x)
    if kind is acb_series:
        raise CannotEvaluate("the Taylor series is not real")
    if kind is not arb_series:
        return x.call(name)
    if name in _INSIDE and sign(_INSIDE[name](constant_term(x))) <= 0:
        raise CannotEvaluate(f"{name} is not smooth here")
    if name == "digamma":
        return shifted(call("lgamma", arb_series([constant_term(x), 1], prec=x.prec)).derivative(), x)
    if not hasattr(x, name):
        raise CannotEvaluate(f"no Taylor series for {name}")
    return getattr(x, name)()


def _of_real(name: str, x: Value) -> Value:
    if name in _AT_ZERO and is_zero(x):
        return _AT_ZERO[name]
    if name in ("gamma", "rgamma", "digamma", "lgamma") and (n := whole(x)) is not None:
        if n <= 0 and name == "rgamma":
            return ZERO
        if n <= 0:
            raise Undefined("the gamma function or a factorial has a pole")
        if name in ("gamma", "rgamma") and n * n.bit_length() <= exact_bits():
            factorial = fmpq(fmpz.fac_ui(n - 1))
            return factorial if name == "gamma" else 1 / factorial
    if (name in ("log", "ci", "ei") and is_zero(x)) or (name == "zeta" and x == 1):
        raise Undefined(f"{name} has a singularity")
    if name in _INSIDE and sign(_INSIDE[name](x)) < 0:
        return _of_complex(name, leave_the_reals(x, f"{name} has no real value"))
    if name == "log" and x == 1:
        return ZERO
    return finite(getattr(arb(x), name)())


def _of_complex(name: str, x: acb) -> acb:
    if current().analytic and name not in _MEROMORPHIC:
        smooth = (1 + x * x).real > 0 or not x.real.contains(0) if name == "atan" else False
        if not (smooth or (name in _INSIDE and _INSIDE[name](x).real > 0)):
            raise Imprecise("the ball may touch a branch cut")
    return finite(getattr(x, name)())


def leave_the_reals(x: Value, why: str) -> acb:
    effort = current()
    effort.convention = "whether values may be complex"
    if not effort.as_sympy:
        raise NotReal(why)
    return acb(x)


def is_spanned(x: Value) -> bool:
    """Whether a ball around all cases is wanted, where the case of x cannot be told."""
    return type(x) is arb and current().spanning


def exp(x: Value) -> Value:
    return call("exp", x)


def log(x: Value) -> Value:
    return call("log", x)


def reciprocal(x: Value) -> Value:
    if is_zero(x):
        raise Undefined("division by zero")
    if type(x) is arb_series:
        sign(x)
    return finite(1 / x)


def power(base: Value, exponent: Value) -> Value:
    """base**exponent, with 0**0 = 1."""
    if (n := whole(exponent)) is not None:
        return _whole_power(base, n)
    if is_spanned(base) and base.contains(0) and is_real(exponent) and exponent > 0 and not base.is_zero():
        return plus_minus(base.abs_upper() ** exponent)
    if is_real(base):
        side = sign(base)
        if side == 0:
            if sign(exponent) < 0:
                raise ZeroToNegativePower("division by zero")
            return ZERO
        if side < 0:
            return _power_of_negative(base, exponent)
        if base == 1:
            return ONE
        if type(exponent) is fmpq and type(base) is fmpq and (root := _exact_root(base, exponent.q)) is not None:
            return _whole_power(root, exponent.p)
        if is_real(exponent):
            return finite(arb(base).sqrt() if exponent == HALF else arb(base) ** exponent)
    elif hasattr(base, "real_power") and is_real(exponent):
        return base.real_power(exponent)
    elif hasattr(base, "real_power") and sign(base) < 0:
        return _power_of_negative(base, exponent)
    return exp(exponent * log(base))


def _power_of_negative(base: Value, exponent: Value) -> Value:
    if hasattr(exponent, "is_whole") and exponent.is_whole():
        return power(-base, exponent) * exponent.parity_sign()
    if not is_real(exponent) and not (type(exponent) is acb and current().as_sympy):
        raise CannotEvaluate("a negative number has no real power with a varying exponent")
    if type(exponent) is arb and exponent.contains_integer():
        raise Imprecise("cannot tell whether the exponent is whole")
    return exp(exponent * log(leave_the_reals(base, "a negative number has no real power with this exponent")))


def _whole_power(base: Value, n: fmpz) -> Value:
    if n == 0:
        return ONE
    if is_zero(base):
        if n < 0:
            raise ZeroToNegativePower("division by zero")
        return ZERO
    if type(base) is fmpq:
        if abs(base) == 1:
            return base if n % 2 else ONE
        if base.height_bits() * abs(n) <= exact_bits():
            return base ** int(n)
        base = arb(base)
    if n < 0:
        return _whole_power(reciprocal(base), -n)
    if type(base) is arb and (base < 0 or base.contains(0)):  # python-flint's own power is NaN around zero
        size = finite(base.abs_upper() ** n).union(0) if base.contains(0) else finite((-base) ** n)
        return size if n % 2 == 0 else -size if base < 0 else size.union(-size)
    if type(base) is arb:
        return finite(base**n)
    if n > 64 and hasattr(base, "real_power"):
        return base.real_power(fmpq(n))
    result, square = ONE, base
    for place, digit in enumerate(reversed(f"{int(n):b}")):
        square = square * square if place else square
        result = square * result if digit == "1" else result
    return finite(result)


def _exact_root(base: fmpq, degree: fmpz) -> fmpq | None:
    if degree > base.height_bits():
        return None
    root = fmpq(base.p.root(int(degree)), base.q.root(int(degree)))
    return root if root ** int(degree) == base else None


def absolute(x: Value) -> Value:
    return x * sign(x) if type(x) is arb_series or (type(x) is acb and current().analytic) else abs(x)


def floor(x: Value) -> Value:
    if type(x) is fmpq:
        return fmpq(x.floor())
    if type(x) is arb_series:
        found = floor(constant_term(x))
        sign(x - found)
        return found
    if type(x) not in (arb, acb):
        return x.floor()
    below = finite(x.real).floor()
    if magnitude(below) > 1 << 20 and below.is_exact():
        return below
    if not below.is_exact():
        if is_spanned(x):
            return below
        raise Imprecise("cannot tell the integer part of a value that is whole or nearly so")
    return fmpq(below.unique_fmpz())
