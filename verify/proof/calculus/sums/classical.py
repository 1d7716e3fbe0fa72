"""Cited sums of hypergeometric series, each with its hypotheses (NIST Digital Library of Mathematical Functions,
chapters 4, 15 and 16), and the changes of index that bring a series with a polynomial weight to one of them."""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.gammas import rising
from verify.proof.algebra.whole import is_fractional
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.terms import Rgamma

MAX_SHIFT = 12
HALF, ONE = sp.S.Half, sp.S.One


class Hypergeometric(NamedTuple):
    """The terms Π(top)_j/Π(bottom)_j·z^j. The j! of the usual notation is a bottom 1."""

    tops: tuple[sp.Expr, ...]
    bottoms: tuple[sp.Expr, ...]
    z: sp.Expr

    def term(self, j: sp.Expr, domain: Domain) -> sp.Expr:
        factors = [sp.RisingFactorial(a, j, evaluate=False) for a in self.tops] + [sp.Pow(self.z, j, evaluate=False)]
        factors += [sp.Pow(sp.RisingFactorial(b, j, evaluate=False), -1, evaluate=False) for b in self.bottoms]
        return sp.Mul(*(ask.value(factor, domain) for factor in factors))

    def shifted(self, steps: int) -> Hypergeometric:
        return Hypergeometric(tuple(a + steps for a in self.tops), tuple(b + steps for b in self.bottoms), self.z)


def _without(parameters: tuple[sp.Expr, ...], one: sp.Expr) -> tuple[sp.Expr, ...]:
    position = parameters.index(one)
    return parameters[:position] + parameters[position + 1 :]


def _require_no_zero(b: sp.Expr, last: sp.Expr, domain: Domain) -> None:
    """(b)_j is not zero for any j up to `last`."""
    if ask.positive(b, domain) or is_fractional(b, domain):
        return
    if last == sp.oo or not ask.positive(1 - last - b, domain):
        ask.require(b, ">", 0, domain, "a hypergeometric series")


def weighted(series: Hypergeometric, weight: sp.Expr, j: sp.Symbol, last: sp.Expr, domain: Domain) -> sp.Expr:
    """Σ weight(j)·term(j) for j from 0 to `last`, which is infinite or makes -last one of the tops."""
    for b in series.bottoms:
        _require_no_zero(b, last, domain)
    for a, b in product(series.tops, series.bottoms):
        if (gap := a - b).is_Integer and 0 <= gap <= MAX_SHIFT and a != -last and ask.positive(b, domain):
            rest = Hypergeometric(_without(series.tops, a), _without(series.bottoms, b), series.z)
            return weighted(rest, weight * rising(b + j, gap) / rising(b, gap), j, last, domain)
    if ONE not in series.bottoms:
        steps = min((int(b) - 1 for b in series.bottoms if b.is_Integer and 1 < b <= MAX_SHIFT), default=0)
        if steps:
            return _extended_backwards(series, steps, weight, j, last, domain)
        series = Hypergeometric((*series.tops, ONE), (*series.bottoms, ONE), series.z)
    bottoms = _without(series.bottoms, ONE)
    total = sp.S.Zero
    for i, coefficient in enumerate(_falling_coefficients(weight, j, domain)):
        # j(j - 1)…(j - i + 1)/j! = 1/(j - i)!, so each falling power shifts the other parameters by i.
        is_polynomial = len(series.tops) == 1 and not bottoms and ask.nonzero(1 - series.z, domain)
        if coefficient == 0 or (i and last != sp.oo and not is_polynomial and not ask.decide(last, ">=", i, domain)):
            continue
        moved = Hypergeometric(series.tops, bottoms, series.z).shifted(i)
        scale = sp.Mul(*(rising(a, i) for a in series.tops)) / sp.Mul(*(rising(b, i) for b in bottoms)) * series.z**i
        total += coefficient * scale * ask.value(_lemma(moved, last - i, domain), domain)
    return total


def _falling_coefficients(weight: sp.Expr, j: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """Newton's forward differences at 0, over i!."""
    degree = len(ring.polynomial_in(weight, j, domain) or ()) - 1
    if not 0 <= degree <= 2 * MAX_SHIFT:
        raise Unproved("the weight is not a small polynomial")
    row, found = [weight.xreplace({j: sp.Integer(i)}) for i in range(degree + 1)], []
    for i in range(degree + 1):
        found.append(ring.factored(row[0], domain) / sp.factorial(i))
        row = [after - before for before, after in zip(row, row[1:], strict=False)]  # noqa: RUF007
    return found


def _extended_backwards(
    series: Hypergeometric, steps: int, weight: sp.Expr, j: sp.Symbol, last: sp.Expr, domain: Domain
) -> sp.Expr:
    """The series is the tail of one that starts some steps earlier."""
    longer, moved = series.shifted(-steps), weight.xreplace({j: j - steps})
    for a in longer.tops:
        if normal.vanishes(rising(a, steps), domain):
            raise Unproved("the series cannot be extended backwards")
    whole = weighted(longer, moved, j, last + steps, domain)
    first = longer.term(sp.Integer(steps), domain)
    ask.require(first, "!=", 0, domain, "shifting the index")
    head = (moved.xreplace({j: sp.Integer(i)}) * longer.term(sp.Integer(i), domain) for i in range(steps))
    return (whole - sp.Add(*head)) / first


def _lemma(series: Hypergeometric, last: sp.Expr, domain: Domain) -> sp.Expr:
    """pFq(tops; bottoms; z), in the usual notation."""
    tops, bottoms, z = series
    kind = len(tops), len(bottoms)
    if kind == (0, 0):
        used("exponential series")
        return sp.exp(z)
    if kind == (1, 0):
        return _binomial(tops[0], z, last, domain)
    if kind == (0, 1) and (2 * bottoms[0]).is_odd and 0 < bottoms[0] < MAX_SHIFT:
        return _hyperbolic(bottoms[0], z, domain)
    if kind == (2, 1) and normal.vanishes(z - 1, domain):
        return _gauss(tops, bottoms[0], last, domain)
    if kind == (2, 1) and last == sp.oo:
        return _algebraic(tops, bottoms[0], z, domain)
    raise Unproved("no classical series matches")


def _binomial(a: sp.Expr, z: sp.Expr, last: sp.Expr, domain: Domain) -> sp.Expr:
    """Σ (a)_j z^j/j! = (1 - z)^(-a): for |z| < 1, at z = 1 if a < 0, at z = -1 if a < 1, and always if it ends."""
    used("binomial theorem" if last != sp.oo else "geometric series" if a.is_Integer else "binomial series")
    if last == sp.oo:
        ask.require(z, "<=" if ask.positive(-a, domain) else "<", 1, domain, "convergence")
        ask.require(z, ">=" if ask.positive(1 - a, domain) else ">", -1, domain, "convergence")
    return sp.Pow(ring.factored(1 - z, domain), -a, evaluate=False)


def _hyperbolic(b: sp.Rational, z: sp.Expr, domain: Domain) -> sp.Expr:
    """0F1(; 1/2; x²/4) = cosh x and 0F1(; 3/2; x²/4) = sinh(x)/x; the others follow by their recurrence."""
    used("series of the hyperbolic and circular functions")
    growing = ask.weak_sign(z, domain) or (1 if ask.decide(z, ">=", 0, domain) else -1)
    x = 2 * pieces.simplified(sp.sqrt(growing * z), domain)
    if b == HALF:
        return sp.cosh(x) if growing > 0 else sp.cos(x)
    ask.require(z, "!=", 0, domain, "the series")
    if b == 3 * HALF:
        return (sp.sinh(x) if growing > 0 else sp.sin(x)) / x
    return (b - 1) * (b - 2) / z * (_hyperbolic(b - 2, z, domain) - _hyperbolic(b - 1, z, domain))


def _gauss(tops: tuple[sp.Expr, ...], c: sp.Expr, last: sp.Expr, domain: Domain) -> sp.Expr:
    if last != sp.oo:
        used("Chu-Vandermonde identity")
        (b,) = _without(tops, next(a for a in tops if normal.vanishes(a + last, domain)))
        if not ask.positive(c, domain) and ask.positive(1 - last - c, domain):  # (x)_n = (-1)^n (1 - n - x)_n
            b, c = -b, 1 - last - c
        return Hypergeometric((c - b,), (c,), ONE).term(last, domain)
    a, b = tops
    ask.require(c - a - b, ">", 0, domain, "convergence")
    used("Gauss's summation theorem")
    return sp.gamma(c, evaluate=False) * sp.gamma(c - a - b, evaluate=False) * Rgamma(c - a) * Rgamma(c - b)


def _algebraic(tops: tuple[sp.Expr, ...], c: sp.Expr, z: sp.Expr, domain: Domain) -> sp.Expr:
    """2F1(a, a + 1/2; 2a + 1; z) = (2/(1 + √(1 - z)))^(2a), its derivatives, and the series of arcsin."""
    for first, second in permutations(tops):
        order = ring.expanded(2 * first + 1 - c, domain)
        if second - first == HALF and order.is_Integer and 0 <= order <= MAX_SHIFT:
            a, u = first - order, sp.Dummy()
            ask.require(z, "<" if order else "<=", 1, domain, "convergence")
            ask.require(z, ">" if order > 1 else ">=", -1, domain, "convergence")
            used("generating function of the ballot numbers")
            base = 2 / (1 + sp.sqrt(1 - u))
            if order == 0:
                return base.xreplace({u: z}) ** (2 * a)
            scale = rising(2 * a + 2, order - 1) / (rising(a + 1, order - 1) * rising(a + 3 * HALF, order - 1))
            ask.require(1 / scale, "!=", 0, domain, "the series")
            ask.require(a + 1, ">", 0, domain, "the series")
            return scale * (base ** (2 * a + 1) / sp.sqrt(1 - u)).diff(u, order - 1).xreplace({u: z})
    if tops[0] == tops[1] and (tops[0], c) in ((HALF, 3 * HALF), (1, 3 * HALF), (1, HALF)):
        ask.require(z, ">", 0, domain, "the series of arcsin")
        ask.require(z, "<=" if tops[0] == HALF else "<", 1, domain, "convergence")
        used("series of arcsin")
        quotient = sp.asin(sp.sqrt(z)) / sp.sqrt(z if tops[0] == HALF else z * (1 - z))
        return (1 + z * quotient) / (1 - z) if c == HALF else quotient
    raise Unproved("no classical series matches")
