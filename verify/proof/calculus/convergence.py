"""Convergence and divergence of a series or integral, by comparison with powers and with 1/(x·log x).

The limit of log|term|/log x says which power the terms behave like. See Knopp, "Theory and Application of Infinite
Series".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Diverges, Unproved, first_success, succeeds
from verify.proof.driver.terms import absolute, depends


def _limit(expr: sp.Expr, x: sp.Symbol, domain: Domain, whole: bool) -> sp.Expr:
    try:
        return ask.limit(expr, x, sp.oo, -1, domain, whole)
    except Diverges as divergence:
        if divergence.node is not None or divergence.value is None:
            raise Unproved(divergence.reason) from None
        return divergence.value


def _size(term: sp.Expr, x: sp.Symbol, domain: Domain, whole: bool) -> sp.Expr:
    """|term| for large x, up to a factor that is free of x."""
    size = sp.S.One
    for factor in sp.Mul.make_args(term):
        if factor.is_Pow and not depends(factor.base, x) and depends(factor, x):
            size *= sp.Pow(absolute(factor.base), factor.exp, evaluate=False)
        elif depends(factor, x):
            size *= ask.sign_near(factor, x, sp.oo, -1, domain, whole) * factor
    return size


def require_small_tail(term: sp.Expr, x: sp.Symbol, domain: Domain, whole: bool) -> None:
    """Raises unless the sum (`whole`) or integral of the term converges at infinity."""

    def below_a_power() -> None:
        if _limit(term * x ** sp.Rational(65, 64), x, domain, whole) in (sp.oo, -sp.oo):
            raise Unproved("the terms fall too slowly")
        lemmas.cite("power-test", s=sp.Rational(65, 64))

    def by_exponent() -> None:
        size = _size(term, x, domain, whole)
        for scale in (sp.log(x), sp.log(sp.log(x))):
            exponent = _limit(sp.log(size) / scale, x, domain, whole)
            if exponent == -sp.oo or (exponent != sp.oo and ask.decide(exponent, "<", -1, domain)):
                return lemmas.cite("power-test")
            size *= x
            if exponent != -1:
                break
        raise Unproved("the terms fall too slowly")

    def alternating() -> None:
        signs_in = [f for f in sp.Mul.make_args(term) if f.is_Pow and f.base == -1 and f.exp.diff(x) in (1, -1)]
        if not whole or len(signs_in) != 1 or _limit(size := term / signs_in[0], x, domain, whole) != 0:
            raise Unproved("the terms do not alternate towards 0")
        ask.sign_near(size.xreplace({x: x + 1}) - size, x, sp.oo, -1, domain, whole)
        lemmas.cite("alternating-test")

    first_success([by_exponent, below_a_power, alternating], "convergence is not proved")


def refuse_large_tail(term: sp.Expr, x: sp.Symbol, domain: Domain, whole: bool) -> None:
    """Raises `Diverges` if the terms are proved to be at least a multiple of 1/(x·log x), or not to tend to 0."""

    def stays_away(expr: sp.Expr) -> sp.Expr:
        value = _limit(expr, x, domain, whole)
        sign = int(sp.sign(value)) if value in (sp.oo, -sp.oo) else ask.strict_sign(value, domain)
        if not sign:
            raise Unproved("the limit may be 0")
        return sign * sp.oo

    def not_null() -> None:
        free = sp.Mul(*(f for f in sp.Mul.make_args(term) if not depends(f, x)))
        ask.require(free, "!=", 0, domain, "divergence")
        stays_away(_size(term, x, domain, whole))

    try:
        value = stays_away(term * x * sp.log(x))
    except Unproved:
        if not (whole and succeeds(not_null)):
            return
        value = None
    raise Diverges("it diverges", value)


def tails(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """The integrand at each end, after a substitution that sends that end to infinity."""
    return [
        f.xreplace({x: -side * x}) if end in (sp.oo, -sp.oo) else f.xreplace({x: end + side / x}) / x**2
        for end, side in ((low, 1), (high, -1))
    ]
