"""The right value of a refuted step, where one can be found and checked."""

import sympy as sp

from derive.core.claim import Claim
from derive.core.plain import plain
from verify.claims.closed_forms import closed_form
from verify.claims.decide import decide
from verify.documents.sides import CALCULATIONS

_LONGEST = 120


def right_value(claim: Claim, decimal: str) -> str:
    """What the other side should be, in plain syntax. `decimal` is its numerical value, if it is a constant."""
    try:
        exact = _exact(claim)
        if exact is None or not decide(_corrected(claim, exact)).holds:
            return decimal
        text = plain(exact).replace("**", "^")
    except (ArithmeticError, NotImplementedError, ValueError, TypeError, sp.PolynomialError):
        return decimal
    if len(text) > _LONGEST or text == decimal or (decimal and exact.is_Rational and exact == sp.Rational(decimal)):
        return decimal
    return f"{text} ≈ {decimal}" if decimal and not exact.is_Integer else text


def _source(claim: Claim) -> sp.Expr:
    """The side that the author worked from."""
    backwards = claim.rhs.has(*CALCULATIONS) and not claim.lhs.has(*CALCULATIONS)
    return claim.rhs if backwards else claim.lhs


def _exact(claim: Claim) -> sp.Expr | None:
    if claim.relation == "~" and claim.limit:
        ratio = sp.Limit(claim.lhs / claim.rhs, claim.limit.variable, claim.limit.point, claim.limit.side)
        factor = closed_form(ratio, claim)
        return None if factor is None or factor.is_zero or factor.is_infinite else factor * claim.rhs
    if claim.relation != "=":
        return None
    source = _source(claim)
    if source.has(*CALCULATIONS):
        source = closed_form(source, claim)
    elif source.free_symbols:
        source = sp.expand(source) if claim.rhs.is_Add and source.is_polynomial() else sp.factor(source)
        return source if source != claim.lhs else None
    return None if source is None else min(source, sp.factor(source), key=sp.count_ops)


def _corrected(claim: Claim, value: sp.Expr) -> Claim:
    return Claim(_source(claim), claim.relation, value, claim.domain, claim.limit)
