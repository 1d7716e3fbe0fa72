"""Euler's gamma and beta integrals, of which Gauss's is a case.

The parameters are found from the logarithmic derivative of the integrand, which is then compared with that of the
cited lemma. See Whittaker and Watson, "A Course of Modern Analysis", chapter XII.
"""

from __future__ import annotations

from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import BINDERS, INFINITE, depends, has_moving, interval

ZERO, ONE = sp.S.Zero, sp.S.One
_OTHER_SHAPE = "the integrand has another shape"


Match = tuple[str, dict[str, sp.Expr | int]]  # the id of a lemma, and values for its symbols


def check(match: Match, f: sp.Expr, x: sp.Symbol, length: sp.Expr, domain: Domain) -> sp.Expr:
    """The integral of f from 0 to `length`, if f is a constant multiple of the lemma's integrand."""
    inside = interval(domain, x, ZERO, length)
    values = {name: ask.value(sp.S(value), domain) for name, value in match[1].items()}
    total = lemmas.apply(match[0], domain, **values)
    (integral,) = lemmas.every()[match[0]].claims[0].lhs.atoms(sp.Integral)
    pattern = lemmas.at(integral.function, inside, x=x, **values)
    scale = ask.value(pieces.constant(f / pattern, x, inside), domain)
    ask.require_zero(f - scale * pattern, inside)
    return scale * total


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if has_moving(f, x, *BINDERS, sp.Abs, sp.floor, AppliedUndef):
        raise Unproved(_OTHER_SHAPE)
    if low in INFINITE and high in INFINITE:
        centre = _centre(f, x, domain)
        used("cutting the range", at=centre)
        return value(f, x, low, centre, domain) + value(f, x, centre, high, domain)
    start, direction, length = (high, -1, sp.oo) if low in INFINITE else (low, 1, high if high == sp.oo else high - low)
    inside = interval(domain, x, ZERO, length)
    moved = ask.at(f, {x: start + direction * x}, inside)
    if (start, direction) != (0, 1):
        used("shifting the variable", old=x, new=start + direction * x)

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


def _find(f: sp.Expr, x: sp.Symbol, length: sp.Expr, inside: Domain) -> Match:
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
        values = {"a": a, "b": constant((a - 1 - growth) * (length - x) / x + 1), "c": length}
        if logarithms or right:
            return "beta-integral-logarithms", values | {"m": logarithms, "n": right}
        return "beta-integral", values
    if exponent != 0 and logarithms >= 0:
        p = constant(1 + x * exponent.diff(x, 2) / exponent.diff(x))
        ask.require(p, "!=", 0, inside, "the gamma integral")
        values = {"a": constant(growth + 1), "b": constant(-exponent.diff(x) / (p * x ** (p - 1)))}
        if logarithms:
            return "gamma-integral-logarithms", values | {"p": p, "n": logarithms}
        return ("gamma-integral", values) if p == 1 else ("gamma-integral-power", values | {"p": p})
    sums = {g.as_base_exp()[0] for g, _ in algebraic} - {x}
    if len(sums) != 1 or logarithms or exponent != 0:
        raise Unproved(_OTHER_SHAPE)
    (base,) = sums
    free, moving = base.as_independent(x, as_Add=True)
    if free == 0:
        raise Unproved(_OTHER_SHAPE)
    if moving.has(sp.exp) and not depends(rate := pieces.simplified(moving.diff(x) / moving, inside), x):
        return "zeta-integral", {"a": constant(growth + x * base.diff(x) / base + 1), "b": rate}
    p = constant(x * moving.diff(x) / moving)
    s = constant(-growth.diff(x) / (x * base.diff(x) / base).diff(x))
    a, c = constant(growth + s * x * base.diff(x) / base + 1), constant(moving / (free * x**p))
    return "beta-integral-infinite", {"a": a, "c": c, "p": p, "s": s}
