"""Sums of z^k times a rational function, by partial fractions.

Each pole gives a harmonic number, a value of zeta or polygamma, or a logarithm. See Abramowitz and Stegun, "Handbook of
Mathematical Functions", chapter 6.
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.terms import depends, index_range

MAX_SHIFT = 200

Pole = tuple[sp.Expr, sp.Expr, sp.Expr]  # coefficient/(k + shift)^order


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high)
    z, polynomial, poles = find(term, k, inside)
    check(term, z, polynomial, poles, k, inside)
    fractions = sp.Add(polynomial, *(c / (k + shift) ** order for c, shift, order in poles))
    if fractions * z**k != term or (z == 1 and high != sp.oo):
        used("partial fractions", **{"terms": fractions * z**k} if fractions * z**k != term else {})
    rest = ask.closed_sum(polynomial * z**k, k, low, high, domain)
    for c, shift, order in list(poles):
        if z == 1 and high != sp.oo and order.is_Integer and ask.positive(-k - shift, inside):
            poles.remove((c, shift, order))
            rest += (-1) ** order * c * _pole(z, -shift, order, -high, -low, domain)
        else:
            ask.require(k + shift, ">", 0, inside, "summing partial fractions")
    if z == 1 and high == sp.oo:
        ask.require_zero(sp.Add(*(c for c, _, order in poles if order == 1)), domain)  # or else it diverges
    return rest + sp.Add(*(c * _pole(z, shift, order, low, high, domain) for c, shift, order in poles))


def find(term: sp.Expr, k: sp.Symbol, inside: Domain) -> tuple[sp.Expr, sp.Expr, list[Pole]]:
    free, factors = pieces.multiplicative(term, k, inside)
    z, rational, denominators = sp.S.One, sp.S.One, []
    for factor, multiplicity in factors:
        base, exponent = factor.as_base_exp()
        if factor.is_polynomial(k):
            rational *= factor**multiplicity
            denominators += [(factor, -multiplicity)] * (multiplicity < 0)
        elif not depends(base, k) and (line := ring.line_in(exponent, k, inside)):
            z, free = z * base ** (line[1] * multiplicity), free * base ** (line[0] * multiplicity)
        elif len(factors) <= 2 and not depends(exponent, k) and (line := ring.line_in(base, k, inside)):
            shift = line[0] / line[1]  # a power such as k^(-s)
            order = -pieces.constant((k + shift) * term.diff(k) / term, k, inside)
            return z, sp.S.Zero, [(pieces.constant(term * (k + shift) ** order, k, inside), shift, order)]
        else:
            raise Unproved("the term is not a rational function times a power")
    poles = []
    for factor, order in denominators:
        line = ring.line_in(factor, k, inside)
        if line is None or order > 20:
            raise Unproved("the denominator has no linear factors")
        shift = ring.expanded(line[0] / line[1], inside)
        regular = ring.factored(rational * (k + shift) ** order, inside)
        for i in range(order):
            poles.append((regular.diff(k, i).xreplace({k: -shift}) / sp.factorial(i), shift, sp.Integer(order - i)))
    if not poles:
        raise Unproved("the term has no denominator")
    polynomial = ring.factored(rational - sp.Add(*(c / (k + shift) ** order for c, shift, order in poles)), inside)
    return z, free * polynomial, [(free * c, shift, order) for c, shift, order in poles if c != 0]


def check(term: sp.Expr, z: sp.Expr, polynomial: sp.Expr, poles: list[Pole], k: sp.Symbol, inside: Domain) -> None:
    parts = [ask.value(c, inside) * ask.value((k + shift) ** -order, inside) for c, shift, order in poles]
    ask.require_zero(term - ask.value(z**k, inside) * (ask.value(polynomial, inside) + sp.Add(*parts)), inside)


def _hurwitz(order: sp.Expr, start: sp.Expr, domain: Domain) -> sp.Expr:
    """Σ (j + start)^(-order) over j >= 0; for order 1, up to an infinite constant that is the same for every start."""
    if order == 1 and not start.is_Rational:
        return lemmas.apply("digamma-series", domain, a=start) + sp.EulerGamma
    if start.is_Rational and 1 < start <= MAX_SHIFT:
        return _hurwitz(order, start - 1, domain) - (start - 1) ** -order
    if order == 1:
        lemmas.cite("digamma-series", a=start)
        is_tabled = start.q in (1, 2, 3, 4, 6) and start <= 1
        return -sp.expand_func(sp.polygamma(0, start)) if is_tabled else -sp.polygamma(0, start)
    if start == sp.S.Half:
        return lemmas.apply("zeta-series-halves", domain, s=order)
    if is_whole(start, domain):
        head = sp.harmonic(start - 1, order, evaluate=False) if start != 1 else 0
        return lemmas.apply("zeta-series", domain, s=order) - head
    return lemmas.apply("polygamma-series", domain, s=order, a=start)


def _pole(z: sp.Expr, shift: sp.Expr, order: sp.Expr, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """Σ z^k/(k + shift)^order over the range."""
    start = ring.expanded(low + shift, domain)
    if z == 1 and high == sp.oo:
        return _hurwitz(order, start, domain)
    if z == 1 and is_whole(shift, domain):
        orders = () if order == 1 else (order,)
        return sp.harmonic(high + shift, *orders, evaluate=False) - sp.harmonic(start - 1, *orders, evaluate=False)
    if z == 1 and order == 1:
        return _hurwitz(order, start, domain) - _hurwitz(order, high + shift + 1, domain)
    if high != sp.oo:
        raise Unproved("no closed form is known")
    if z == -1 and order.is_Integer:
        return z**low * (_hurwitz(order, start / 2, domain) - _hurwitz(order, (start + 1) / 2, domain)) / 2**order
    if order != 1 or not (2 * start).is_Integer or start > MAX_SHIFT:
        raise Unproved("no closed form is known")
    if start.is_Integer:
        whole, steps = lemmas.apply("logarithmic-series", domain, z=z), int(start)
        head = sp.Add(*(z**i / i for i in range(1, steps)))
    else:
        ask.require(z, "!=", 0, domain, "the series of arctan")
        id = "artanh-series" if ask.decide(z, ">", 0, domain) else "arctan-series"
        whole, steps = lemmas.apply(id, domain, z=z), int(start - sp.S.Half)
        head = sp.Add(*(z**i / (i + sp.S.Half) for i in range(steps)))
    return ask.value(sp.Pow(z, low - steps, evaluate=False), domain) * (whole - head)
