"""Moves for the sums and integrals of the standard distributions. SymPy's general searches take seconds for them."""

import sympy as sp

from derive.core.errors import InputError


def standard_series(line: sp.Expr) -> sp.Expr:
    """Sums each exponential or binomial series in the line, which it recognises by the ratio of its terms."""
    return line.replace(lambda e: isinstance(e, sp.Sum), _summed)


def gamma_integral(line: sp.Expr) -> sp.Expr:
    """Evaluates each integral of c·x^m·exp(−bx) up to infinity, by parts."""
    return line.replace(lambda e: isinstance(e, sp.Integral), _integrated)


def _summed(series: sp.Sum) -> sp.Expr:
    term, (k, low, high) = series.args
    while term.subs(k, low) == 0:
        low += 1
    shifted = term.subs(k, k + low)
    # An exponential series has ratio z/(k + 1), and the series of (1 − z)^(−a) has z(k + a)/(k + 1).
    growth = sp.cancel((k + 1) * _cancelled(shifted.subs(k, k + 1) / shifted))
    slope, offset = sp.factor(growth.diff(k)), sp.factor(growth.subs(k, 0))
    if slope.has(k) or (high != sp.oo and sp.cancel(growth.subs(k, high - low)) != 0):
        raise InputError(f"{series} is neither an exponential nor a binomial series")
    factor = sp.exp(offset) if slope == 0 else _split_power(1 - slope, -sp.cancel(offset / slope))
    return _cancelled(term.subs(k, low) * factor)


def _split_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """(a/b)^e as a^e·b^(−e), with signs chosen as in 1 − p."""
    top, bottom = sp.fraction(sp.cancel(base))
    if bottom.as_coeff_Add()[0] < 0:
        top, bottom = -top, -bottom
    return top**exponent * bottom**-exponent


def _cancelled(product: sp.Expr) -> sp.Expr:
    """Merges equal bases, and cancels factorials whose arguments differ by a whole number."""
    gammas = product.replace(sp.binomial, lambda n, k: sp.factorial(n) / sp.factorial(k) / sp.factorial(n - k))
    gammas = sp.expand_func(gammas.replace(sp.factorial, lambda n: sp.gamma(n + 1)))
    merged = sp.powsimp(gammas, combine="exp")
    return merged.replace(sp.gamma, lambda n: sp.factorial(n) / n)


def _integrated(integral: sp.Integral) -> sp.Expr:
    integrand, (x, low, high) = integral.args
    exponent = sp.Add(*(f.args[0] for f in sp.Mul.make_args(integrand) if isinstance(f, sp.exp)))
    polynomial = integrand.replace(sp.exp, lambda _: sp.S.One)
    rate = sp.expand(-exponent.diff(x))
    if high != sp.oo or rate.has(x) or not polynomial.is_polynomial(x):
        raise InputError(f"{integral} is not a gamma integral")
    parts = (polynomial.diff(x, m) / rate ** (m + 1) for m in range(sp.degree(polynomial, x) + 1))
    return (sp.Add(*parts) * sp.exp(exponent)).subs(x, low)
