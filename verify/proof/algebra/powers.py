"""Normal form of powers, exponentials, logarithms and Lambert's W. Each input is defined on the domain.

Bases and arguments are split into factors of known sign, and exponents into terms, so that equal values have equal
generators. See Moses, "Algebraic simplification: a guide for the perplexed".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.terms import absolute, outside_binders, replace_outside_binders

Magnitudes = list[tuple[sp.Expr, sp.Expr]]


def _magnitudes(expr: sp.Expr, domain: Domain) -> Magnitudes:
    """Nonnegative bases with exponents, whose product is `expr`. That must be nonnegative itself."""
    constant, factors = ring.factors(expr, domain)
    found: Magnitudes = [(abs(constant), sp.S.One)]
    unknown, sign = [], sp.sign(constant)
    for factor, multiplicity in factors:
        side = ask.weak_sign(factor, domain)
        if side:
            sign *= side ** (multiplicity % 2)
            found.append((side * factor, sp.Integer(multiplicity)))
        else:
            unknown.append((factor, multiplicity))
    odd = [(f, m) for f, m in unknown if m % 2]
    found += [(absolute(f), sp.Integer(m)) for f, m in unknown if m % 2 == 0]
    # The odd factors have a known sign together, unless another factor can be zero and so hide it.
    if odd and all(m < 0 or ask.nonzero(f, domain) for f, m in found):
        if len(odd) == 1:
            return [*found, (sign * odd[0][0], sp.Integer(odd[0][1]))]
        return [*found, (sp.Mul(sign, *(f**m for f, m in odd)), sp.S.One)]
    return found + [(absolute(f), sp.Integer(m)) for f, m in odd]


def power(base: sp.Expr, exponent: sp.Expr, domain: Domain) -> sp.Expr:
    if exponent.is_Integer:
        return base**exponent
    constant, factors = ring.factors(base, domain)
    if constant == 0:
        return sp.S.Zero if ask.positive(exponent, domain) else sp.Pow(0, ring.expanded(exponent, domain))
    if exponent.is_Rational and exponent.q == 2 and base.is_Add and (root := _denested(base, domain)) is not None:
        return root**exponent.p
    if is_whole(exponent, domain):
        result, sign = _single_power(abs(constant), exponent, domain), sp.sign(constant)
        for factor, multiplicity in factors:
            side = ask.weak_sign(factor, domain) or 1
            sign *= side ** (multiplicity % 2)
            result *= _repeated(side * factor, multiplicity, exponent, domain)
        return result * _single_power(sign, exponent, domain)
    if exponent.is_Rational or ask.nonnegative(base, domain):
        return sp.Mul(*(_repeated(f, m, exponent, domain) for f, m in _magnitudes(base, domain)))
    return sp.Pow(ring.factored(base, domain), ring.expanded(exponent, domain))


def _denested(radicand: sp.Expr, domain: Domain) -> sp.Expr | None:
    """√(3 + 2√2) = 1 + √2: SymPy finds it, and squaring checks it."""
    if len(radicand.args) != 2 or not all((term**2).is_Rational for term in radicand.args):
        return None
    root = sp.sqrtdenest(sp.sqrt(radicand))
    return root if root.is_Add and ring.is_null(root**2 - radicand, domain) and ask.positive(root, domain) else None


def _repeated(base: sp.Expr, multiplicity: sp.Expr | int, exponent: sp.Expr, domain: Domain) -> sp.Expr:
    """(base^multiplicity)^exponent, for a nonnegative base or a whole exponent."""
    if isinstance(base, sp.exp) or base == sp.E:
        return exponential(base.as_base_exp()[1] * multiplicity * exponent, domain)
    if base.is_Pow and (ask.nonnegative(base.base, domain) or is_whole(exponent, domain)):
        return _single_power(base.base, base.exp * multiplicity * exponent, domain)
    return _single_power(base, multiplicity * exponent, domain)


def _single_power(base: sp.Expr, exponent: sp.Expr, domain: Domain) -> sp.Expr:
    """b^(u + v) = b^u·b^v, if each factor is defined and real."""
    if base == 1:
        return base
    pieces = ring.summands(exponent, domain)
    if len(pieces) > 1:
        real = ask.nonnegative(base, domain) or all(is_whole(piece, domain) for piece in pieces)
        if not real:
            return sp.Pow(base, sp.Add(*pieces))
        if not ask.nonzero(base, domain) and not all(ask.nonnegative(piece, domain) for piece in pieces):
            # b^(n + 2) = b^(n - 1)·b³ also at b = 0, if n >= 1
            constant, rest = sp.Add(*pieces).as_coeff_Add()
            lowest = constant
            while constant.is_Integer and lowest > constant - 6 and ask.nonnegative(rest + lowest - 1, domain):
                lowest -= 1
            return sp.Pow(base, rest + lowest) * base ** (constant - lowest)
    return sp.Mul(*(sp.Pow(base, piece) for piece in pieces))


def exponential(exponent: sp.Expr, domain: Domain) -> sp.Expr:
    result = sp.S.One
    for piece in ring.summands(exponent, domain):
        factors = sp.Mul.make_args(piece)
        logarithms = [f for f in factors if isinstance(f, sp.log)]
        lambert = [f for f in factors if isinstance(f, sp.LambertW) and ask.nonzero(f.args[0], domain)]
        if len(logarithms) == 1:
            result *= power(logarithms[0].args[0], piece / logarithms[0], domain)
        elif len(lambert) == 1:  # e^W(z) = z/W(z)
            result *= power(ask.normal_form(lambert[0].args[0], domain) / lambert[0], piece / lambert[0], domain)
        else:
            result *= sp.exp(piece)
    return result


def over_common_denominator(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Splits all exponents alike, which shows relations such as 1/s - 1/(s + t) = t/(s·(s + t)) between them."""
    nodes = list({node for node in outside_binders(expr) if isinstance(node, sp.exp)})
    exponents = ring.Ring([node.args[0] for node in nodes], domain)
    fractions = [exponents.fraction(node.args[0]) for node in nodes]
    common = exponents.one
    for _, bottom in fractions:
        common *= bottom / common.gcd(bottom)
    if len(common) == 1:
        return expr
    inverse, replacements = exponents.factored(exponents.one, common), {}
    for node, (top, bottom) in zip(nodes, fractions, strict=True):
        whole, remainder = divmod(top * (common / bottom), common)
        pieces = [*exponents.terms(whole), *(term * inverse for term in exponents.terms(remainder))]
        replacements[node] = sp.Mul(*map(sp.exp, pieces))
    return replace_outside_binders(expr, replacements)


def logarithm(argument: sp.Expr, domain: Domain) -> sp.Expr:
    return sp.Add(*(m * _single_logarithm(f, domain) for f, m in _magnitudes(argument, domain)))


def _single_logarithm(argument: sp.Expr, domain: Domain) -> sp.Expr:
    if argument.is_Rational and argument > 0 and max(argument.p, argument.q) < 10**18:
        return sp.Add(*(m * sp.log(p) for p, m in sp.factorrat(argument).items()))
    if isinstance(argument, sp.exp):
        return argument.args[0]
    if argument.is_Pow and ask.positive(argument.base, domain):
        return argument.exp * logarithm(argument.base, domain)
    for sign in (1, -1):
        if isinstance(w := sign * argument, sp.LambertW):
            return logarithm(sign * ask.normal_form(w.args[0], domain), domain) - w
    return sp.log(argument)


def lambert(argument: sp.Expr, branch: tuple[sp.Expr, ...], domain: Domain) -> sp.Expr:
    """W(w·e^w) = w, for w >= -1 on the principal branch and for w <= -1 on the other."""
    z = ring.factored(argument, domain)
    for w in lambert_candidates(z, domain):
        if ask.nonnegative((-1 if branch else 1) * (w + 1), domain):
            return w
    return sp.LambertW(z, *branch, evaluate=False)


def lambert_candidates(z: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """Proved solutions w of w·e^w = z."""
    factors = sp.Mul.make_args(z)
    exponent = sp.Add(*(f.as_base_exp()[1] for f in factors if isinstance(f, sp.exp) or f == sp.E))
    guesses = [exponent, *(sign * f for f in factors if isinstance(f, sp.log) for sign in (1, -1))]
    return [w for w in guesses if ring.is_null(w * exponential(w, domain) - z, domain)]
