"""Reads a term as a polynomial times a hypergeometric term. This only finds; the rules check."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.terms import Rgamma, depends

MAX_STEP = 6


class Shape(NamedTuple):
    """term = weight·core, where core(k + 1)/core(k) = argument·Π(k + top)/Π(k + bottom)."""

    weight: sp.Expr
    core: sp.Expr
    argument: sp.Expr
    tops: tuple[sp.Expr, ...]
    bottoms: tuple[sp.Expr, ...]

    def ratio(self, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return self.argument * sp.Mul(*(k + a for a in self.tops)), sp.Mul(*(k + b for b in self.bottoms))


def _line(expr: sp.Expr, k: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    line = ring.line_in(expr, k, domain)
    if line is None:
        raise Unproved("the term is not hypergeometric")
    return line


@remembered
def of(term: sp.Expr, k: sp.Symbol, inside: Domain) -> Shape:
    core, factors = pieces.multiplicative(term, k, inside)
    weight = argument = sp.S.One
    tops: list[sp.Expr] = []
    bottoms: list[sp.Expr] = []
    for factor, multiplicity in factors:
        if multiplicity > 0 and factor.is_polynomial(k):
            weight *= factor**multiplicity
            continue
        core *= factor**multiplicity
        growth, above, below = _ratio(factor, k, inside)
        argument *= growth**multiplicity
        tops += (above if multiplicity > 0 else below) * abs(multiplicity)
        bottoms += (below if multiplicity > 0 else above) * abs(multiplicity)
    tops, bottoms = ([ring.expanded(e, inside) for e in side] for side in (tops, bottoms))
    for shared in list(tops):
        if shared in bottoms:
            tops.remove(shared)
            bottoms.remove(shared)
    return Shape(weight, core, argument, tuple(tops), tuple(bottoms))


def _ratio(factor: sp.Expr, k: sp.Symbol, inside: Domain) -> tuple[sp.Expr, list[sp.Expr], list[sp.Expr]]:
    if isinstance(factor, sp.exp | sp.Pow):
        base, exponent = factor.as_base_exp()
        if not depends(base, k):
            return base ** _line(exponent, k, inside)[1], [], []
    if isinstance(factor, sp.binomial):  # the normal form could not tell which formula holds
        ask.decide(factor.args[1], ">=", 0, inside)
        ask.decide(factor.args[0], ">", -1, inside)
    if isinstance(factor, sp.gamma | Rgamma):
        start, step = _line(factor.args[0], k, inside)
        if not (step.is_Integer and abs(step) <= MAX_STEP):
            raise Unproved("the term is not hypergeometric")
        crossed = [(start + i) / step for i in (range(step) if step > 0 else range(step, 0))]
        growth, above, below = (step**step, crossed, []) if step > 0 else (step**step, [], crossed)
        return (growth, above, below) if isinstance(factor, sp.gamma) else (1 / growth, below, above)
    start, slope = _line(factor, k, inside)
    ask.require(slope, "!=", 0, inside, "the ratio of two terms")
    return sp.S.One, [start / slope + 1], [start / slope]


def require_no_leading_zeros(term: sp.Expr, k: sp.Symbol, inside: Domain) -> None:
    """Asks to cut the range where the terms begin to be nonzero: no ratio leads from 0 to something else."""
    for factor, _ in pieces.multiplicative(term, k, inside)[1]:
        if isinstance(factor, Rgamma) and is_whole(factor.args[0], inside):
            line = ring.line_in(factor.args[0], k, inside)
            if line and line[1].is_positive:
                ask.decide(factor.args[0], ">", 0, inside)
