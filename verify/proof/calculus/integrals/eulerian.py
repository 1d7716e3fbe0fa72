"""Cited integrals, with their hypotheses: Euler's gamma and beta integrals, of which Gauss's is a case.

The parameters are found from the logarithmic derivative of the integrand, which is then compared with the pattern.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import BINDERS, INFINITE, depends, has_moving, interval

ZERO, ONE = sp.S.Zero, sp.S.One
_OTHER_SHAPE = "the integrand has another shape"


class Lemma(NamedTuple):
    name: str
    integrand: sp.Expr
    value: sp.Expr
    positive: tuple[sp.Expr, ...]


def gamma_integral(x: sp.Symbol, a: sp.Expr, b: sp.Expr, p: sp.Expr, logarithms: int = 0) -> Lemma:
    """Over x > 0. Each factor log x is one derivative with respect to a."""
    s = sp.Dummy()
    value = (sp.gamma(s / p) * b ** (-s / p) / sp.sqrt(p**2)).diff(s, logarithms).xreplace({s: a})
    return Lemma("gamma integral", x ** (a - 1) * sp.exp(-b * x**p) * sp.log(x) ** logarithms, value, (b, a / p))


def beta_integral(x: sp.Symbol, length: sp.Expr, a: sp.Expr, b: sp.Expr, left: int = 0, right: int = 0) -> Lemma:
    """Over 0 < x < length, with `left` factors log x and `right` factors log(length - x)."""
    r, s = sp.Dummy(), sp.Dummy()
    value = (length ** (r + s - 1) * sp.gamma(r) * sp.gamma(s) / sp.gamma(r + s)).diff(r, left).diff(s, right)
    integrand = x ** (a - 1) * (length - x) ** (b - 1) * sp.log(x) ** left * sp.log(length - x) ** right
    return Lemma("beta integral", integrand, value.xreplace({r: a, s: b}), (a, b))


def beta_prime_integral(x: sp.Symbol, a: sp.Expr, c: sp.Expr, p: sp.Expr, s: sp.Expr) -> Lemma:
    """Over x > 0."""
    value = c ** (-a / p) * sp.gamma(a / p) * sp.gamma(s - a / p) / (p * sp.gamma(s))
    return Lemma("beta integral", x ** (a - 1) * (1 + c * x**p) ** -s, value, (c, p, a, s - a / p))


def zeta_integral(x: sp.Symbol, a: sp.Expr, b: sp.Expr) -> Lemma:
    """Over x > 0."""
    return Lemma("zeta integral", x ** (a - 1) / (sp.exp(b * x) - 1), sp.gamma(a) * sp.zeta(a) / b**a, (b, a - 1))


def check(lemma: Lemma, f: sp.Expr, x: sp.Symbol, length: sp.Expr, domain: Domain) -> sp.Expr:
    """The integral of f from 0 to `length`, if f is a constant multiple of the lemma's integrand."""
    inside = interval(domain, x, ZERO, length)
    for quantity in lemma.positive:
        ask.require(ask.value(quantity, domain), ">", 0, domain, f"the {lemma.name}")
    pattern = ask.value(lemma.integrand, inside)
    scale = ask.value(pieces.constant(f / pattern, x, inside), domain)
    ask.require_zero(f - scale * pattern, inside)
    used(lemma.name)
    return scale * ask.value(lemma.value, domain)


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if has_moving(f, x, *BINDERS, sp.Abs, sp.floor, AppliedUndef):
        raise Unproved(_OTHER_SHAPE)
    if low in INFINITE and high in INFINITE:
        centre = _centre(f, x, domain)
        return value(f, x, low, centre, domain) + value(f, x, centre, high, domain)
    start, direction, length = (high, -1, sp.oo) if low in INFINITE else (low, 1, high if high == sp.oo else high - low)
    inside = interval(domain, x, ZERO, length)
    moved = ask.at(f, {x: start + direction * x}, inside)

    def termwise(terms: list[sp.Expr]) -> sp.Expr:
        return sp.Add(*(check(_find(term, x, length, inside), term, x, length, domain) for term in terms))

    splittings = (lambda: [moved], lambda: pieces.additive(moved, x, inside), lambda: pieces.as_written(moved, x))
    return first_success((partial(lambda split: termwise(split()), split) for split in splittings), _OTHER_SHAPE)


def _centre(f: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """The vertex of a quadratic in the exponent or in the denominator."""
    factors = pieces.multiplicative(f, x, domain)[1]
    for quadratic in (exponent_of(factors, x), *(g.as_base_exp()[0] for g, m in factors if m < 0)):
        if (coefficients := ring.polynomial_in(quadratic, x, domain)) and len(coefficients) == 3:
            return ask.value(ring.factored(-coefficients[1] / (2 * coefficients[2]), domain), domain)
    return ZERO


def exponent_of(factors: tuple[tuple[sp.Expr, int], ...], x: sp.Symbol) -> sp.Expr:
    powers = ((g.as_base_exp(), m) for g, m in factors)
    return sp.Add(*(m * e * sp.log(base) for (base, e), m in powers if not depends(base, x)))


def _find(f: sp.Expr, x: sp.Symbol, length: sp.Expr, inside: Domain) -> Lemma:
    factors = pieces.multiplicative(f, x, inside)[1]
    logarithms = dict(factors).get(sp.log(x), 0)
    exponent = exponent_of(factors, x)
    algebraic = [(g, m) for g, m in factors if not (isinstance(g, sp.log) and m > 0) and depends(g.as_base_exp()[0], x)]

    def constant(expr: sp.Expr) -> sp.Expr:
        return pieces.constant(expr, x, inside)

    growth = pieces.simplified(x * sp.Add(*(m * g.diff(x) / g for g, m in algebraic)), inside)  # x·f'/f
    if length != sp.oo:
        line = ring.polynomial_in(growth * (length - x), x, inside)
        right = dict(factors).get(sp.log(length - x), 0)
        if exponent != 0 or min(logarithms, right) < 0 or line is None or len(line) > 2:
            raise Unproved(_OTHER_SHAPE)
        a = constant(line[0] / length + 1)
        return beta_integral(x, length, a, constant((a - 1 - growth) * (length - x) / x + 1), logarithms, right)
    if exponent != 0 and logarithms >= 0:
        p = constant(1 + x * exponent.diff(x, 2) / exponent.diff(x))
        ask.require(p, "!=", 0, inside, "the gamma integral")
        return gamma_integral(x, constant(growth + 1), constant(-exponent.diff(x) / (p * x ** (p - 1))), p, logarithms)
    sums = {g.as_base_exp()[0] for g, _ in algebraic} - {x}
    if len(sums) != 1 or logarithms or exponent != 0:
        raise Unproved(_OTHER_SHAPE)
    (base,) = sums
    free, moving = base.as_independent(x, as_Add=True)
    if free == 0:
        raise Unproved(_OTHER_SHAPE)
    if moving.has(sp.exp) and not depends(rate := pieces.simplified(moving.diff(x) / moving, inside), x):
        return zeta_integral(x, constant(growth + x * base.diff(x) / base + 1), rate)
    p = constant(x * moving.diff(x) / moving)
    s = constant(-growth.diff(x) / (x * base.diff(x) / base).diff(x))
    return beta_prime_integral(
        x, constant(growth + s * x * base.diff(x) / base + 1), constant(moving / (free * x**p)), p, s
    )
