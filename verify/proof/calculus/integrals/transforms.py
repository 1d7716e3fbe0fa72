"""Cited integrals over x > 0 beyond Euler's: Mellin and Fourier transforms, and that of Cauchy and Schlömilch.

A sum of terms may converge at 0 though no single term does, as in (1 - cos x)/x². The integral of each term from ε
on is its finite part plus powers of ε and log ε, and those cancel in a sum that converges.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp
from sympy.simplify.fu import TR8

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.calculus import convergence, derivatives
from verify.proof.calculus.integrals import eulerian
from verify.proof.calculus.integrals.eulerian import Lemma
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import BINDERS, absolute, depends, has_moving, interval

ZERO = sp.S.Zero
_OTHER_SHAPE = "the integrand has another shape"


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if has_moving(f, x, *BINDERS) or high not in (0, sp.oo) or low not in (0, -sp.oo):
        raise Unproved(_OTHER_SHAPE)
    inside = interval(domain, x, ZERO, sp.oo)
    if high == 0:
        return value(ask.at(f, {x: -x}, inside), x, ZERO, sp.oo, domain)
    if low != 0:
        mirrored = ask.at(f, {x: -x}, inside)
        derivatives.require_continuous(f, x, domain)
        if not normal.vanishes(f - mirrored, inside):  # the two halves must each converge
            convergence.require_small_tail(f, x, domain, whole=False)
        return value(f + mirrored, x, ZERO, high, domain)
    attempts = [partial(eulerian.check, lemma, f, x, sp.oo, domain) for lemma in _single_lemmas(f, x, inside)]
    return first_success([*attempts, partial(finite_parts, f, x, domain)], _OTHER_SHAPE)


def _single_lemmas(f: sp.Expr, x: sp.Symbol, inside: Domain) -> Iterator[Lemma]:
    factors = pieces.multiplicative(f, x, inside)[1]
    exponent = ring.polynomial_in(x**2 * eulerian.exponent_of(factors, x), x, inside) or ()
    waves = [g for g, _ in factors if isinstance(g, sp.cos)]
    if len(exponent) == 5 and len(waves) == 1:
        a, b = -exponent[4], waves[0].args[0].diff(x)
        integral = sp.sqrt(sp.pi / a) * sp.exp(-(b**2) / (4 * a)) / 2
        if not depends(b, x):
            yield Lemma("Fourier transform of a Gaussian", sp.exp(-a * x**2) * sp.cos(b * x), integral, (a,))
    for base in (g for g, m in factors if m == -1 and len(waves) == 1):
        c, *rest = ring.polynomial_in(base, x, inside) or (ZERO,)
        if len(rest) == 2 and rest[0] == 0 and not depends(b := waves[0].args[0].diff(x), x):
            a = sp.sqrt(c / rest[1])
            integral = sp.pi * sp.exp(-a * absolute(b)) / (2 * a)
            yield Lemma("Fourier transform of the Cauchy density", sp.cos(b * x) / (x**2 + a**2), integral, (a**2,))
    for p in (1, 2) if len(exponent) > 3 and not waves else ():
        if len(exponent) == 3 + p:
            a, b = -exponent[2 + p], -exponent[2 - p]
            decay = sp.exp(-2 * sp.sqrt(a * b)) * sp.sqrt(sp.pi) / p
            for order, factor in (
                (-1, 1 / sp.sqrt(b)),
                (1, 1 / sp.sqrt(a)),
                (3, sp.sqrt(b) / a + 1 / (2 * a * sp.sqrt(a))),
            ):
                integrand = x ** (sp.Rational(order * p, 2) - 1) * sp.exp(-a * x**p - b / x**p)
                if not depends(pieces.simplified(f / integrand, inside), x):
                    yield Lemma("Cauchy-Schlömilch integral", integrand, factor * decay, (a, b))


def finite_parts(f: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    inside = interval(domain, x, ZERO, sp.oo)
    terms = pieces.as_written(TR8(sp.Add(*pieces.additive(f, x, inside))), x)
    ask.require_zero(f - ask.value(sp.Add(*terms), inside), inside)
    total = sp.Add(*(eulerian.check(_mellin(term, x, inside), term, x, sp.oo, domain) for term in terms))
    convergence.require_small_tail(convergence.tails(f, x, ZERO, sp.oo)[0], x, domain, whole=False)
    return total


def _mellin(term: sp.Expr, x: sp.Symbol, inside: Domain) -> Lemma:
    """The finite part of the integral of x^(a - 1)·w(b·x^p), where w is 1, sin, cos or e^(-u)."""
    waves = [g for g in sp.Mul.make_args(term) if isinstance(g, sp.sin | sp.cos | sp.exp) and depends(g, x)]
    rest = term / sp.Mul(*waves)
    a = pieces.constant(1 + x * rest.diff(x) / rest, x, inside)
    if not waves:
        return Lemma("Mellin transform", x ** (a - 1), ZERO, (-a,))
    wave = waves[0]
    p = pieces.constant(x * wave.args[0].diff(x) / wave.args[0], x, inside)
    ask.require(p, ">", 0, inside, "a Mellin transform")
    b, s = pieces.constant(wave.args[0] / x**p, x, inside), a / p
    if isinstance(wave, sp.exp):
        at_pole = s.is_Integer and s <= 0
        part = (
            b**-s / sp.factorial(-s) * (sp.harmonic(-s) - sp.EulerGamma - sp.log(-b))
            if at_pole
            else sp.gamma(s) * (-b) ** -s
        )
        return Lemma("Mellin transform", x ** (a - 1) * wave, part / p, (-b,))
    ask.require(b, "!=", 0, inside, "a Mellin transform")
    side = 1 if ask.decide(b, ">", 0, inside) else -1
    turn = sp.sin(sp.pi * s / 2) if isinstance(wave, sp.cos) else side * sp.cos(sp.pi * s / 2)
    ask.require(turn, "!=", 0, inside, "a Mellin transform")
    used("Dirichlet's test")
    return Lemma(
        "Mellin transform", x ** (a - 1) * wave, sp.pi * (side * b) ** -s / (2 * p * sp.gamma(1 - s) * turn), (1 - s,)
    )
