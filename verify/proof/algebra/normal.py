"""Equality by normal form: a rational function in generators that the usual identities no longer connect.

A zero numerator proves an identity. A nonzero one refutes nothing, as the generators may still be related. See
Geddes, Czapor and Labahn, "Algorithms for Computer Algebra", chapter 3.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import conditions, gammas, powers, ring, samples
from verify.proof.algebra.whole import is_whole, parity
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.record import aside, states
from verify.proof.driver.terms import (
    BINDERS,
    Rgamma,
    absolute,
    condition,
    is_opaque,
    is_zero,
    negation,
    outside_binders,
)

DEFINITIONS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: (sp.exp(2 * u) - 1) / (sp.exp(2 * u) + 1),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    sp.acosh: lambda u: sp.log(u + sp.sqrt(u**2 - 1)),
    sp.atanh: lambda u: sp.log((1 + u) / (1 - u)) / 2,
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
    sp.erfc: lambda u: 1 - sp.erf(u),
    sp.loggamma: lambda u: sp.log(sp.gamma(u)),
}


@remembered
@aside()
def canonical(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """An expression with the same value wherever `expr` is defined on the domain."""
    form = _local(expr, domain)
    if form.has(sp.harmonic):
        form = gammas.harmonics_shifted(form)
    if form.has(sp.subfactorial):
        form = _local(gammas.subfactorials_shifted(form), domain)
    if form.has(sp.gamma, Rgamma):
        form = _local(
            gammas.shifted(_local(gammas.multiplied_out(gammas.reflected_pairs(form, domain)), domain)), domain
        )
    return powers.over_common_denominator(form, domain) if len(form.atoms(sp.exp)) > 1 else form


def _local(expr: sp.Basic, domain: Domain) -> sp.Expr:
    return expr if expr.is_Atom or isinstance(expr, BINDERS) else _node(expr, domain)


@remembered
def _node(expr: sp.Basic, domain: Domain) -> sp.Expr:
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | Relational):
        return expr
    if isinstance(expr, sp.harmonic) and expr.args[0].is_Integer:  # too long to be written out
        return expr
    if expr.func in DEFINITIONS:
        return _local(DEFINITIONS[expr.func](expr.args[0]), domain)
    arguments = [_local(argument, domain) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return expr.func(*arguments)
    if expr.is_Pow:
        return powers.power(arguments[0], arguments[1], domain)
    if isinstance(expr, sp.exp):
        return powers.exponential(arguments[0], domain)
    if isinstance(expr, sp.log):
        return powers.logarithm(arguments[0], domain)
    if isinstance(expr, sp.LambertW):
        return powers.lambert(arguments[0], tuple(arguments[1:]), domain)
    if isinstance(expr, sp.Abs):
        return _absolute(arguments[0], domain)
    arguments = [ring.expanded(a, domain) if isinstance(a, sp.Expr) else a for a in arguments]
    if isinstance(expr, Relational):
        return expr.func(*arguments, evaluate=False)
    # SymPy makes binomial(-1, k) infinite unless the symbol k says that it is whole.
    node = expr.func(*arguments, evaluate=False) if isinstance(expr, sp.binomial) else expr.func(*arguments)
    if node.has(sp.nan, sp.zoo):
        raise Unproved(f"{expr} is undefined")
    if node.func != expr.func:
        return _local(node, domain)
    simpler = None if isinstance(node, AppliedUndef) else gammas.rewritten(node, domain)
    simpler = _special_value(node, domain) if simpler is None else simpler
    return node if simpler is None else _local(simpler, domain)


def _absolute(argument: sp.Expr, domain: Domain) -> sp.Expr:
    constant, factors = ring.factors(argument, domain)
    result = abs(constant)
    for factor, multiplicity in factors:
        if factor.is_Pow and is_whole(factor.exp, domain):
            size = powers.power(_absolute(factor.base, domain), factor.exp, domain)
        else:
            size = sign * factor if (sign := ask.weak_sign(factor, domain)) else absolute(factor)
        result *= size**multiplicity
    return result


def _special_value(node: sp.Expr, domain: Domain) -> sp.Expr | None:
    if isinstance(node, sp.floor | sp.ceiling | sp.sin | sp.cos):
        unit = sp.pi if isinstance(node, sp.sin | sp.cos) else 1
        whole = sp.Add(*(t / unit for t in sp.Add.make_args(node.args[0]) if is_whole(t / unit, domain)))
        if whole != 0:
            rest = node.func(ring.expanded(node.args[0] - whole * unit, domain))
            return whole + rest if unit == 1 else (-1) ** whole * rest
    if isinstance(node, sp.floor | sp.ceiling):
        side = 1 if isinstance(node, sp.floor) else -1
        if ask.nonnegative(side * node.args[0], domain) and ask.positive(1 - side * node.args[0], domain):
            return sp.S.Zero
    if isinstance(node, sp.atan):
        constant, factors = ring.factors(node.args[0], domain)
        inverted = all(m < 0 for _, m in factors) if factors else abs(constant) > 1
        if inverted and (sign := ask.strict_sign(node.args[0], domain)):
            return sign * sp.pi / 2 - sp.atan(1 / node.args[0])
    return None


def _without_trigonometry(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Euler's formula turns the addition theorems into laws of exponents. The result is for the zero test alone."""

    def circle(angle: sp.Expr) -> sp.Expr:
        pieces = ring.summands(angle, domain)
        return sp.Mul(
            *(sp.cos(p) + sp.I * sp.sin(p) if (12 * p / sp.pi).is_Integer else sp.exp(sp.I * p) for p in pieces)
        )

    replacements = {}
    for node in outside_binders(expr):
        if isinstance(node, sp.sin | sp.cos):
            forward, backward = circle(node.args[0]), circle(-node.args[0])
            replacements[node] = (forward + backward) / 2 if node.func == sp.cos else (backward - forward) * sp.I / 2

    def rewrite(part: sp.Expr) -> sp.Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(rewrite, part.args))
        return replacements.get(part, part)

    return rewrite(expr)


def vanishes(expr: sp.Expr, domain: Domain) -> bool:
    """Whether the expression is zero wherever it is defined on the domain. Makes no case distinctions."""
    return expr == 0 if expr.is_Rational else _vanishes(expr, domain)


@remembered
@states(is_zero, "normal form")
def _vanishes(expr: sp.Expr, domain: Domain) -> bool:
    try:
        if ring.is_null(expr, domain):
            return True
        if seen_nonzero(expr, domain):
            return False
        form = canonical(expr, domain)
        if ring.is_null(form, domain) or _is_multiple_of_equation(form, domain):
            return True
        if form.has(sp.sin, sp.cos) and ring.is_null(_without_trigonometry(form, domain), domain):
            return True
        again = canonical(ring.factored(form, domain), domain)
        return ring.is_null(again, domain)
    except Unproved:
        return False


def seen_nonzero(expr: sp.Expr, domain: Domain) -> bool:
    # Unknown functions get unrelated values at arguments that merely look different.
    return not is_opaque(expr) and bool(samples.signs_seen(expr, domain) & {-1, 1})


def _is_multiple_of_equation(form: sp.Expr, domain: Domain) -> bool:
    equations = conditions.of(domain).zero
    if not equations:
        return False
    polynomials = ring.Ring([form, *equations], domain)
    remainder = polynomials.fraction(form)[0]
    for equation in 2 * equations:
        if not (divisor := polynomials.fraction(equation)[0]).is_zero():
            remainder %= divisor
    return remainder.is_zero()


def open_branch(expr: sp.Expr, domain: Domain) -> Relational | None:
    """An undecided condition that holds up the normal form."""
    form = canonical(expr, domain)
    for relation in _branches(form, expr, domain):
        if not ask.holds(relation, domain) and not ask.holds(negation(relation), domain):
            return relation
    halved = [node.args[0] for node in outside_binders(form) if isinstance(node, sp.floor | sp.ceiling)]
    halved += [node.args[0] / 2 for node in outside_binders(form) if isinstance(node, sp.factorial2)]
    halved += [node.args[0] / sp.pi for node in outside_binders(form) if isinstance(node, sp.sin | sp.cos)]
    return next((split for half in halved if (split := parity(half, domain)) is not None), None)


def _branches(form: sp.Expr, expr: sp.Expr, domain: Domain) -> Iterator[Relational]:
    for node in outside_binders(form):
        if isinstance(node, sp.Abs) and not any(f.has(node) for f in form.atoms(AppliedUndef)):
            yield condition(node.args[0], ">=")
        elif isinstance(node, sp.binomial):
            yield from (condition(node.args[1], ">="), condition(node.args[0], ">", -1))
        elif isinstance(node, sp.LambertW):
            yield from (condition(w, ">=", -1) for w in powers.lambert_candidates(node.args[0], domain))
            yield condition(node.args[0], "!=")
        elif node.is_Pow and not node.exp.is_Rational:
            doubtful = ask.doubtful_factor(node.base, domain)
            if doubtful is not None:
                yield condition(node.exp, ">") if doubtful == 0 else condition(doubtful, "!=")
    yield from (condition(node.args[0], ">") for node in outside_binders(form) if isinstance(node, Rgamma))
    for node in outside_binders(expr):  # two binomial coefficients may have been given different formulas
        if isinstance(node, sp.binomial) and not ask.nonnegative(node.args[0], domain):
            yield condition(node.args[0], ">=")
