"""The table of functions: SymPy's name for each, and how it is computed."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpz

from verify.numerics.effort import current
from verify.numerics.elementary import absolute, call, exp, floor, is_spanned, leave_the_reals, log, power, reciprocal
from verify.numerics.failures import CannotEvaluate, Imprecise, TooCostly, Undefined
from verify.numerics.growth import Growth
from verify.numerics.values import HALF, ONE, ZERO, Value, exact_bits, finite, is_real, is_zero, real, sign, whole

gamma, rgamma = partial(call, "gamma"), partial(call, "rgamma")
_MOST_FACTORS = 200


def binomial(n: Value, k: Value) -> Value:
    top, low = whole(n), whole(k)
    if low is None and top is not None and top < 0:
        if not (hasattr(k, "is_whole") and k.is_whole()):
            raise CannotEvaluate("a binomial coefficient with a negative whole number above needs a whole one below")
        return power(-ONE, k) * binomial(k - n - 1, -n - 1)
    if isinstance(k, Growth) and is_real(n) and top is None and k.is_whole() and k.sign() > 0:
        return power(-ONE, k) * gamma(k - n) * rgamma(k + 1) * rgamma(-n)
    if low is None:
        return gamma(n + 1) * rgamma(k + 1) * rgamma(n - k + 1)
    if low < 0 or (top is not None and 0 <= top < low):
        return ZERO
    if top is not None and top >= 0:
        low = min(low, top - low)
        if top < 1 << 30 and min(top, low * top.bit_length()) <= exact_bits():
            return fmpq(fmpz.bin_uiui(int(top), int(low)))
    return rising(n - low + 1, fmpq(low)) * rgamma(fmpq(low + 1))


def rising(x: Value, count: Value) -> Value:
    n, start = whole(count), whole(x)
    if n is not None and n < 0:
        return reciprocal(rising(x + n, -count))
    if n is not None and n <= (_MOST_FACTORS if is_real(x) else 8):
        return reduce(lambda product, j: (x + j) * product, range(int(n)), ONE)
    if n is not None and start is not None and start <= 0:
        return ZERO if start + n > 0 else power(-ONE, count) * rising(1 - x - count, count)
    return gamma(x + count) * rgamma(x)


def _double_factorial(x: Value) -> Value:
    parity = power(-ONE, x) if whole(x) is not None or (hasattr(x, "is_whole") and x.is_whole()) else ZERO
    if type(parity) is not fmpq or parity == 0:
        raise CannotEvaluate("a double factorial needs a whole number")
    if parity == 1:
        return power(fmpq(2), x / 2) * gamma(x / 2 + 1)
    return power(fmpq(2), (x + 1) / 2) * rising(HALF, (x + 1) / 2)


def _subfactorial(x: Value) -> Value:
    n = whole(x)
    if n is None or n < 0:
        raise CannotEvaluate("a subfactorial needs a whole number that is not negative")
    if n * n.bit_length() <= exact_bits():
        return fmpq(reduce(lambda count, j: j * count + (-1) ** j, range(1, int(n) + 1), fmpz(1)))
    return gamma(x + 1) / arb.const_e() + arb(0, 0.5)  # the integer nearest to n!/e


def _harmonic(x: Value, order: Value = ONE) -> Value:
    n, m = whole(x), whole(order)
    if n is not None and m is not None and 0 <= n * max(1, abs(int(m))) <= _MOST_FACTORS and n >= 0:
        return sum((fmpq(j) ** -int(m) for j in range(1, int(n) + 1)), ZERO)
    if m == 1:
        return call("digamma", x + 1) + arb.const_euler()
    return call("zeta", order) - _zeta(order, x + 1)


def _zeta(s: Value, a: Value = None) -> Value:
    if a is None:
        return call("zeta", s)
    return a.hurwitz_zeta(real(s)) if isinstance(a, Growth) else _special("zeta", s, a, positive=a)


def _polygamma(order: Value, x: Value) -> Value:
    if is_zero(order):
        return call("digamma", x)
    return power(-ONE, order + 1) * gamma(order + 1) * _zeta(order + 1, x)


def _special(name: str, x: Value, *parameters: Value, positive: Value = ONE) -> Value:
    """A method of `arb`, used only where `positive` keeps it on its principal real branch."""
    if sign(positive) <= 0:
        raise CannotEvaluate(f"{name} is not implemented at this argument")
    if type(x) is acb and current().analytic and hasattr(x, name):
        return finite(getattr(x, name)(*(acb(real(p)) for p in parameters)))
    return finite(getattr(arb(real(x)), name)(*(arb(real(p)) for p in parameters)))


def _lower_gamma(a: Value, x: Value) -> Value:
    if isinstance(x, Growth):
        return gamma(a) - x.upper_gamma(real(a))
    return ZERO if is_zero(x) and sign(a) > 0 else _special("gamma_lower", x, a, positive=x)


def _upper_gamma(a: Value, x: Value) -> Value:
    if isinstance(x, Growth):
        return x.upper_gamma(real(a))
    return gamma(a) if is_zero(x) and sign(a) > 0 else _special("gamma_upper", x, a, positive=x)


def lambert_w(x: Value, branch: Value = ZERO) -> Value:
    if is_zero(branch):
        return call("lambertw", x)
    if is_zero(x):
        raise Undefined("this branch of LambertW has a singularity at 0")
    if (k := whole(branch)) is None:
        raise CannotEvaluate("the branch of LambertW must be a whole number")
    if k == -1 and sign(real(x)) < 0 < sign(x + arb(-1).exp()):
        return finite(arb(x).lambertw(-1))
    return finite(leave_the_reals(real(x), "this branch of LambertW has no real value").lambertw(k))


def _polylog(s: Value, x: Value) -> Value:
    if real(x) == 1 and sign(real(s) - 1) > 0:
        return call("zeta", s)
    if sign(1 - x) <= 0:
        raise CannotEvaluate("polylog is implemented below 1 only")
    return finite(acb(x).polylog(acb(real(s))).real)


def _bessel(name: str, order: Value, x: Value) -> Value:
    entire = name in ("bessel_j", "bessel_i") and whole(order) is not None
    if entire and order < 0:
        return _bessel(name, -order, x) * (power(-ONE, order) if name == "bessel_j" else ONE)
    if isinstance(x, Growth) and name == "bessel_j" and sign(real(order)) >= 0 and x.sign() > 0:
        return arb(0, 1) * power(x, fmpq(-1, 3))  # Landau's bound
    return _special(name, x, order, positive=ONE if entire else x)


def _extreme(direction: int, *values: Value) -> Value:
    def better(a: Value, b: Value) -> Value:
        try:
            return a if sign(a - b) * direction >= 0 else b
        except Imprecise:
            if is_real(a) and is_real(b):
                return arb(a).union(arb(b))
            raise

    return reduce(better, values)


def _counting(exactly: Callable[[Any], Any], roughly: Callable[[Any], arb], x: Value) -> Value:
    n = whole(x)
    if n is None or n < 0:
        raise CannotEvaluate("this function needs a whole number that is not negative")
    if n > 1 << 24:
        raise TooCostly("the argument is too large")
    return fmpq(exactly(int(n))) if n <= ctx.prec else finite(roughly(n))


def _atan2(y: Value, x: Value) -> Value:
    if is_zero(x) and is_zero(y):
        raise Undefined("atan2(0, 0)")
    return finite(arb.atan2(arb(real(y)), arb(real(x))))


def _heaviside(x: Value, at_zero: Value = HALF) -> Value:
    return _by_sign(x, ZERO, at_zero, ONE)


def _by_sign(x: Value, *values: Value) -> Value:
    """The first, second or third value, as x is negative, zero or positive."""
    if is_spanned(x) and x.contains(0) and not x.is_zero():
        return reduce(arb.union, map(arb, values))
    return values[sign(x) + 1]


def _sinc(x: Value) -> Value:
    if is_zero(x):
        return ONE
    return finite(x.sinc()) if type(x) in (arb, acb) else call("sin", x) * reciprocal(x)


def _sinh(x: Value) -> Value:
    return (exp(x) - exp(-x)) / 2


def _cosh(x: Value) -> Value:
    return (exp(x) + exp(-x)) / 2


def _asinh(x: Value) -> Value:
    return -_asinh(-x) if is_real(x) and x < 0 else log(x + power(x * x + 1, HALF))


def circular(name: str, turns_of_pi: Value, x: Value) -> Value:
    """sin or cos of `x` = π·`turns_of_pi`, exact where the value is rational."""
    if isinstance(turns_of_pi, Growth) and turns_of_pi.tail.step and not turns_of_pi.is_bounded():
        turns_of_pi -= 2 * floor(turns_of_pi / 2)
    if type(turns_of_pi) is not fmpq:
        return call(name, x)
    angle = turns_of_pi + (HALF if name == "cos" else 0)
    angle -= 2 * (angle / 2).floor()
    if angle.q in (1, 2, 6):
        return {1: ZERO, 2: ONE, 6: HALF}[int(angle.q)] * (1 if angle < 1 else -1)
    with ctx.extraprec(8):
        return arb.sin_pi_fmpq(angle)


def _of_parts(part: str, x: Value) -> Value:
    if type(x) is acb and not current().analytic:
        return x.conjugate() if part == "conjugate" else getattr(x, part)
    return ZERO if part == "imag" else x


_BY_NAME = {
    sp.exp: "exp",
    sp.atan: "atan",
    sp.asin: "asin",
    sp.gamma: "gamma",
    sp.loggamma: "lgamma",
    sp.digamma: "digamma",
    sp.erf: "erf",
    sp.erfc: "erfc",
    sp.erfi: "erfi",
    sp.Ei: "ei",
    sp.Si: "si",
    sp.Ci: "ci",
    sp.Shi: "shi",
}
FUNCTIONS: dict[Any, Callable[..., Value]] = {
    **{head: partial(call, name) for head, name in _BY_NAME.items()},
    sp.log: lambda x, base=None: log(x) if base is None else log(x) * reciprocal(log(base)),
    sp.acos: lambda x: ZERO if is_real(x) and x == 1 else arb.pi() / 2 - call("asin", x),
    sp.acot: lambda x: arb.pi() / 2 if is_zero(x) else call("atan", reciprocal(x)),
    sp.atan2: _atan2,
    sp.sinc: _sinc,
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.tanh: lambda x: finite(x.tanh()) if type(x) in (arb, acb) else _sinh(x) * reciprocal(_cosh(x)),
    sp.coth: lambda x: _cosh(x) * reciprocal(_sinh(x)),
    sp.sech: lambda x: finite(x.sech()) if type(x) in (arb, acb) else reciprocal(_cosh(x)),
    sp.csch: lambda x: reciprocal(_sinh(x)),
    sp.asinh: _asinh,
    sp.acosh: lambda x: log(x + power(x - 1, HALF) * power(x + 1, HALF)),
    sp.atanh: lambda x: (log(1 + x) - log(1 - x)) / 2,
    sp.LambertW: lambert_w,
    sp.Abs: absolute,
    sp.sign: lambda x: _by_sign(x, -ONE, ZERO, ONE),
    sp.floor: floor,
    sp.ceiling: lambda x: -floor(-x),
    sp.frac: lambda x: x - floor(x),
    sp.Mod: lambda x, m: x - m * floor(x * reciprocal(m)),
    sp.Max: partial(_extreme, 1),
    sp.Min: partial(_extreme, -1),
    sp.Heaviside: _heaviside,
    sp.KroneckerDelta: lambda a, b: _by_sign(a - b, ZERO, ONE, ZERO),
    sp.re: partial(_of_parts, "real"),
    sp.im: partial(_of_parts, "imag"),
    sp.conjugate: partial(_of_parts, "conjugate"),
    sp.factorial: lambda n: gamma(n + 1),
    sp.factorial2: _double_factorial,
    sp.subfactorial: _subfactorial,
    sp.binomial: binomial,
    sp.RisingFactorial: rising,
    sp.FallingFactorial: lambda x, n: rising(x - n + 1, n),
    sp.catalan: lambda n: binomial(2 * n, n) * reciprocal(n + 1),
    sp.beta: lambda a, b: gamma(a) * gamma(b) * rgamma(a + b),
    sp.harmonic: _harmonic,
    sp.fibonacci: partial(_counting, fmpz.fib_ui, arb.fib),
    sp.bell: partial(_counting, fmpz.bell_number, arb.bell_number),
    sp.bernoulli: lambda n: HALF if n == 1 else _counting(fmpq.bernoulli, arb.bernoulli, n),
    sp.li: lambda x: ZERO if is_zero(x) else call("ei", log(x)),
    sp.acoth: lambda x: log((x + 1) * reciprocal(x - 1)) / 2,
    sp.zeta: _zeta,
    sp.polygamma: _polygamma,
    sp.trigamma: partial(_polygamma, ONE),
    sp.polylog: _polylog,
    sp.lowergamma: _lower_gamma,
    sp.uppergamma: _upper_gamma,
    sp.expint: lambda order, x: _special("expint", x, order, positive=x),
    sp.erfinv: lambda x: _special("erfinv", x, positive=1 - x * x),
    sp.besselj: partial(_bessel, "bessel_j"),
    sp.besseli: partial(_bessel, "bessel_i"),
    sp.bessely: partial(_bessel, "bessel_y"),
    sp.besselk: partial(_bessel, "bessel_k"),
}
