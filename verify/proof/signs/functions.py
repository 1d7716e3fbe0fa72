"""The real domain of every function that the rules know. Any other function is refused."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import conditions, ring, samples
from verify.proof.algebra.whole import is_fractional, is_whole, require_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import OutOfWork, Unproved
from verify.proof.driver.terms import Rgamma, condition, fresh

MAX_FACTORIAL = 20_000
MAX_BITS = 10**6

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.erfc, Rgamma)
_RANGES = {
    sp.log: ((">", 0),),
    sp.loggamma: ((">", 0),),
    sp.asin: ((">=", -1), ("<=", 1)),
    sp.acos: ((">=", -1), ("<=", 1)),
    sp.atanh: ((">", -1), ("<", 1)),
    sp.acosh: ((">=", 1),),
    sp.zeta: (("!=", 1),),
    sp.harmonic: ((">", -1),),
}
_DEFINITIONS: dict[tuple[type, int], Callable[..., sp.Expr]] = {
    (sp.re, 1): lambda u: u,
    (sp.conjugate, 1): lambda u: u,
    (sp.im, 1): lambda u: sp.S.Zero,
    (sp.log, 2): lambda u, b: _quotient(sp.log(u, evaluate=False), sp.log(b, evaluate=False)),
    (sp.cot, 1): lambda u: _quotient(sp.cos(u), sp.sin(u)),
    (sp.sec, 1): lambda u: _quotient(1, sp.cos(u)),
    (sp.csc, 1): lambda u: _quotient(1, sp.sin(u)),
    (sp.coth, 1): lambda u: _quotient(sp.cosh(u), sp.sinh(u)),
    (sp.sech, 1): lambda u: _quotient(1, sp.cosh(u)),
    (sp.csch, 1): lambda u: _quotient(1, sp.sinh(u)),
    (sp.FallingFactorial, 2): lambda x, k: sp.RisingFactorial(x - k + 1, k, evaluate=False),
    (sp.beta, 2): lambda a, b: _quotient(_gamma(a), _gamma(a + b), _gamma(b)),
    (sp.catalan, 1): lambda n: _quotient(_gamma(2 * n + 1), _gamma(n + 1)) * _quotient(1, _gamma(n + 2)),
    (sp.Mod, 2): lambda a, b: a - b * sp.floor(_quotient(a, b), evaluate=False),
    (sp.frac, 1): lambda u: u - sp.floor(u),
}


def _gamma(x: sp.Expr) -> sp.Expr:
    return sp.gamma(x, evaluate=False)


def _quotient(top: sp.Expr | int, bottom: sp.Expr, *more: sp.Expr) -> sp.Expr:
    return sp.Mul(top, *more, sp.Pow(bottom, -1, evaluate=False), evaluate=False)


def value(kind: type, arguments: list[sp.Expr], domain: Domain) -> sp.Expr:
    """The function at arguments that are defined, once they are proved to lie in its domain."""
    u, name, signature = arguments[0], kind.__name__, (kind, len(arguments))
    if kind is sp.Pow:
        return _power(u, arguments[1], domain)
    if signature in _DEFINITIONS:
        return ask.value(_DEFINITIONS[signature](*arguments), domain)
    if kind in _ENTIRE:
        return kind(u)
    if kind in (sp.floor, sp.ceiling):
        return u if is_whole(u, domain) else _rounded(kind, u, domain)
    if kind in _RANGES and len(arguments) == 1:
        for operator, edge in _RANGES[kind]:
            ask.require(u, operator, edge, domain, name)
        return kind(u, evaluate=False) if u.is_Rational and abs(u) > 1000 and kind is not sp.log else kind(u)
    if signature == (sp.harmonic, 2):
        require_whole(u, domain, name)
        ask.require(u, ">=", 0, domain, name)
        return kind(*arguments, evaluate=not (u.is_Integer and u > 1000))
    if any(argument.is_Rational and abs(argument) > MAX_FACTORIAL for argument in arguments):
        raise OutOfWork
    if kind in (sp.gamma, sp.factorial):
        require_no_pole(u if kind is sp.gamma else u + 1, domain)
        return sp.gamma(u + 1) if kind is sp.factorial and u.is_Rational else kind(u)
    if kind is sp.binomial:
        if not is_whole(arguments[1], domain):
            require_no_pole(u + 1, domain)
        elif u.is_Integer and u < 0 and not arguments[1].is_Integer:  # SymPy would take k for a fraction
            k = arguments[1]
            return (-1) ** k * sp.binomial(k - u - 1, -u - 1) if ask.decide(k, ">=", 0, domain) else sp.S.Zero
    elif kind is sp.RisingFactorial:
        _require_rising(u, arguments[1], domain)
    elif kind in (sp.factorial2, sp.subfactorial):
        require_whole(u, domain, name)
        ask.require(u, ">=", -1 if kind is sp.factorial2 else 0, domain, name)
    elif signature == (sp.fibonacci, 1):
        require_whole(u, domain, name)
        return (((1 + sp.sqrt(5)) / 2) ** u - (-1) ** u * ((sp.sqrt(5) - 1) / 2) ** u) / sp.sqrt(5)
    elif kind is sp.tan:
        ask.require(sp.cos(u), "!=", 0, domain, name)
    elif kind is sp.LambertW:
        return _lambert(u, arguments[1] if arguments[1:] else sp.S.Zero, domain)
    elif kind in (sp.polygamma, sp.digamma, sp.trigamma):
        return _polygamma(u if kind is sp.polygamma else sp.Integer(kind is sp.trigamma), arguments[-1], domain)
    elif kind in (sp.lowergamma, sp.uppergamma):
        ask.require(arguments[1], ">=", 0, domain, name)
        t = fresh(domain, *arguments)
        ends = (0, arguments[1]) if kind is sp.lowergamma else (arguments[1], sp.oo)
        return ask.value(sp.Integral(t ** (u - 1) * sp.exp(-t), (t, *ends)), domain)
    else:
        raise Unproved(f"no rule knows the function {name}")
    return kind(*arguments)


def _rounded(kind: type, u: sp.Expr, domain: Domain) -> sp.Expr:
    """SymPy rounds a constant by floating point, so its answer is only a guess."""
    if u.is_Rational or u.free_symbols or not u.is_number:
        for point in samples.points_for(u, domain)[:1]:
            guess = kind(seen) if conditions.is_linear(u) and (seen := u.xreplace(point)).is_Rational else None
            if guess is not None and _rounds_to(kind, u, guess, domain):
                return guess
        constant, rest = u.as_coeff_Add()
        return rest + kind(constant) if is_whole(rest, domain) else kind(u, evaluate=False)
    if (guess := kind(u)).is_Integer and _rounds_to(kind, u, guess, domain):
        return guess
    raise Unproved(f"{u} is too close to a whole number")


def _rounds_to(kind: type, u: sp.Expr, whole: sp.Expr, domain: Domain) -> bool:
    excess = u - whole if kind is sp.floor else whole - u
    return ask.nonnegative(excess, domain) and ask.positive(1 - excess, domain)


def _power(base: sp.Expr, exponent: sp.Expr, domain: Domain) -> sp.Expr:
    """A negative base needs a whole exponent, and the base 0 a nonnegative one: 0^0 = 1."""
    if (
        base.is_Rational
        and exponent.is_Rational
        and abs(exponent) * (max(abs(base.p), base.q).bit_length() - 1) > MAX_BITS
    ):
        raise OutOfWork
    if not is_whole(exponent, domain):
        ask.require(base, ">=", 0, domain, "a power with a fractional exponent")
    if exponent.is_Rational:
        if exponent < 0:
            ask.require(base, "!=", 0, domain, "division")
    elif base == 0:
        ask.require(exponent, ">=", 0, domain, "a power of 0")
        return sp.S.Zero if ask.decide(exponent, ">", 0, domain) else sp.S.One
    elif not ask.nonnegative(exponent, domain):
        ask.require(base, "!=", 0, domain, "a power whose exponent may be negative")
    return base**exponent


def require_no_pole(x: sp.Expr, domain: Domain) -> None:
    if ask.positive(x, domain) or is_fractional(ring.expanded(x, domain), domain):
        return
    undecided = not ask.nonnegative(-x, domain)
    raise Unproved(f"gamma({x}) may be at a pole", condition(x, ">") if undecided else None)


def _require_rising(x: sp.Expr, k: sp.Expr, domain: Domain) -> None:
    if not (is_whole(k, domain) and (ask.nonnegative(k, domain) or is_fractional(x, domain))):
        ask.require(x, ">", 0, domain, "a rising factorial")
        ask.require(x + k, ">", 0, domain, "a rising factorial")


def _lambert(z: sp.Expr, branch: sp.Expr, domain: Domain) -> sp.Expr:
    if branch not in (0, -1):
        raise Unproved("only the branches 0 and -1 of LambertW are real")
    ask.require(z, ">=", -sp.exp(-1), domain, "LambertW")
    if branch == -1:
        ask.require(z, "<", 0, domain, "the lower branch of LambertW")
    return sp.LambertW(z, -1, evaluate=False) if branch == -1 else sp.LambertW(z)


def _polygamma(order: sp.Expr, x: sp.Expr, domain: Domain) -> sp.Expr:
    if not (order.is_Integer and 0 <= order <= 50):
        raise Unproved("polygamma needs a small whole order")
    ask.require(x, ">", 0, domain, "polygamma")
    if order == 0 and not x.is_Rational:
        return sp.harmonic(x - 1) - sp.EulerGamma
    if order > 0 and is_whole(x, domain):
        return (-1) ** (order + 1) * sp.factorial(order) * (sp.zeta(order + 1) - sp.harmonic(x - 1, order + 1))
    return sp.polygamma(order, x)
