"""The coefficients of the cited expansions of special functions, and functions that are scaled to have one.

See Olver, "Asymptotics and Special Functions".
"""

from __future__ import annotations

from functools import cache

import sympy as sp

from verify.proof.driver import lemmas


class ScaledErfc(sp.Function):
    """exp(u²)·erfc(u), which has no exponential decay left in it."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 2 * self.args[0] * self - 2 / sp.sqrt(sp.pi)


class BranchW(sp.Function):
    """Lambert's W as an analytic function of p = ±√(2(e·z + 1)), near its branch point p = 0."""


class ScaledHurwitz(sp.Function):
    """(s - 1)·u^(s - 1)·ζ(s, u), which tends to 1 as u grows."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        s, u = self.args
        return (s - 1) * (self - ScaledHurwitz(s + 1, u)) / u


FUNCTIONS = (ScaledErfc, BranchW, ScaledHurwitz)


@cache
def branch_coefficient(k: int) -> sp.Rational:
    """W = -1 + p - p²/3 + 11p³/72 - …, by the recurrence of Corless et al., "On the Lambert W function"."""
    if k < 2:
        return sp.Integer((-1, 1)[k])
    mu, alpha = branch_coefficient, _branch_auxiliary
    return sp.Rational(k - 1, k + 1) * (mu(k - 2) / 2 + alpha(k - 2) / 4) - alpha(k) / 2 - mu(k - 1) / (k + 1)


def _branch_auxiliary(k: int) -> sp.Rational:
    if k < 2:
        return sp.Integer((2, -1)[k])
    return sp.Add(*(branch_coefficient(j) * branch_coefficient(k + 1 - j) for j in range(2, k)))


def at_infinity(function: sp.Expr, count: int) -> list[sp.Expr]:
    """Coefficients of 1/u^j, j < count, as u -> oo: after (u - 1/2)·log u - u for loggamma, and log u for digamma."""
    coefficients = [sp.S.Zero] * (3 * count + 60)
    if isinstance(function, ScaledErfc):
        lemmas.mention("erfc-expansion")
        for j in range(count):
            coefficients[2 * j + 1] = sp.RisingFactorial(sp.S.Half, j) * (-1) ** j / sp.sqrt(sp.pi)
    elif isinstance(function, ScaledHurwitz):
        s = function.args[0]
        coefficients[:2] = sp.S.One, (s - 1) / 2
        for j in range(1, count):
            coefficients[2 * j] = sp.bernoulli(2 * j) * sp.RisingFactorial(s - 1, 2 * j) / sp.factorial(2 * j)
    elif isinstance(function, sp.loggamma):
        lemmas.mention("stirling-series")
        coefficients[0] = sp.log(2 * sp.pi) / 2
        for j in range(1, count):
            coefficients[2 * j - 1] = sp.bernoulli(2 * j) / (2 * j * (2 * j - 1))
    else:
        m = int(function.args[0])
        lemmas.mention("polygamma-expansion" if m else "digamma-expansion")
        sign = (-1) ** (m + 1)
        coefficients[m] = sign * sp.factorial(m - 1) if m else sp.S.Zero
        coefficients[m + 1] = sign * sp.factorial(m) / 2
        for j in range(1, count):
            coefficients[2 * j + m] = sign * sp.bernoulli(2 * j) * sp.factorial(2 * j + m - 1) / sp.factorial(2 * j)
    return coefficients[:count]
