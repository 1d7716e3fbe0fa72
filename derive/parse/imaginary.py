"""Claims are about real numbers. One that means the imaginary unit must not be refuted at i = 1."""

from math import prod

import sympy as sp

from derive.core.claim import Claim
from derive.core.errors import InputError

_UNITS = sp.symbols("i I")
_LARGEST = 60  # operations, and also the degree


def require_real(claim: Claim) -> None:
    """Refuse a claim that is no identity in i, but holds if i is the imaginary unit."""
    for unit in _UNITS:
        if unit in claim.symbols - claim.domain.symbols and claim.relation == "=" and _needs(claim, unit):
            raise may_be_imaginary(unit)


def may_be_imaginary(unit: sp.Symbol) -> InputError:
    return InputError(f"'{unit}' may be the imaginary unit. If it is a real symbol, name it in an assumption")


def _needs(claim: Claim, unit: sp.Symbol) -> bool:
    gap = claim.lhs - claim.rhs
    degree = prod(abs(power.exp) for power in gap.atoms(sp.Pow) if power.exp.is_Integer)
    if gap.has(sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative) or max(sp.count_ops(gap), degree) > _LARGEST:
        return False

    def vanishes(value: sp.Expr) -> bool:
        return sp.expand(sp.together(gap.subs(unit, value).rewrite(sp.sin, sp.cos, sp.exp)).as_numer_denom()[0]) == 0

    try:
        return vanishes(sp.I) and not vanishes(unit)
    except (TypeError, ValueError):  # a comparison or a function that takes no complex number
        return False
