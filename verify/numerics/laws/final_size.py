"""Final-size laws at the current precision, each by the method that suits its parameters.

Every function returns P(Z = k) in a list of one, or the whole law if k is None. Small laws are exact fractions.
"""

from collections.abc import Callable

from flint import arb, fmpq

from derive.core.errors import InputError
from verify.numerics.laws import jump_chain, triangular
from verify.numerics.laws.work import require_affordable

Number = fmpq | arb

_MOST_FRACTIONS = 30
_MOST_FRACTION_BITS = 100_000
_MOST_CASES_IN_JUMP_CHAIN = 10_000


def gamma_transform(mean_times_argument: fmpq | arb, shape: fmpq | None) -> arb:
    """E exp(−θI) for a gamma period, given ιθ. No shape means a constant period."""
    x = arb(mean_times_argument)
    return (-x if shape is None else -shape * (x / shape).log1p()).exp()


def standard_sir(n: int, m: int, r0: fmpq, shape: fmpq | None, k: int | None = None) -> list[Number]:
    """The standard SIR epidemic with R0 = λι and gamma periods."""
    first, last = _range(n, k)
    if 0 in (n, m, r0):
        return _certain(0, first, last)
    contact = r0 / n
    if shape is not None and shape.q == 1 and _fits_fractions(n, m, last, int(shape) * (contact / shape).height_bits()):
        escapes = [(1 + contact * (n - l) / shape) ** -int(shape) for l in range(last + 1)]
        return [*triangular.solve_in_fractions(n, m, escapes)[first:]]
    if shape == 1 and m <= _MOST_CASES_IN_JUMP_CHAIN:
        return [*jump_chain.markov_law(n, m, contact, last)[first:]]
    return [*triangular.solve_in_balls(n, m, lambda l: gamma_transform(contact * (n - l), shape), first, last)]


def reed_frost(n: int, m: int, p: fmpq, k: int | None = None) -> list[Number]:
    """The Reed-Frost epidemic, in which an infective infects each susceptible with probability p."""
    first, last = _range(n, k)
    if 0 in (n, m, p) or p == 1:
        return _certain(n if m and p == 1 else 0, first, last)
    if _fits_fractions(n, m, last, n * p.height_bits()):
        return [*triangular.solve_in_fractions(n, m, [(1 - p) ** (n - l) for l in range(last + 1)])[first:]]
    return [*triangular.solve_in_balls(n, m, lambda l: arb(1 - p) ** (n - l), first, last)]


def any_period(n: int, m: int, escape: Callable[[int], Number], k: int | None, *, fractions: bool) -> list[Number]:
    """`escape(l)` is φ(λ(n − l)/n), for the Laplace transform φ of any period. With `fractions` it must be one."""
    first, last = _range(n, k)
    if 0 in (n, m) or escape(0) == 1:
        return _certain(0, first, last)
    if not fractions:
        return [*triangular.solve_in_balls(n, m, lambda l: arb(escape(l)), first, last)]
    require_affordable(last**2, last**2, "this law in fractions")
    escapes = [value for value in map(escape, range(last + 1)) if isinstance(value, fmpq)]
    if len(escapes) <= last:
        raise InputError("the Laplace transform takes irrational values here, so the law has no exact fractions")
    height = max(value.height_bits() for value in escapes)
    require_affordable(last**2, (last + 1) * (last + m) * height // 2, "this law in fractions")
    return [*triangular.solve_in_fractions(n, m, escapes)[first:]]


def _range(n: int, k: int | None) -> tuple[int, int]:
    if k is None:
        require_affordable(n * n // 2, 0, "the whole law for this n")
        return 0, n
    if not 0 <= k <= n:
        raise InputError("k counts infected susceptibles, so it must lie between 0 and n")
    return k, k


def _certain(size: int, first: int, last: int) -> list[Number]:
    return [fmpq(int(k == size)) for k in range(first, last + 1)]


def _fits_fractions(n: int, m: int, last: int, height: int) -> bool:
    """`height` is about the number of bits in one value of the transform."""
    return last <= _MOST_FRACTIONS and (last + 1) * (last + m) * (height + n.bit_length()) <= _MOST_FRACTION_BITS
