"""Signs of terms and factors, and whether a factor can be zero."""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.proof.algebra import conditions, normal, ring
from verify.proof.algebra.whole import is_fractional
from verify.proof.driver import ask
from verify.proof.driver.attempt import remembered
from verify.proof.driver.record import states, used
from verify.proof.signs import bounds


def by_parts(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """From the signs of the terms, the factors or the argument."""
    used("signs of the terms" if expr.is_Add else "signs of the parts")
    if expr.is_Add:
        return all(ask.above(term, False, domain, min(depth, 2)) for term in expr.args) and (
            not strict or any(ask.above(term, True, domain, min(depth, 2)) for term in expr.args)
        )
    coefficient, rest = expr.as_coeff_Mul(rational=True)
    total = 1 if coefficient > 0 else -1
    if not rest.is_Mul:
        return bounds.has_sign(rest, total, strict, domain, depth)
    for factor in rest.args:
        total *= (ask.strict_sign if strict else ask.weak_sign)(factor, domain, depth) or 0
        if not total:
            break
    return total > 0


def without_known_factors(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> sp.Expr:
    """A polynomial whose being positive (or nonnegative) makes `expr` so."""
    constant, factors = ring.factors(expr, domain)
    rest = sp.sign(constant)
    alone = len(factors) == 1 and factors[0][1] == 1
    for factor, multiplicity in factors:
        needs_strict = strict and multiplicity > 0  # a denominator is never zero
        if multiplicity % 2 == 0 and (not needs_strict or ask.nonzero(factor, domain)):
            continue
        sign = None if alone else (ask.strict_sign if needs_strict else ask.weak_sign)(factor, domain, depth)
        rest *= (sign or factor) ** (2 - multiplicity % 2)
    rest = ring.expanded(rest, domain)
    if alone and abs(constant) == 1:
        used("rewriting", form=rest)
    else:
        used("factoring", factored=partial(ring.factored, expr, domain))
    return rest


def doubtful_factor(expr: sp.Expr, domain: Domain) -> sp.Expr | None:
    return _doubtful_factor(expr, domain) if not expr.is_Rational else expr if expr == 0 else None


@remembered
@states(lambda _, expr, domain: Claim(expr, "!=", sp.S.Zero, domain), "factors", met=lambda found: found is None)
def _doubtful_factor(expr: sp.Expr, domain: Domain) -> sp.Expr | None:
    if expr in conditions.of(domain).nonzero or isinstance(expr, sp.exp | sp.gamma | sp.factorial):
        return None
    if expr.is_Mul:
        return next((found for f in expr.args if (found := doubtful_factor(f, domain)) is not None), None)
    if expr.is_Pow:
        return None if ask.positive(-expr.exp, domain) else doubtful_factor(expr.base, domain)
    if isinstance(expr, sp.Abs | sp.LambertW | sp.sinh | sp.tanh | sp.atan | sp.erf):
        return doubtful_factor(expr.args[0], domain)
    if isinstance(expr, sp.log):
        return doubtful_factor(expr.args[0] - 1, domain)
    if ask.strict_sign(expr, domain) or (conditions.is_linear(expr) and is_fractional(expr, domain)):
        return None
    constant, factors = ring.factors(normal.canonical(expr, domain), domain)
    top = [factor for factor, multiplicity in factors if multiplicity > 0]
    if constant == 0:
        return sp.S.Zero
    if len(top) != 1 or top[0] not in (expr, -expr):
        return doubtful_factor(sp.Mul(*top), domain)
    return _exponent_of_difference(expr, domain)


def _exponent_of_difference(expr: sp.Expr, domain: Domain) -> sp.Expr | None:
    """exp(u) - exp(v) is zero only where u - v is."""
    if expr.is_Add and len(expr.args) == 2:
        quotient = sp.powsimp(-expr.args[0] / expr.args[1], combine="exp")
        if isinstance(quotient, sp.exp) and ring.is_null(
            normal.canonical(quotient * expr.args[1] + expr.args[0], domain), domain
        ):
            return doubtful_factor(quotient.args[0], domain)
    return expr
