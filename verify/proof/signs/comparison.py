"""Comparing two sides through a monotone function: the square, the logarithm or the exponential.

Such a function keeps the order of its arguments. See Hardy, Littlewood and Pólya, "Inequalities".
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, ring
from verify.proof.driver import ask
from verify.proof.driver.record import any_of, used
from verify.proof.driver.terms import assuming, condition
from verify.proof.signs import polynomial


def by_squaring(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """a + b·√u, from the signs of a, b and a² - b²u."""
    for root, coefficients in polynomial.views_of(expr, domain):
        if not (root.is_Pow and root.exp == sp.S.Half):
            continue
        a, b = (sp.Add(*(c * root.base**j for j, c in enumerate(coefficients[odd::2]))) for odd in (0, 1))
        excess = a**2 - b**2 * root.base
        if ask.above(a, False, domain, depth) and ask.above(excess, strict, domain, depth):
            used("squaring", larger=a, smaller=b * root)
            return True
        if ask.above(b, False, domain, depth):
            used("squaring", larger=b * root, smaller=a)
            only_hard_part = assuming(domain, condition(a, "<=" if strict else "<"))
            return any(ask.above(-excess, strict, part, depth) for part in (domain, only_hard_part))
    return False


def _is_exponential(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.exp) or factor == sp.E or (factor.is_Pow and not factor.exp.is_Rational)


def by_regrouping(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """Divides by the powers in one term and merges the rest: e^a - e^b becomes e^(a - b) - 1."""
    powers = [sp.Mul(*filter(_is_exponential, sp.Mul.make_args(term))) for term in sp.Add.make_args(expr)]
    if len({factor for power in powers for factor in sp.Mul.make_args(power)} - {1}) < 2:
        return False
    if not all(ask.above(f.base, True, domain, depth) for p in powers for f in sp.Mul.make_args(p) if f.is_Pow):
        return False
    for divisor in list(dict.fromkeys(powers))[:2]:
        merged = sp.Add(
            *(t / p * _merge(p / divisor, domain) for t, p in zip(sp.Add.make_args(expr), powers, strict=True))
        )
        if merged != expr and any_of([partial(_by_bounds, merged, divisor, strict, domain, depth)]):
            return True
    return False


def _by_bounds(merged: sp.Expr, divisor: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    top = _numerator(merged, domain)
    used("regrouping", divisor=divisor, form=top)
    return polynomial.by_bounds(top, strict, domain, depth)


def _numerator(expr: sp.Expr, domain: Domain) -> sp.Expr:
    polynomials = ring.Ring([expr], domain)
    top, bottom = polynomials.fraction(expr)
    return polynomials.expression(top) if ask.positive(polynomials.expression(bottom), domain) else expr


def _merge(powers: sp.Expr, domain: Domain) -> sp.Expr:
    """A product of powers of positive bases, with equal bases and then equal exponents gathered."""
    exponents: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(powers):
        base, exponent = factor.as_base_exp()
        exponents[base] = exponents.get(base, 0) + exponent
    bases: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in exponents.items():
        coefficient, rest = ring.factored(exponent, domain).as_coeff_Mul(rational=True)
        bases[rest] = bases.get(rest, 1) * base**coefficient
    return sp.Mul(*(sp.exp(sp.log(b) * e) if b.is_Pow or isinstance(b, sp.exp) else b**e for e, b in bases.items()))


def by_logarithms(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """A - B from log A - log B, and a sum of logarithms from the product of their arguments."""
    terms = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(expr)]
    if len(terms) > 1 and all(isinstance(f, sp.log) and c.is_Integer and abs(c) < 10 for c, f in terms):
        used("exponentials of the sides")
        return ask.above(sp.Mul(*(f.args[0] ** c for c, f in terms)) - 1, strict, domain, depth)
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expr):
        power = sp.Mul(
            *(f for f in sp.Mul.make_args(term) if _is_exponential(f) or (f.is_Pow and not f.exp.is_Integer))
        )
        groups[power] = groups.get(power, 0) + term / power
    if len(groups) != 2:
        return False
    first, second = (power * rest for power, rest in groups.items())
    for larger, smaller in ((first, -second), (second, -first)):
        if ask.above(larger, True, domain, depth) and ask.above(smaller, True, domain, depth):
            used("logarithms of the sides", larger=larger, smaller=smaller)
            return ask.above(normal.canonical(sp.log(larger) - sp.log(smaller), domain), strict, domain, depth)
    return False
