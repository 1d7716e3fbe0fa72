"""Products: of linear factors through rising factorials, of powers through the sum of their exponents.

Factors f(k + 1)/f(k) cancel first. See Graham, Knuth and Patashnik, "Concrete Mathematics", chapter 5.
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import states, used
from verify.proof.driver.terms import BINDERS, binder, depends, fresh, index_range, total


@states(partial(total, sp.Product), "partial products")
def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if high == sp.oo:
        n = fresh(domain, term, k, low)
        finite = value(term, k, low, n, index_range(domain, n, low, sp.oo))
        return ask.limit(finite, n, sp.oo, -1, domain, whole=True)
    inside = index_range(domain, k, low, high)
    free, factors = pieces.multiplicative(term, k, inside)
    result = sp.Pow(ask.value(free, domain), high - low + 1)
    rest = dict(factors)
    for factor, multiplicity in factors:  # f(k + 1)/f(k) telescopes
        for other in list(rest):
            if (
                factor in rest
                and rest[other] == -multiplicity
                and normal.vanishes(factor.xreplace({k: k + 1}) - other, inside)
            ):
                ends = ask.at(factor, {k: low}, domain), ask.at(other, {k: high}, domain)
                ask.require(factor if multiplicity > 0 else other, "!=", 0, inside, "cancelling factors")
                result *= (ends[0] / ends[1]) ** multiplicity
                del rest[factor], rest[other]
                break
    used("product formula", term=sp.Mul(free, *(factor**m for factor, m in factors)))
    return result * sp.Mul(*(_single(factor, k, low, high, domain) ** m for factor, m in rest.items()))


def _single(factor: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside, count = index_range(domain, k, low, high), high - low + 1
    base, exponent = factor.as_base_exp()
    if not depends(base, k) and (base == sp.E or ask.positive(base, domain) or is_whole(exponent, inside)):
        power = ask.value(binder(sp.Sum, exponent, k, low, high), domain)
        return ask.value(sp.Pow(base, power, evaluate=False) if base != sp.E else sp.exp(power), domain)
    line = ring.line_in(factor, k, inside)
    if line is None or not ask.nonzero(line[1], domain):
        return binder(sp.Product, factor, k, low, high)
    start = ring.expanded(low + line[0] / line[1], domain)
    if ask.positive(start, domain):
        return line[1] ** count * sp.RisingFactorial(start, count)
    return (-line[1]) ** count * sp.RisingFactorial(1 - count - start, count)


def of_logarithms(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """A finite sum of logarithms is the logarithm of a product."""
    free, logarithm = term.as_independent(k, as_Add=False)
    if not isinstance(logarithm, sp.log) or high == sp.oo:
        raise Unproved("the term is not a logarithm")
    product = value(logarithm.args[0], k, low, high, domain)
    if product.has(*BINDERS):
        raise Unproved("no closed form is known")
    used("logarithm of a product")
    return free * sp.log(product)
