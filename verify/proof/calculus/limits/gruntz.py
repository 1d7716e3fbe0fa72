"""Limits and eventual signs as x -> oo, by expanding in the most rapidly varying exponential.

The method is that of Gruntz, "On computing limits in a symbolic manipulation system". Here every remainder is carried
along, and a coefficient counts as zero, or as not zero, only when that is proved on the domain of the parameters.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import TypeVar

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.calculus.limits import special
from verify.proof.calculus.limits.series import Series
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved, remembered, spend
from verify.proof.driver.terms import INFINITE, assuming, condition, depends, ordered

T = TypeVar("T")

LENGTHS = (2, 4, 7, 12)
ZERO, ONE = sp.S.Zero, sp.S.One


class _TooShort(Exception):
    """All known terms cancelled."""


@remembered
def limit(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """The limit, possibly infinite, of an expression that `tame` has prepared."""
    if expr == x or not depends(expr, x):
        return sp.oo if expr == x else expr
    return _expanded(expr, x, domain, _Scale.limit)


@remembered
def sign(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> int:
    """The sign for all large x: 1 or -1, or 0 if the expression vanishes."""
    if expr == x or isinstance(expr, sp.exp):
        return 1
    if not depends(expr, x):
        if found := ask.strict_sign(expr, domain):
            return found
        return 0 if not ask.decide(expr, "!=", 0, domain) else 1 if ask.decide(expr, ">", 0, domain) else -1
    if expr.is_Mul:
        return reduce(mul, (sign(factor, x, domain) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return sign(expr.base, x, domain) ** abs(int(expr.exp))
    if is_zero(expr, x, domain):
        return 0
    return _expanded(expr, x, domain, lambda scale, series: sign(scale.leading(series)[1], x, domain))


def require_nonzero(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> None:
    if not depends(expr, x):
        ask.require(expr, "!=", 0, domain, "the limit")
    elif expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for factor in expr.args if expr.is_Mul else [expr.base]:
            require_nonzero(factor, x, domain)
    elif not isinstance(expr, sp.exp) and expr != x:
        _expanded(expr, x, domain, _Scale.invertible)


def is_zero(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    return normal.vanishes(expr, assuming(domain, condition(x, ">", 16)) if depends(expr, x) else domain)


def first_terms(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """The two largest terms of the expansion, to be shown to a reader."""

    def read(scale: _Scale, series: Series) -> list[sp.Expr]:
        terms = [scale.leading(series)]
        with suppress(Unproved, *[_TooShort] * (scale.length > LENGTHS[0])):
            terms.append(scale.leading(series.without(terms[0][0])))
        if x in _fastest(expr, x, domain):
            return [c.xreplace({x: sp.log(x)}) * x**-e for e, c in terms]
        return [c * sp.exp(-e * scale.growth) for e, c in terms]

    return _expanded(expr, x, domain, read)


def _expanded(expr: sp.Expr, x: sp.Symbol, domain: Domain, read: Callable[[_Scale, Series], T]) -> T:
    fastest = _fastest(expr, x, domain)
    if x in fastest:
        expr, growth = _moved_up(expr, x), x
    else:
        exponent = ordered(fastest)[0].args[0]
        growth = exponent if limit(exponent, x, domain) == sp.oo else -exponent
    for length in LENGTHS:
        scale = _Scale(x, growth, length, domain)
        try:
            return read(scale, scale.series(expr))
        except _TooShort:
            if is_zero(expr, x, domain) and read is _Scale.limit:
                return ZERO
    raise Unproved("too many terms of the series cancel")


def _moved_up(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """x becomes e^x, which changes neither limit nor sign."""
    if expr == x or not depends(expr, x):
        return sp.exp(x) if expr == x else expr
    arguments = [_moved_up(argument, x) for argument in expr.args]
    if isinstance(expr, sp.log) and isinstance(arguments[0], sp.exp):
        return arguments[0].args[0]
    return expr.func(*arguments)


@remembered
def _fastest(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> frozenset[sp.Expr]:
    """The subexpressions whose logarithms grow most rapidly."""
    if expr == x or not depends(expr, x):
        return frozenset([x] if expr == x else [])
    candidates = [_fastest(argument, x, domain) for argument in expr.args]
    if isinstance(expr, sp.exp) and limit(expr.args[0], x, domain) in INFINITE:
        candidates.append(frozenset([expr]))
    best: frozenset[sp.Expr] = frozenset()
    for candidate in filter(None, candidates):
        if not best or best & candidate:
            best |= candidate
            continue
        first, second = (sp.log(x) if e == x else e.args[0] for e in (ordered(best)[0], ordered(candidate)[0]))
        quotient = limit(first / second, x, domain)
        if quotient not in INFINITE:
            best = best | candidate if ask.decide(quotient, "!=", 0, domain) else candidate
    return best


@dataclass(frozen=True)
class _Scale:
    """Expansions in ω = exp(-growth)."""

    x: sp.Symbol
    growth: sp.Expr
    length: int
    domain: Domain

    def term(self, coefficient: sp.Expr, exponent: sp.Expr = ZERO) -> Series:
        return Series.of([(exponent, coefficient)], (), self.domain)

    def tidy(self, coefficient: sp.Expr) -> sp.Expr:
        return ring.factored(coefficient, self.domain)

    def leading(self, series: Series) -> tuple[sp.Expr, sp.Expr]:
        """Exponent and coefficient of the first term that is not proved to vanish."""
        while True:
            first = next(iter(series.leading_exponents()), None)
            if first not in series.terms:
                raise _TooShort
            if is_zero(series.terms[first], self.x, self.domain):
                series = series.without(first)
                continue
            for other in (*series.terms, *series.orders):
                if other != first and not ask.positive(other - first, self.domain):
                    if other in series.orders and self.length < LENGTHS[1]:
                        raise _TooShort
                    ask.require(other, ">", first, self.domain, "the order of the terms")
            return first, self.tidy(series.terms[first])

    def limit(self, series: Series) -> sp.Expr:
        lowest = self.without_vanishing(series)
        if all(ask.positive(e, self.domain) for e in lowest.without(ZERO).leading_exponents()):
            return limit(self.tidy(lowest.terms.get(ZERO, ZERO)), self.x, self.domain)
        exponent, coefficient = self.leading(lowest)
        ask.require(exponent, "<", 0, self.domain, "the limit")
        direction = sign(coefficient, self.x, self.domain)
        if direction == 0:
            raise Unproved("a coefficient vanishes unnoticed")
        return direction * sp.oo

    def without_vanishing(self, series: Series) -> Series:
        for exponent, coefficient in series.terms.items():
            if not ask.positive(exponent, self.domain) and is_zero(coefficient, self.x, self.domain):
                series = series.without(exponent)
        return series

    def invertible(self, series: Series) -> tuple[sp.Expr, sp.Expr, Series]:
        """(e, c, s) with series = c·ω^e·(1 + s), where c is not zero and s tends to 0."""
        exponent, coefficient = self.leading(series)
        require_nonzero(coefficient, self.x, self.domain)
        later = [
            (e - exponent, c / coefficient) for e, c in series.terms.items() if ask.positive(e - exponent, self.domain)
        ]
        return exponent, coefficient, Series.of(later, [order - exponent for order in series.orders], self.domain)

    def constant_and_small(self, series: Series) -> tuple[sp.Expr, Series] | None:
        """None if the series is unbounded."""
        series = self.without_vanishing(series)
        small = series.without(ZERO)
        if all(ask.positive(e, self.domain) for e in small.leading_exponents()):
            return self.tidy(series.terms.get(ZERO, ZERO)), small
        ask.require(self.leading(small)[0], "<", 0, self.domain, "the limit")
        return None

    def series(self, expr: sp.Expr) -> Series:
        return _series(self, expr)

    def power(self, series: Series, exponent: sp.Expr) -> Series:
        if exponent.is_Integer and 0 < exponent <= 4:
            return reduce(mul, [series] * int(exponent))
        order, coefficient, small = self.invertible(series)
        if not is_whole(exponent, self.domain) and sign(coefficient, self.x, self.domain) != 1:
            raise Unproved("the base of a power is negative")
        lemma = "geometric-series" if exponent == -1 else "binomial-series"
        binomials = [sp.Mul(*((exponent - i) / (i + 1) for i in range(j))) for j in range(self.length)]
        return self.term(coefficient**exponent, order * exponent) * _put(small, binomials, lemma)

    def logarithm(self, series: Series) -> Series:
        order, coefficient, small = self.invertible(series)
        if sign(coefficient, self.x, self.domain) != 1:
            raise Unproved("the argument of a logarithm is negative")
        start = coefficient.args[0] if isinstance(coefficient, sp.exp) else sp.log(coefficient)
        later = [sp.Rational((-1) ** (j + 1), j) for j in range(1, self.length)]
        return _put(small, [start - order * self.growth, *later], "logarithmic-series")

    def exponential(self, series: Series) -> Series:
        found = self.constant_and_small(series)
        if found is None:
            raise Unproved("an exponential outgrows the scale")
        constant, small = found
        rate = limit(self.tidy(constant / self.growth), self.x, self.domain)
        if rate in INFINITE:
            raise Unproved("an exponential outgrows the scale")
        slow = sp.exp(ring.expanded(constant - rate * self.growth, self.domain))
        coefficients = [1 / sp.factorial(j) for j in range(self.length)]
        return self.term(slow, -rate) * _put(small, coefficients, "exponential-series")

    def function(self, node: sp.Expr) -> Series:
        position = int(isinstance(node, sp.polygamma | special.ScaledHurwitz))
        argument = self.series(node.args[position])
        found = self.constant_and_small(argument)
        if found is None:
            return self.at_infinity(node, argument)
        centre, small = found
        if centre == 0 and isinstance(node, sp.LambertW | special.BranchW):
            lemma = "tree-series" if isinstance(node, sp.LambertW) else "lambert-branch-point"
            return _put(small, [_coefficient_at_zero(node, j) for j in range(self.length)], lemma)
        if isinstance(node, special.BranchW):
            raise Unproved("no rule expands LambertW this close to its branch point")
        if isinstance(node, sp.LambertW):
            require_nonzero(centre, self.x, self.domain)
        u = sp.Dummy()
        derivative, coefficients = node.func(*node.args[:position], u, *node.args[position + 1 :]), []
        for j in range(self.length):
            coefficients.append(derivative.xreplace({u: centre}) / sp.factorial(j))
            derivative = derivative.diff(u)
        return _put(small, coefficients, "taylor")

    def at_infinity(self, node: sp.Expr, argument: Series) -> Series:
        if not isinstance(node, sp.loggamma | sp.polygamma | special.ScaledErfc | special.ScaledHurwitz):
            raise Unproved(f"no rule expands {node.func.__name__} at infinity")
        order = int(node.args[0]) if isinstance(node, sp.polygamma) else 0
        tail = self.power(argument, -ONE).into(special.at_infinity(node, self.length + order))
        if isinstance(node, sp.loggamma):
            return tail + (argument + self.term(-sp.S.Half)) * self.logarithm(argument) + argument * self.term(-ONE)
        return tail + self.logarithm(argument) if isinstance(node, sp.polygamma) and order == 0 else tail


def _put(small: Series, coefficients: list[sp.Expr], lemma: str) -> Series:
    """The power series of the lemma, at a quantity that tends to 0."""
    if small.terms or small.orders:
        lemmas.mention(lemma)
    return small.into(coefficients)


def _coefficient_at_zero(node: sp.Expr, j: int) -> sp.Expr:
    if isinstance(node, special.BranchW):
        return special.branch_coefficient(j)
    return sp.Integer(-j) ** (j - 1) / sp.factorial(j) if j else ZERO


@remembered
def _series(scale: _Scale, expr: sp.Expr) -> Series:
    if not any(depends(node, scale.x) for node in expr.atoms(sp.exp)):
        return scale.term(expr)
    spend(3)
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, map(scale.series, expr.args))
    if expr.is_Pow and not depends(expr.exp, scale.x):
        return scale.power(scale.series(expr.base), expr.exp)
    if isinstance(expr, sp.exp):
        return scale.exponential(scale.series(expr.args[0]))
    if isinstance(expr, sp.log):
        return scale.logarithm(scale.series(expr.args[0]))
    if expr.is_Pow:
        raise Unproved("a power was not written as an exponential")
    return scale.function(expr)
