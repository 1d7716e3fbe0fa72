"""Comparing a closed form with what a check computed from the model."""

from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from flint import arb, fmpq

from derive.blackboard.steps import Fact
from derive.core.names import symbol
from verify.numerics import values as exact
from verify.numerics.balls import evaluate
from verify.verdicts.finding import Finding

DIGITS = 50
GUARD_DIGITS = 20


def rational(value: Any) -> sp.Expr:
    """A number as an exact one; a float counts as the decimal that it prints."""
    if isinstance(value, fmpq):
        return exact.as_sympy(value)
    return value if isinstance(value, sp.Expr) else sp.Rational(str(value))


def fraction(value: Any) -> fmpq:
    return exact.rational(rational(value))


def label(point: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items())


def closed_form(formula: Fact | sp.Expr, digits: int = DIGITS + GUARD_DIGITS, /, **point: Any) -> arb:
    """A fact's right side at a point. Names are those of symbols or quantities; values may be balls."""
    expression = formula.rhs if isinstance(formula, Fact) else formula
    quantities = {u: symbol(u.func.__name__) for u in expression.atoms(sp.core.function.AppliedUndef) if not u.args}
    values = {symbol(name): v if isinstance(v, arb) else rational(v) for name, v in point.items()}
    return evaluate(expression.xreplace(quantities), values, digits)


def number(formula: Fact | sp.Expr, /, **point: Any) -> float:
    """The same as a float, for statistical tests and plots."""
    return float(closed_form(formula, 16, **point))


def curve(formula: Fact | sp.Expr, variable: str, values: Any, /, **point: Any) -> list[float]:
    """The closed form along one variable."""
    return [number(formula, **point, **{variable: value}) for value in values]


def agree(what: str, derived: Any, computed: Any, digits: int = DIGITS) -> Finding:
    """Do two numbers, or two lists of numbers, agree to so many significant digits? Radii count as error."""
    pairs = list(zip(derived, computed, strict=True)) if isinstance(derived, list | tuple) else [(derived, computed)]
    with mpmath.workdps(digits + GUARD_DIGITS):
        shared, first, second = min((_shared_digits(a, b), _centre(a), _centre(b)) for a, b in pairs)
        if shared >= digits:
            return Finding(True, f"{what}: {digits} digits agree")
        return Finding(False, f"{what}: derived {mpmath.nstr(first, 15)}, computed {mpmath.nstr(second, 15)}")


def _shared_digits(first: Any, second: Any) -> mpmath.mpf:
    gap = abs(_centre(first) - _centre(second)) + _radius(first) + _radius(second)
    size = min(abs(_centre(first)), abs(_centre(second)))
    if not mpmath.isfinite(gap):
        return -mpmath.inf
    # Against an exact zero only the absolute error has a meaning.
    exact_zero = any(_centre(value) == 0 == _radius(value) for value in (first, second))
    return mpmath.inf if gap == 0 else -mpmath.log10(gap) + (0 if exact_zero else mpmath.log10(size))


def _centre(value: Any) -> mpmath.mpf:
    if isinstance(value, arb):
        return mpmath.mpf(tuple(map(int, value.mid().man_exp()))) if value.is_finite() else mpmath.nan
    if isinstance(value, fmpq | sp.Rational | Fraction):
        return mpmath.mpf(int(value.numerator)) / int(value.denominator)
    return mpmath.mpf(value)


def _radius(value: Any) -> mpmath.mpf:
    return _centre(value.rad()) if isinstance(value, arb) else mpmath.mpf(0)
