"""A series whose terms go by the index modulo m is m series, if each of those converges.

Within a class, floors and waves have one formula. See Knopp, "Theory and Application of Infinite Series".
"""

from __future__ import annotations

from math import lcm

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, ring
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.terms import index_range

MAX_PERIOD = 6


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    turns = [node.args[0] for node in term.atoms(sp.floor, sp.ceiling)]
    turns += [node.args[0] / sp.pi for node in term.atoms(sp.sin, sp.cos)]
    slopes = [line[1] for turn in turns if (line := ring.line_in(turn, k, domain))]
    period = lcm(*(slope.q for slope in slopes if slope.is_Rational))
    if high != sp.oo or not 1 < period <= MAX_PERIOD:
        raise Unproved("the terms are not periodic")
    inside = index_range(domain, k, sp.S.Zero, sp.oo)
    classes = (normal.canonical(ask.at(term, {k: low + period * k + r}, inside), inside) for r in range(period))
    total = sp.Add(*(ask.closed_sum(each, k, sp.S.Zero, sp.oo, domain) for each in classes))
    used("residue classes", period=period)
    return total
