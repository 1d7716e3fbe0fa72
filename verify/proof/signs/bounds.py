"""Classical bounds on single functions, such as e^u >= 1 + u, and linear arithmetic with them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ball, conditions, linear, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import remembered
from verify.proof.driver.terms import BINDERS, Rgamma, fresh, index_range, interval, ordered, parts, variables

ZERO, ONE = sp.S.Zero, sp.S.One
_SAME_SIGN = (sp.sinh, sp.tanh, sp.atan, sp.asin, sp.asinh, sp.atanh, sp.erf)


class Bound(NamedTuple):
    """side·(atom - value) > 0, or >= 0 if not strict. The value is defined wherever the atom is."""

    side: int
    value: sp.Expr
    strict: bool


def has_sign(atom: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    """Whether sign·atom > 0 (or >= 0) follows from the sign of its arguments."""

    def above(expr: sp.Expr, strictly: bool = strict) -> bool:
        return ask.above(expr, strictly, domain, depth)

    u = atom.args[0] if atom.args else atom
    if isinstance(atom, sp.log):
        return above(sign * (u - 1))
    if isinstance(atom, _SAME_SIGN) or (isinstance(atom, sp.LambertW) and len(atom.args) == 1):
        return above(sign * u)
    if isinstance(atom, sp.LambertW):
        return sign < 0
    if atom.is_Pow:
        return _power_has_sign(u, atom.exp, sign, strict, domain, depth)
    if isinstance(atom, BINDERS):
        return _binder_has_sign(atom, sign, strict, domain, depth)
    if isinstance(atom, sp.sin | sp.cos):
        phase = u / sp.pi + (0 if isinstance(atom, sp.sin) else sp.S.Half)  # the atom is sin(π·phase)
        arcs = (m for m in range(-4, 8) if (-1) ** (m % 2) == sign)
        return any(
            above(sp.expand_mul(sp.pi * (phase - m))) and above(sp.expand_mul(sp.pi * (m + 1 - phase))) for m in arcs
        )
    if sign < 0:
        return False
    if isinstance(atom, sp.Abs):
        return not strict or ask.nonzero(u, domain)
    if isinstance(atom, sp.gamma | sp.factorial | sp.factorial2):
        return above(u if isinstance(atom, sp.gamma) else u + 1, False)
    if isinstance(atom, Rgamma):
        return above(u) or (not strict and is_whole(u, domain))
    if isinstance(atom, sp.binomial):
        n, k = atom.args
        inside = above(n + 1, True) and above(k + 1, True) and above(n - k + 1, True)
        return inside or (not strict and above(n) and all(is_whole(e, domain) for e in atom.args))
    if isinstance(atom, sp.harmonic):
        return len(atom.args) == 1 and above(u)
    return isinstance(atom, sp.exp | sp.cosh | sp.erfc)


def _power_has_sign(base: sp.Expr, exponent: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    if exponent.is_Rational and exponent < 0:
        strict = False  # what is divided by is not zero
    if exponent.is_Integer and exponent % 2:
        return ask.above(sign * base, strict, domain, depth)
    if sign < 0:
        return False
    if is_whole(exponent / 2, domain):
        return not strict or ask.nonzero(base, domain)
    return (exponent.is_Rational and not strict) or ask.above(base, strict, domain, depth)


def _binder_has_sign(atom: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    body, variable, low, high = parts(atom)
    x = fresh(domain, atom)
    body = body.xreplace({variable: x})
    if isinstance(atom, sp.Product) and (sign < 0 or high == sp.oo):
        return False
    is_integral = isinstance(atom, sp.Integral)
    if low != -sp.oo and high != sp.oo and not ask.above(high - low, strict and is_integral, domain, depth):
        return False
    inside = (interval if is_integral else index_range)(domain, x, low, high)
    return ask.above(sign * body, strict, inside, depth)


@remembered
def of(atom: sp.Expr, domain: Domain, depth: int) -> tuple[Bound, ...]:
    """Bounds on an atom, the simplest first."""
    if not variables(atom) and (enclosure := ball.rational_bounds(atom)):
        return Bound(1, enclosure[0], True), Bound(-1, enclosure[1], True)
    if atom.is_Symbol:
        return ()
    found = [
        Bound(s, ZERO, has_sign(atom, s, True, domain, depth))
        for s in (1, -1)
        if has_sign(atom, s, False, domain, depth)
    ]
    return (*found, *_Lemmas(domain, depth).about(atom))


class _Lemmas(NamedTuple):
    domain: Domain
    depth: int

    def above(self, expr: sp.Expr, strict: bool = False) -> bool:
        return ask.above(expr, strict, self.domain, self.depth)

    def sided(self, value: sp.Expr, *factors: sp.Expr) -> Iterator[Bound]:
        """The bound, given that atom - value has the sign of the product of the factors."""
        side = 1
        for factor in factors:
            side *= ask.weak_sign(factor, self.domain, self.depth) or 0
            if not side:
                return
        yield Bound(side, value, all(ask.strict_sign(factor, self.domain, self.depth) for factor in factors))

    def about(self, atom: sp.Expr) -> Iterator[Bound]:
        u = atom.args[0] if atom.args else atom
        if isinstance(atom, sp.exp):
            yield from self.sided(ONE, u)
            yield Bound(1, 1 + u, bool(ask.strict_sign(u, self.domain, self.depth)))
        elif isinstance(atom, sp.log):
            apart = bool(ask.strict_sign(u - 1, self.domain, self.depth))
            yield from (Bound(-1, u - 1, apart), Bound(1, 1 - 1 / u, apart))
        elif atom.is_Pow and not atom.exp.is_Integer:
            yield from self.power(*atom.args)
        elif isinstance(atom, sp.LambertW):
            yield from self.lambert(atom)
        elif isinstance(atom, sp.sin | sp.cos | sp.tanh | sp.erf | sp.atan):
            size = sp.pi / 2 if isinstance(atom, sp.atan) else ONE
            never_reached = not isinstance(atom, sp.sin | sp.cos)
            yield from (Bound(1, -size, never_reached), Bound(-1, size, never_reached))
            if isinstance(atom, sp.sin | sp.tanh | sp.atan):
                yield from self.sided(u, -u)
        elif isinstance(atom, sp.floor):
            yield from (Bound(-1, u, False), Bound(1, u - 1, True))
        elif isinstance(atom, sp.ceiling):
            yield from (Bound(1, u, False), Bound(-1, u + 1, True))
        elif isinstance(atom, sp.Abs):
            yield from (Bound(1, u, False), Bound(1, -u, False))
        elif isinstance(atom, sp.gamma | sp.factorial):
            yield from self.stirling(u - 1 if isinstance(atom, sp.gamma) else u)
        elif isinstance(atom, sp.harmonic) and len(atom.args) == 1 and self.above(u):
            yield from (Bound(s, sp.log(u + step) + sp.EulerGamma, True) for s, step in ((1, sp.S.Half), (-1, ONE)))
        elif isinstance(atom, sp.binomial) and self.above(u) and all(is_whole(a, self.domain) for a in atom.args):
            yield Bound(-1, 2**u, False)
        elif (
            isinstance(atom, sp.harmonic)
            and atom.args[1:]
            and self.above(atom.args[1] - 1, True)
            and self.above(u, True)
        ):
            order = atom.args[1]  # the tail of the series lies between two integrals
            yield Bound(-1, sp.zeta(order), True)
            yield from (
                Bound(s, sp.zeta(order) - (u + step) ** (1 - order) / (order - 1), True)
                for s, step in ((1, 0), (-1, 1))
            )
        elif isinstance(atom, sp.zeta) and len(atom.args) == 1 and self.above(u - 1, True):
            yield Bound(1, ONE, True)

    def stirling(self, n: sp.Expr) -> Iterator[Bound]:
        """Bounds on n!: the error of Stirling's series has the sign of the first term left out."""
        if is_whole(n, self.domain):
            yield Bound(1, ONE, False)
        if self.depth > 1 and self.above(n, True):
            leading = sp.sqrt(2 * sp.pi * n) * n**n * sp.exp(-n)
            yield from (Bound(1, leading, True), Bound(-1, leading * sp.exp(1 / (12 * n)), True))
            yield Bound(1, leading * sp.exp(1 / (12 * n) - 1 / (360 * n**3)), True)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Iterator[Bound]:
        if base == -1:
            yield from (Bound(1, -ONE, False), Bound(-1, ONE, False))
        elif self.above(base):
            yield from self.sided(ONE, base - 1, exponent)
            for bound in self.sided(base, base - 1, exponent - 1):
                yield bound._replace(strict=bound.strict and self.above(base, True))
            tangent = 1 + exponent * (base - 1)  # Bernoulli's inequality
            if is_whole(exponent, self.domain):
                yield Bound(1, tangent, False)
            for bound in self.sided(tangent, exponent, exponent - 1):
                yield bound._replace(strict=bound.strict and ask.nonzero(base - 1, self.domain))

    def lambert(self, atom: sp.Expr) -> Iterator[Bound]:
        """w·e^w rises for w >= -1, where the principal branch lies, and falls for w <= -1."""
        z, branch = atom.args[0], 1 if len(atom.args) == 1 else -1
        yield Bound(branch, -ONE, self.above(z + sp.exp(-1), True))
        exponents = [factor.args[0] for factor in sp.Mul.make_args(z) if isinstance(factor, sp.exp)]
        w = sp.Add(*exponents)
        if exponents and self.above(branch * (w + 1)):
            yield from self.sided(w, branch * (z - w * sp.exp(w)))
        if exponents and self.above(branch * (z / sp.exp(w) + 1)):
            other = ring.factored(z / sp.exp(w), self.domain)
            yield from self.sided(other, sp.Integer(branch), other, w - other)


def by_linear_arithmetic(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """From the conditions of the domain and the bounds on each monomial."""
    rows = set(conditions.of(domain).rows)
    monomials = linear.unknowns([linear.row(expr, strict, domain.integers)])
    monomials |= {u for u in linear.unknowns(rows) if not variables(u) or isinstance(u, sp.floor | sp.ceiling)}
    for monomial in ordered(monomials):
        for side, value, is_strict in of(monomial, domain, min(depth, 2)):
            rows.add(linear.row(side * (monomial - ring.expanded(value, domain)), is_strict, domain.integers))
    return linear.implies(frozenset(rows), expr, strict, domain.integers)
