"""The final-size law for an infectious period of the user's choice."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from numbers import Integral
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derive.blackboard.steps import exact
from derive.core.errors import InputError
from verify.numerics.balls import NoValue, value
from verify.numerics.digits import correct_digits
from verify.numerics.laws.final_size import Number, any_period
from verify.workers.precision import own_precision

MOST_DIGITS = 10_000
_PROBES = 16


@own_precision()
def final_size_law(
    n: int, m: int, lam: Any, laplace: Any, *, digits: int | None = 30
) -> list[Decimal] | list[Fraction]:
    """P(Z = 0), …, P(Z = n): how many of n susceptibles are infected, from m cases with the contact rate `lam`.

    `laplace` is E exp(−sI) for the infectious period I: a formula in one variable, or a function that takes and
    returns SymPy numbers. Every digit is right, and `digits=None` gives exact fractions.

    >>> final_size_law(10, 1, 2, "1/(1 + s)", digits=None)[1]
    Fraction(25, 294)
    >>> final_size_law(100, 1, "3/2", "(1 - exp(-2*s))/(2*s)", digits=10)[60]  # I is uniform on [0, 2]
    Decimal('0.01191291744')
    """
    n, m, rate = _count("n", n), _count("m", m), exact(lam)
    if not (rate.is_number and rate.is_nonnegative):
        raise InputError(f"lam must be a number that is not negative, and is {rate}")
    if digits is not None and not 1 <= _count("digits", digits) <= MOST_DIGITS:
        raise InputError(f"digits must be between 1 and {MOST_DIGITS:,}, or None for fractions")
    transform = _transform(laplace)

    def escape(l: int) -> Number:
        return fmpq(1) if l == n or rate == 0 else transform(rate * (n - l) / n)

    try:
        _require_decreasing([arb(escape(n * probe // _PROBES)) for probe in range(_PROBES + 1)])
        if digits is None:
            return _a_law([_as_fraction(p) for p in any_period(n, m, escape, None, fractions=True)])
        texts = correct_digits(lambda: any_period(n, m, escape, None, fractions=False), digits)
    except NoValue as error:
        raise InputError(f"the Laplace transform cannot be evaluated: {error}") from error
    return _a_law([Decimal(text) for text in texts])


def _as_fraction(number: Any) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _count(name: str, count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
        raise InputError(f"{name} must be a whole number that is not negative, and is {count!r}")
    return int(count)


def _transform(laplace: Any) -> Callable[[sp.Expr], Number]:
    if callable(laplace) and (isinstance(laplace, sp.Lambda) or not isinstance(laplace, sp.Basic)):
        formula_at = cache(lambda s: exact(_without_rounding(laplace(s))))
        return lambda s: value(formula_at(s), {})
    formula = exact(laplace)
    if len(formula.free_symbols) > 1:
        names = ", ".join(sorted(map(str, formula.free_symbols)))
        raise InputError(f"the Laplace transform must have one variable, and has {names}")
    return lambda s: value(formula, dict.fromkeys(formula.free_symbols, s))


def _without_rounding(returned: Any) -> Any:
    if not isinstance(returned, sp.Basic | int | Fraction):
        raise InputError(
            f"the Laplace transform returned a {type(returned).__name__}, whose rounding error would swamp the law:"
            " use SymPy's functions, or give the formula as text"
        )
    return returned


def _require_decreasing(escapes: list[arb]) -> None:
    if escapes[0] <= 0 or any(earlier > later for earlier, later in pairwise(escapes)):
        raise InputError("this is not a Laplace transform: it must fall from 1 at 0, and stay positive")


def _a_law(probabilities: list[Any]) -> list[Any]:
    if min(probabilities) < 0:
        raise InputError("this is not a Laplace transform: it gives negative probabilities")
    return probabilities
