"""Tries the rules for a sum or product whose terms are defined and whose range is not empty."""

from __future__ import annotations

from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces
from verify.proof.calculus import convergence
from verify.proof.calculus.sums import (
    cotangent,
    creative,
    differences,
    fractions,
    products,
    residues,
    telescoping,
    term_ratio,
    trees,
)
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved, first_success, remembered
from verify.proof.driver.record import recording, states, stating, used
from verify.proof.driver.terms import binder, converges, depends, has_moving, index_range, total

_RULES = (
    term_ratio.value,
    fractions.value,
    trees.value,
    cotangent.value,
    residues.value,
    differences.value,
    products.of_logarithms,
    telescoping.value,
    creative.value,
)


@remembered
def value(kind: type, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    try:
        with recording():
            if kind is sp.Product:
                return products.value(term, k, low, high, domain)
            return closed_sum(term, k, low, high, domain)
    except Unproved as failure:
        if failure.split is not None:
            raise
    return remaining(kind, term, k, low, high, domain)


@states(partial(total, sp.Sum), "linearity")
def closed_sum(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high)
    if not depends(term, k) and high != sp.oo:
        used("constant terms")
        return term * (high - low + 1)
    if normal.vanishes(term, inside):
        return sp.S.Zero

    def single(piece: sp.Expr) -> sp.Expr:
        rules = (telescoping.value,) if has_moving(piece, k, AppliedUndef) else _RULES
        return first_success((partial(rule, piece, k, low, high, domain) for rule in rules), "no closed form is known")

    def termwise(found: list[sp.Expr]) -> sp.Expr:
        if len(found) < 2:
            raise Unproved("no closed form is known")
        return sp.Add(*(closed_sum(piece, k, low, high, domain) for piece in found))

    attempts = [
        lambda: termwise(pieces.additive(term, k, inside, keep_polynomials=True)),
        lambda: single(term),
        lambda: termwise(pieces.as_written(term, k) if term.is_Add else []),
    ]
    return ask.value(first_success(attempts, "no closed form is known"), domain)


def remaining(kind: type, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """The sum or product as it stands, if it has a value."""
    if high == sp.oo and not has_moving(term, k, AppliedUndef):
        try:
            with stating(partial(converges, kind, term, k, low, high, domain)):
                convergence.require_small_tail(term if kind is sp.Sum else term - 1, k, domain, whole=True)
        except Unproved as failure:
            if kind is sp.Sum and not isinstance(failure, Diverges):
                convergence.refuse_large_tail(term, k, domain, whole=True)
            raise
    return binder(kind, term, k, low, high)
