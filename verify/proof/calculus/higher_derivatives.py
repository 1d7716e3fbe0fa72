"""The n-th derivative for symbolic n: guessed from the first few, proved by induction.

The guess is a term whose ratio to the one before is linear in n, as in Koepf, "Power series in computer algebra".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.whole import require_whole
from verify.proof.calculus import derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.splits import only_outside
from verify.proof.driver.terms import depends, fresh, index_range


def of_order(f: sp.Expr, x: sp.Symbol, order: sp.Expr, domain: Domain) -> sp.Expr:
    require_whole(order, domain, "a derivative")
    ask.require(order, ">=", 0, domain, "the order of a derivative")
    if not ask.decide(order, ">", 0, domain):
        return f
    first = derivatives.differentiate(f, x, domain)
    if ring.polynomial_in(first, x, domain) is not None and order.free_symbols:
        return sp.S.Zero if normal.vanishes(first, domain) else of_order(first, x, order - 1, domain)
    n = fresh(domain, f, x, order)
    formula = sp.Add(*(find(piece, x, n, domain) for piece in _simple_pieces(first, x, domain)))
    only_outside(n, lambda: check(formula, first, x, n, order - 1, domain))
    used("induction on the order of a derivative", order=n + 1, formula=formula)
    return ask.at(formula, {n: order - 1}, domain)


def _simple_pieces(f: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    if f.is_rational_function(x) and f.is_rational_function():
        return list(sp.Add.make_args(sp.apart(f, x)))
    return pieces.additive(f, x, domain)


def find(f: sp.Expr, x: sp.Symbol, n: sp.Symbol, domain: Domain) -> sp.Expr:
    """A guess at the n-th derivative of c·e^(ax), c·(a + bx)^s or a sine: each is the one before times A + B·n."""
    first = f.diff(x)
    waves = [wave for wave in f.atoms(sp.sin, sp.cos) if depends(wave, x)]
    if len(waves) == 1:
        angle = waves[0].args[0]
        return f.xreplace({waves[0]: waves[0].func(angle + n * sp.pi / 2)}) * angle.diff(x) ** n
    weight = sp.Mul(*(g for g in sp.Mul.make_args(ring.factored(f, domain)) if depends(g, x) and g.is_polynomial(x)))
    rate = pieces.simplified((f / weight).diff(x) * weight / f, domain)
    if weight != 1 and not depends(rate, x):  # Leibniz's formula
        terms = (sp.binomial(n, j) * rate ** (n - j) * weight.diff(x, j) for j in range(sp.degree(weight, x) + 1))
        return f / weight * sp.Add(*terms)
    start, second = (ring.factored(normal.canonical(g.diff(x) / g, domain), domain) for g in (f, first))
    growth = ring.factored(second - start, domain)
    if growth == 0:
        return f * start**n
    offset = ring.factored(start / growth, domain)
    if depends(offset, x):
        raise Unproved("no pattern was found in the derivatives")
    return f * growth**n * sp.RisingFactorial(offset, n)


def check(formula: sp.Expr, f: sp.Expr, x: sp.Symbol, n: sp.Symbol, last: sp.Expr, domain: Domain) -> None:
    """Raises unless `formula` is the n-th derivative of f for all n from 0 to `last`."""
    ask.require_zero(ask.at(formula, {n: sp.S.Zero}, domain) - f, domain)
    orders = index_range(domain, n, sp.S.Zero, last - 1)
    slope = derivatives.differentiate(ask.value(formula, orders), x, orders)
    ask.require_zero(slope - ask.at(formula, {n: n + 1}, orders), orders)
