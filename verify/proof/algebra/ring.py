"""Exact arithmetic of rational functions, with everything that is not a sum, product or whole power as a generator.

Only laws that hold wherever the expression is defined are used: (b^m)^j = b^(jm) for whole j, the prime
factorisation of a numeric base, (b^(1/q))^q = b, |u|² = u², sin² + cos² = 1, i² = -1, and
((-1)^n)² = 1 for whole n. FLINT does the arithmetic. See Geddes, Czapor and Labahn, "Algorithms for Computer Algebra".
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import comb, lcm
from typing import Any

import flint
import sympy as sp

from derive.core.domain import Domain
from verify.proof.driver import ask
from verify.proof.driver.attempt import OutOfWork, Unproved, remembered, spend
from verify.proof.driver.terms import depends, sort_key

Polynomial = Any  # flint.fmpq_mpoly
Kernel = tuple[sp.Expr, sp.Expr]  # base and exponent, without the exponent's rational coefficient

ONE = sp.S.One
MAX_TERMS = 200_000
MAX_DEGREE = 5000


@lru_cache(maxsize=50_000)
def _kernels(leaf: sp.Expr) -> tuple[tuple[Kernel, sp.Rational], ...]:
    """The leaf as a product of kernels with rational exponents."""
    if not isinstance(leaf, sp.Pow | sp.exp):
        if leaf in (sp.nan, sp.zoo, sp.oo, -sp.oo) or leaf.is_Float:
            raise Unproved(f"{leaf} is not an exact real number")
        return (((leaf, ONE), ONE),)
    base, exponent = (sp.E, leaf.args[0]) if isinstance(leaf, sp.exp) else leaf.args
    coefficient, rest = exponent.as_content_primitive() if exponent.is_Add else exponent.as_coeff_Mul(rational=True)
    if rest.is_Add and rest.could_extract_minus_sign():
        coefficient, rest = -coefficient, -rest
    if max(abs(coefficient.p), coefficient.q) > MAX_DEGREE or base == 0:
        return (((leaf, ONE), ONE),)
    if base.is_Rational and max(abs(base.p), base.q) < 10**18:
        return tuple(((sp.Integer(p), rest), coefficient * m) for p, m in sp.factorrat(base).items())
    return (((base, rest), coefficient),)


def _is_whole_power(expr: sp.Expr) -> bool:
    return expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= MAX_DEGREE


def _is_compound(base: sp.Expr) -> bool:
    return base.is_Rational or base.is_Add or base.is_Mul or _is_whole_power(base)


def _is_plainly_whole(expr: sp.Expr, domain: Domain) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(_is_plainly_whole(argument, domain) for argument in expr.args)
    return expr.is_Integer or (expr.is_Symbol and expr in domain.integers)


class Ring:
    """The polynomials in the generators of some expressions."""

    def __init__(self, expressions: Iterable[sp.Expr], domain: Domain) -> None:
        self._roots: dict[Kernel, int] = {}
        self._seen: set[sp.Expr] = set()
        self._upright: set[Kernel] = set()
        for expr in expressions:
            self._collect(expr)
        spend(1 + len(self._seen) // 10)
        # 0^(-m) can be defined where 0^m is not. If only such powers occur, the generator is b^(-m).
        for kernel in self._roots.keys() - self._upright:
            base, exponent = kernel
            if exponent != 1 and not base.is_number and not ask.strict_sign(base, domain, depth=0):
                self._roots[kernel] *= -1
        # Outer generators come first, so that dividing by a relation removes the generator that it is about.
        self._order = sorted(self._roots, key=self._rank, reverse=True)
        self.context = flint.fmpq_mpoly_ctx.get(("g", max(1, len(self._order))), "lex")
        self.variables = self.context.gens()
        self.one = self.context.constant(1)
        self.generators = [self._power(kernel, 1) for kernel in self._order]
        self._index = {kernel: i for i, kernel in enumerate(self._order)}
        self._fractions: dict[sp.Expr, tuple[Polynomial, Polynomial]] = {}
        self._relations = [r for kernel in self._order if (r := self._relation(kernel, domain)) is not None]

    def _rank(self, kernel: Kernel) -> tuple[int, str, str]:
        (base_size, base), (exponent_size, exponent) = map(sort_key, kernel)
        return base_size + exponent_size + (kernel[1] != 1), base, exponent

    def _collect(self, expr: sp.Expr) -> None:
        if expr.is_Rational or expr in self._seen:
            return
        self._seen.add(expr)
        if expr.is_Add or expr.is_Mul:
            for argument in expr.args:
                self._collect(argument)
        elif _is_whole_power(expr):
            self._collect(expr.base)
        else:
            for (base, exponent), coefficient in _kernels(expr):
                self._roots[base, exponent] = lcm(self._roots.get((base, exponent), 1), coefficient.q)
                if coefficient > 0:
                    self._upright.add((base, exponent))
                if exponent == 1 and (_is_compound(base) or isinstance(base, sp.Abs)):
                    self._collect(base.args[0] if isinstance(base, sp.Abs) else base)

    def _power(self, kernel: Kernel, degree: int) -> sp.Expr:
        return sp.Pow(kernel[0], kernel[1] * sp.Rational(degree, self._roots[kernel]))

    def _relation(self, kernel: Kernel, domain: Domain) -> Polynomial | None:
        base, exponent = kernel
        whole = self.variables[self._index[kernel]] ** abs(self._roots[kernel])
        if exponent == 1 and _is_compound(base):
            top, bottom = self._fraction(base)
            return whole * bottom - top
        if exponent == 1 and isinstance(base, sp.Abs):
            top, bottom = self._fraction(base.args[0])
            return (whole * bottom) ** 2 - top**2
        if exponent == 1 and isinstance(base, sp.sin) and (partner := (sp.cos(base.args[0]), ONE)) in self._index:
            return whole**2 + self.variables[self._index[partner]] ** (2 * self._roots[partner]) - 1
        if kernel == (sp.I, 1):
            return whole**2 + 1
        return whole**2 - 1 if base == -1 and _is_plainly_whole(exponent, domain) else None

    def _fraction(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Rational:
            return self.context.constant(flint.fmpq(expr.p, expr.q)), self.one
        if expr in self._fractions:
            return self._fractions[expr]
        if expr.is_Add:
            top, bottom = self.one * 0, self.one
            for numerator, denominator in map(self._fraction, expr.args):
                shared = bottom.gcd(denominator)
                top = _times(top, denominator / shared) + _times(numerator, bottom / shared)
                bottom = _times(bottom, denominator / shared)
        else:
            if expr.is_Mul:
                powers = [(self._fraction(argument), 1) for argument in expr.args]
            elif _is_whole_power(expr):
                powers = [(self._fraction(expr.base), int(expr.exp))]
            else:
                powers = [
                    ((self.variables[self._index[kernel]], self.one), int(coefficient * self._roots[kernel]))
                    for kernel, coefficient in _kernels(expr)
                ]
            top = bottom = self.one
            for pair, degree in powers:
                numerator, denominator = pair if degree > 0 else pair[::-1]
                top = _times(top, _raised(numerator, abs(degree)))
                bottom = _times(bottom, _raised(denominator, abs(degree)))
        self._fractions[expr] = cancel(top, bottom)
        return self._fractions[expr]

    def fraction(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        """Numerator and denominator in lowest terms. The denominator is not zero where `expr` is defined."""
        top, bottom = self._fraction(expr)
        for relation in self._relations:
            spend((len(top) + len(bottom)) * len(relation) // 50)
            top, bottom = top % relation, bottom % relation
        return cancel(top, bottom)

    def terms(self, polynomial: Polynomial) -> list[sp.Expr]:
        spend(len(polynomial) // 2)
        return [
            sp.Mul(rational(c), *(self._power(k, int(d)) for k, d in zip(self._order, degrees, strict=False) if d))
            for degrees, c in polynomial.terms()
        ]

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(*self.terms(polynomial))

    def factors(self, top: Polynomial, bottom: Polynomial) -> tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]:
        (above, upper), (below, lower) = _factorised(top), _factorised(bottom)
        found = [(self.expression(f), int(m)) for f, m in upper] + [(self.expression(f), -int(m)) for f, m in lower]
        return rational(above / below), tuple(found)

    def factored(self, top: Polynomial, bottom: Polynomial) -> sp.Expr:
        constant, found = self.factors(top, bottom)
        return sp.Mul(constant, *(factor**multiplicity for factor, multiplicity in found))

    def coefficients(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """The coefficients of the powers of one generator, lowest first."""
        groups: list[dict[Any, Any]] = [{} for _ in range(max(0, polynomial.degrees()[index]) + 1)]
        for degrees, coefficient in polynomial.terms():
            groups[degrees[index]][(*degrees[:index], 0, *degrees[index + 1 :])] = coefficient
        return [self.context.from_dict(group) for group in groups]


def rational(value: Any) -> sp.Rational:
    value = flint.fmpq(value)
    return sp.Rational(int(value.p), int(value.q))


def cancel(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    if bottom.is_zero():
        raise Unproved("a denominator is zero")
    shared = top.gcd(bottom) * bottom.leading_coefficient()
    return top / shared, bottom / shared


def _factorised(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    if len(polynomial) > 1:
        spend(len(polynomial) // 10 + int((polynomial / polynomial.term_content()).total_degree()) ** 2 // 200)
    return polynomial.factor()


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    spend(len(left) * len(right) // 2000)
    if len(left) * len(right) > 50 * MAX_TERMS:
        raise OutOfWork
    return left * right


def _raised(polynomial: Polynomial, degree: int) -> Polynomial:
    if degree > 2 and len(polynomial) > 1:
        variables = sum(d > 0 for d in polynomial.degrees())
        by_terms = comb(len(polynomial) + degree - 1, degree)
        if min(by_terms, comb(int(polynomial.total_degree()) * degree + variables, variables)) > MAX_TERMS:
            raise OutOfWork
    return polynomial**degree


def is_null(expr: sp.Expr, domain: Domain) -> bool:
    return expr == 0 or Ring([expr], domain).fraction(expr)[0].is_zero()


@remembered
def factors(expr: sp.Expr, domain: Domain) -> tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]:
    """A rational constant and irreducible factors with their multiplicities, negative in the denominator."""
    ring = Ring([expr], domain)
    return ring.factors(*ring.fraction(expr))


def factored(expr: sp.Expr, domain: Domain) -> sp.Expr:
    if expr.is_Atom:
        return expr
    constant, found = factors(expr, domain)
    return sp.Mul(constant, *(factor**multiplicity for factor, multiplicity in found))


@remembered
def summands(expr: sp.Expr, domain: Domain) -> tuple[sp.Expr, ...]:
    """The monomials of the polynomial part, and those of the remainder over the denominator."""
    if expr.is_Atom:
        return (expr,)
    ring = Ring([expr], domain)
    top, bottom = ring.fraction(expr)
    whole, remainder = divmod(top, bottom)
    inverse = ring.factored(ring.one, bottom)
    return (*ring.terms(whole), *(term * inverse for term in ring.terms(remainder)))


def expanded(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return sp.Add(*summands(expr, domain))


@remembered
def polynomial_in(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> tuple[sp.Expr, ...] | None:
    """The coefficients of `expr` as a polynomial in x, lowest first; None if it is not one."""
    ring = Ring([expr, x], domain)
    top, bottom = ring.fraction(expr)
    for i, generator in enumerate(ring.generators):
        if depends(generator, x) and (bottom.degrees()[i] > 0 or (generator != x and top.degrees()[i] > 0)):
            return None
    if x not in ring.generators:
        return (ring.factored(top, bottom),)
    return tuple(ring.factored(*cancel(c, bottom)) for c in ring.coefficients(top, ring.generators.index(x)))


def line_in(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr] | None:
    """(intercept, slope) if `expr` has degree 1 in x."""
    found = polynomial_in(expr, x, domain)
    return (found[0], found[1]) if found and len(found) == 2 else None
