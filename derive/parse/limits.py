"""How large a formula may be. SymPy computes as it builds, so sizes are checked beforehand."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.core.errors import InputError

MAX_LENGTH = 20_000
MAX_DEPTH = 40
MAX_DIGITS = 100_000
MAX_LITERAL_DIGITS = 4_000
MAX_ARGUMENT_DIGITS = 1_000
MAX_EXPONENT = 10**12

_FACTORIALS = (sp.factorial, sp.factorial2, sp.subfactorial, sp.gamma, sp.loggamma, sp.catalan, sp.fibonacci, sp.beta)
_RECURRENCES = (
    *(sp.harmonic, sp.zeta, sp.bernoulli, sp.bell, sp.polygamma, sp.digamma, sp.trigamma, sp.polylog),
    *(sp.RisingFactorial, sp.FallingFactorial),
)
_UNROLLED = (sp.lowergamma, sp.uppergamma, sp.expint)
_LARGEST_ARGUMENT = (
    dict.fromkeys(_FACTORIALS, 20_000) | dict.fromkeys(_RECURRENCES, 2_000) | dict.fromkeys(_UNROLLED, 200)
)
_TOO_LARGE = f"this number is too large: the limit is {MAX_DIGITS:,} digits"


def check_text(text: Any) -> None:
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")


def exact_number(text: str) -> sp.Rational:
    """The value of a literal such as 12, 0.25 or 1e-30."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(text) > MAX_LITERAL_DIGITS or abs(int(exponent or 0)) > MAX_LITERAL_DIGITS:
        raise InputError(f"this number is too large: a typed number may have {MAX_LITERAL_DIGITS:,} digits")
    return sp.Integer(int(whole + decimals)) * sp.Integer(10) ** (int(exponent or 0) - len(decimals))


def check_size(head: Any, args: Sequence[Any]) -> None:
    """Refuse `head(*args)` if building it would take unreasonable time or memory."""
    if head is sp.Mul or head is sp.Add:
        coefficients = [arg.as_coeff_Mul()[0] for arg in args]
        sizes = [_digits(c if head is sp.Mul else sp.denom(c)) for c in coefficients]
        if sum(sizes) > 4 * MAX_DIGITS:
            raise InputError(_TOO_LARGE)
    elif head is sp.Pow:
        _check_power(*args)
    elif head is sp.exp:
        _check_power(sp.E, args[0])
    elif head is sp.sqrt or head is sp.cbrt:
        _check_power(args[0], sp.S.Half)
    elif head is sp.root:
        _check_power(args[0], 1 / args[1])
    elif head is sp.binomial:
        _check_binomial(*args)
    elif isinstance(head, sp.FunctionClass):
        largest = _LARGEST_ARGUMENT.get(head)
        if head in (sp.RisingFactorial, sp.FallingFactorial):
            largest, args = 200 if not args[0].is_Rational else largest, args[1:]
        for arg in args[:1] if head in _UNROLLED else args:
            if largest and arg.is_Rational and abs(arg) > largest:
                raise InputError(f"the argument of {head.__name__} is too large: the limit is {largest:,}")
            if head is not sp.log and _magnitude(arg) > sp.Float(10) ** MAX_ARGUMENT_DIGITS:
                raise InputError(f"the argument of {head.__name__} has over {MAX_ARGUMENT_DIGITS:,} digits")


def check_result(value: Any) -> Any:
    if isinstance(value, sp.Expr) and _digits(value.as_coeff_Mul()[0]) > MAX_DIGITS:
        raise InputError(_TOO_LARGE)
    return value


def _digits(number: sp.Expr) -> float:
    return math.log10(max(abs(number.p), number.q)) if number.is_Rational else 0


def _magnitude(value: Any) -> Any:
    """The rough size of a constant; 0 for anything else."""
    if not isinstance(value, sp.Expr) or value.free_symbols or value.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
        return 0
    size = abs(value.evalf(3))
    return size if size.is_Float else 0


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    if base in (0, 1, -1):
        return
    size = _magnitude(exponent.as_coeff_Add()[0]) or _magnitude(exponent)
    if size > MAX_EXPONENT and base.is_number:
        raise InputError(_TOO_LARGE)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
    digits = sum(_digits(b) * (_magnitude(e) or 1) for b, e in powers)
    if size * digits > MAX_DIGITS:
        raise InputError(_TOO_LARGE)
    if not exponent.is_Integer and exponent.is_Rational and digits > MAX_ARGUMENT_DIGITS:
        raise InputError(f"the number under a root has over {MAX_ARGUMENT_DIGITS:,} digits")
    for term in sp.Add.make_args(exponent):  # SymPy turns exp(c*log(b)) into b**c
        for logarithm in term.atoms(sp.log) & set(sp.Mul.make_args(term)):
            _check_power(logarithm.args[0], term / logarithm)


def _check_binomial(n: sp.Expr, k: sp.Expr) -> None:
    if not (n.is_number and k.is_number):
        return
    if n.is_Integer and k.is_Integer:
        factors, most = (min(k, n - k) if n >= 0 else k), 20_000
    else:
        factors, most = _magnitude(k) + (0 if k.is_Integer else _magnitude(n)), 2_000 if n.is_Rational else 50
    if factors > most or factors * _digits(n) > 2 * MAX_DIGITS:
        raise InputError(f"this binomial coefficient is too large: the limit is {most:,} factors")
