"""Finite series in a quantity ω that tends to 0 from above, each with a bound on its remainder.

A coefficient may still depend on the variable, but grows and decays more slowly than every power of ω. So a remainder
of order r is O(ω^(r - ε)) for every ε > 0. Exponents may be symbolic. See de Bruijn, "Asymptotic Methods in
Analysis", chapter 1.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.driver import ask
from verify.proof.driver.attempt import spend


@dataclass(frozen=True)
class Series:
    terms: dict[sp.Expr, sp.Expr]  # exponent -> coefficient
    orders: tuple[sp.Expr, ...]  # of the remainders
    domain: Domain

    @staticmethod
    def of(terms: Iterable[tuple[sp.Expr, sp.Expr]], orders: Iterable[sp.Expr], domain: Domain) -> Series:
        kept = lowest(orders, domain)
        gathered: dict[sp.Expr, list[sp.Expr]] = {}
        for exponent, coefficient in terms:
            gathered.setdefault(exponent if exponent.is_Rational else ring.expanded(exponent, domain), []).append(
                coefficient
            )
        spend(len(gathered))
        visible = (e for e in gathered if not any(ask.nonnegative(e - order, domain) for order in kept))
        sums = {e: sp.Add(*gathered[e]) for e in visible}
        return Series({e: c for e, c in sums.items() if c != 0}, kept, domain)

    def like(self, coefficient: sp.Expr, exponent: sp.Expr = sp.S.Zero) -> Series:
        return Series.of([(exponent, coefficient)], (), self.domain)

    def __add__(self, other: Series) -> Series:
        return Series.of([*self.terms.items(), *other.terms.items()], self.orders + other.orders, self.domain)

    def __mul__(self, other: Series) -> Series:
        orders = [a + b for a in self.orders for b in other.leading_exponents()]
        orders += [a + b for a in other.orders for b in self.leading_exponents()]
        kept = lowest(orders, self.domain)
        products = (
            (e + f, c * d)
            for e, c in self.terms.items()
            for f, d in other.terms.items()
            if not any(ask.nonnegative(e + f - order, self.domain) for order in kept)
        )
        return Series.of(products, kept, self.domain)

    def leading_exponents(self) -> tuple[sp.Expr, ...]:
        return lowest([*self.terms, *self.orders], self.domain)

    def without(self, exponent: sp.Expr) -> Series:
        return Series({e: c for e, c in self.terms.items() if e != exponent}, self.orders, self.domain)

    def into(self, coefficients: list[sp.Expr]) -> Series:
        """Σ c_j·self^j + O(self^N) for N coefficients. All exponents of `self` must be positive."""
        remainder = [len(coefficients) * exponent for exponent in self.leading_exponents()]
        total, power = Series.of([], remainder, self.domain), Series.of([(sp.S.Zero, sp.S.One)], remainder, self.domain)
        for coefficient in coefficients:
            total += power * self.like(coefficient)
            power = power * self + Series.of([], remainder, self.domain)
        return total


def lowest(exponents: Iterable[sp.Expr], domain: Domain) -> tuple[sp.Expr, ...]:
    """Those that are not proved to be at least another one."""
    kept: list[sp.Expr] = []
    for exponent in dict.fromkeys(exponents):
        if not any(ask.nonnegative(exponent - other, domain) for other in kept):
            kept = [other for other in kept if not ask.nonnegative(other - exponent, domain)] + [exponent]
    return tuple(kept)
