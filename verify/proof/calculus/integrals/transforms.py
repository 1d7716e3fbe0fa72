"""Cited integrals over x > 0 beyond Euler's: Mellin and Fourier transforms, and that of Cauchy and Schlömilch.

A sum of terms may converge at 0 though no single term does, as in (1 - cos x)/x². The integral of each term from ε
on is its finite part plus powers of ε and log ε, and those cancel in a sum that converges. See Hadamard,
"Lectures on Cauchy's Problem in Linear Partial Differential Equations".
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
from verify.proof.calculus.integrals.eulerian import Match
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import used
from verify.proof.driver.terms import BINDERS, depends, has_moving, interval

ZERO = sp.S.Zero
_OTHER_SHAPE = "the integrand has another shape"


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    if has_moving(f, x, *BINDERS) or high not in (0, sp.oo) or low not in (0, -sp.oo):
        raise Unproved(_OTHER_SHAPE)
    inside = interval(domain, x, ZERO, sp.oo)
    if high == 0:
        used("shifting the variable", old=x, new=-x)
        return value(ask.at(f, {x: -x}, inside), x, ZERO, sp.oo, domain)
    if low != 0:
        mirrored = ask.at(f, {x: -x}, inside)
        derivatives.require_continuous(f, x, domain)
        if not normal.vanishes(f - mirrored, inside):  # the two halves must each converge
            convergence.require_small_tail(f, x, domain, whole=False)
        used("folding the range", integrand=f + mirrored)
        return value(f + mirrored, x, ZERO, high, domain)
    attempts = [partial(eulerian.check, lemma, f, x, sp.oo, domain) for lemma in _single_lemmas(f, x, inside)]
    return first_success([*attempts, partial(finite_parts, f, x, domain)], _OTHER_SHAPE)


def _single_lemmas(f: sp.Expr, x: sp.Symbol, inside: Domain) -> Iterator[Match]:
    factors = pieces.multiplicative(f, x, inside)[1]
    exponent = ring.polynomial_in(x**2 * eulerian.exponent_of(factors, x), x, inside) or ()
    waves = [g for g, _ in factors if isinstance(g, sp.cos)]
    if len(waves) == 1 and not depends(b := waves[0].args[0].diff(x), x):
        if len(exponent) == 5:
            yield "fourier-gauss", {"a": -exponent[4], "b": b}
        for base in (g for g, m in factors if m == -1):
            c, *rest = ring.polynomial_in(base, x, inside) or (ZERO,)
            if len(rest) == 2 and rest[0] == 0:
                yield "fourier-cauchy", {"b": b, "c": c / rest[1]}
    if (p := len(exponent) - 3) in (1, 2) and not waves:
        for order, name in ((-1, "minus-half"), (1, "half"), (3, "three-halves")):
            a, b = -exponent[2 + p], -exponent[2 - p]
            pattern = x ** (sp.Rational(order * p, 2) - 1) * sp.exp(-a * x**p - b / x**p)
            if not depends(pieces.simplified(f / pattern, inside), x):
                yield f"schloemilch-{name}", {"a": a, "b": b, "p": p}


def finite_parts(f: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    inside = interval(domain, x, ZERO, sp.oo)
    terms = pieces.as_written(TR8(sp.Add(*pieces.additive(f, x, inside))), x)
    ask.require_zero(f - ask.value(sp.Add(*terms), inside), inside)
    total = sp.Add(*(eulerian.check(_mellin(term, x, inside), term, x, sp.oo, domain) for term in terms))
    convergence.require_small_tail(convergence.tails(f, x, ZERO, sp.oo)[0], x, domain, whole=False)
    used("finite parts", terms=sp.Add(*terms))
    return total


def _mellin(term: sp.Expr, x: sp.Symbol, inside: Domain) -> Match:
    """The finite part of the integral of x^(a - 1)·w(b·x^p), where w is 1, sin, cos or e^(-u)."""
    waves = [g for g in sp.Mul.make_args(term) if isinstance(g, sp.sin | sp.cos | sp.exp) and depends(g, x)]
    rest = term / sp.Mul(*waves)
    a = pieces.constant(1 + x * rest.diff(x) / rest, x, inside)
    if not waves:
        return "mellin-power", {"a": a}
    wave = waves[0]
    p = pieces.constant(x * wave.args[0].diff(x) / wave.args[0], x, inside)
    ask.require(p, ">", 0, inside, "a Mellin transform")
    b = pieces.constant(wave.args[0] / x**p, x, inside)
    if not isinstance(wave, sp.exp):
        return f"mellin-{wave.func.__name__}", {"a": a, "b": b, "p": p}
    if (n := -a / p).is_Integer and n >= 0:
        return "mellin-exp-pole", {"n": n, "b": -b, "p": p}
    return "mellin-exp", {"a": a, "b": -b, "p": p}
