"""Sums of hypergeometric series with a polynomial weight.

The weight is written in falling powers, each of which only shifts the parameters of the series. What remains is looked
up among the cited lemmas. See Graham, Knuth and Patashnik, "Concrete Mathematics", chapter 5.
"""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.gammas import rising
from verify.proof.algebra.whole import is_fractional
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved

MAX_SHIFT = 12
HALF, ONE = sp.S.Half, sp.S.One
_ARCSIN = {
    (HALF, HALF, 3 * HALF): "arcsin-series",
    (ONE, ONE, 3 * HALF): "arcsin-quotient-series",
    (ONE, ONE, HALF): "arcsin-reciprocal-series",
}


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
        total += coefficient * scale * _lemma(moved, last - i, domain)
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
        return lemmas.apply("exponential-series", domain, z=z)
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
    if last != sp.oo:  # if `last` is negative, the caller multiplies by 0
        lemmas.cite("binomial-theorem", n=-a, x=-z)
        return ask.value(sp.Pow(ring.factored(1 - z, domain), -a, evaluate=False), domain)
    if a == 1:
        return lemmas.apply("geometric-series", domain, z=z)
    if ask.positive(1 - a, domain):
        id = "binomial-series-closed" if ask.positive(-a, domain) else "binomial-series-half-open"
    else:
        id = "geometric-series-power" if a.is_Integer else "binomial-series"
    return lemmas.apply(id, domain, a=a, z=z)


def _hyperbolic(b: sp.Rational, z: sp.Expr, domain: Domain) -> sp.Expr:
    """0F1(; 1/2; x²/4) = cosh x and 0F1(; 3/2; x²/4) = sinh(x)/x; the others follow by their recurrence."""
    growing = ask.weak_sign(z, domain) or (1 if ask.decide(z, ">=", 0, domain) else -1)
    x = ask.value(2 * pieces.simplified(sp.sqrt(growing * z), domain), domain)
    if b == HALF:
        return lemmas.apply("cosh-series" if growing > 0 else "cos-series", domain, x=x)
    ask.require(z, "!=", 0, domain, "the series")
    if b == 3 * HALF:
        return lemmas.apply("sinh-series" if growing > 0 else "sin-series", domain, x=x)
    lemmas.mention("bessel-recurrence", b=b, z=z)
    return (b - 1) * (b - 2) / z * (_hyperbolic(b - 2, z, domain) - _hyperbolic(b - 1, z, domain))


def _gauss(tops: tuple[sp.Expr, ...], c: sp.Expr, last: sp.Expr, domain: Domain) -> sp.Expr:
    if last == sp.oo:
        return lemmas.apply("gauss-sum", domain, a=tops[0], b=tops[1], c=c)
    (b,) = _without(tops, next(a for a in tops if normal.vanishes(a + last, domain)))
    lemmas.cite("chu-vandermonde", n=last, b=b, c=c)
    if not ask.positive(c, domain) and ask.positive(1 - last - c, domain):  # (x)_n = (-1)^n (1 - n - x)_n
        b, c = -b, 1 - last - c
    return Hypergeometric((c - b,), (c,), ONE).term(last, domain)


def _algebraic(tops: tuple[sp.Expr, ...], c: sp.Expr, z: sp.Expr, domain: Domain) -> sp.Expr:
    """2F1(a, a + 1/2; 2a + 1; z), its derivatives, and the series of arcsin."""
    for first, second in permutations(tops):
        order = ring.expanded(2 * first + 1 - c, domain)
        if second - first == HALF and order.is_Integer and 0 <= order <= MAX_SHIFT:
            if order > 1:
                return lemmas.apply("ballot-series-derivatives", domain, a=first - order, n=order - 1, z=z)
            return lemmas.apply("ballot-series-derivative" if order else "ballot-series", domain, a=first - order, z=z)
    if (*tops, c) not in _ARCSIN:
        raise Unproved("no classical series matches")
    return lemmas.apply(_ARCSIN[*tops, c], domain, z=z)
