"""A sum whose terms are the differences G(k + 1) - G(k) of a function that is defined on the whole range.

G comes from the term itself or from Gosper, "Decision procedure for indefinite hypergeometric summation".
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.calculus.sums import gosper
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import Rgamma, depends, index_range


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    candidates = find(term, k, index_range(domain, k, low, high))
    return first_success(
        (partial(check, g, term, k, low, high, domain) for g in candidates), "the sum does not telescope"
    )


def rational_ratio(following: sp.Expr, term: sp.Expr, k: sp.Symbol, domain: Domain) -> sp.Expr:
    """A guess at following/term, which is to be a rational function of k. Poles and zeros are left to the check."""
    ratio = pieces.simplified(following / term, domain)
    if not ratio.is_rational_function(k):
        raise Unproved("the term is not hypergeometric")
    return ratio


def find(term: sp.Expr, k: sp.Symbol, inside: Domain) -> Iterator[sp.Expr]:
    form = pieces.simplified(term, inside)
    try:
        ratio = rational_ratio(form.xreplace({k: k + 1}), form, k, inside)
        factor = gosper.certificate(ratio, [sp.S.One], k)[1]
    except Unproved:
        pass
    else:
        yield without_poles(factor * form, k, inside)
        return
    parts = [*pieces.as_written(term, k), *ring.summands(normal.canonical(term, inside), inside)]
    if 2 < len(parts) <= 12:
        for part in dict.fromkeys(p for p in parts if depends(p, k)):
            for guess in (-part, part.xreplace({k: k - 1})):
                if normal.vanishes(guess.xreplace({k: k + 1}) - guess - term, inside):
                    yield guess


def without_poles(expr: sp.Expr, k: sp.Symbol, domain: Domain) -> sp.Expr:
    """Lets a zero of 1/Γ cancel a pole: 1/(Γ(u)·u) = 1/Γ(u + 1)."""
    expr = ring.factored(expr, domain)
    for node in expr.atoms(Rgamma):
        for factor, multiplicity in ring.factors(expr, domain)[1]:
            if multiplicity < 0 and depends(factor, k) and ring.factored(factor / node.args[0], domain).is_Rational:
                return without_poles(expr.xreplace({node: node.args[0] * Rgamma(node.args[0] + 1)}), k, domain)
    return expr


def check(g: sp.Expr, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """The sum, if g is a certificate for it. The last term is taken as it is, so g need not exist beyond the range."""
    ask.value(g, index_range(domain, k, low, high))
    steps = index_range(domain, k, low, high - 1)
    ask.require_zero(ask.at(g, {k: k + 1}, steps) - ask.value(g, steps) - term, steps)
    end = ask.limit(g, k, sp.oo, -1, domain, whole=True) if high == sp.oo else ask.at(g + term, {k: high}, domain)
    used("telescoping", G=g, index=k)
    return end - ask.at(g, {k: low}, domain)
