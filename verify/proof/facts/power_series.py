"""Principles for a generating function g = Σ a(n) zⁿ: from its coefficients to an equation, and back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.notation import unknowns
from derive.core.written import free, guards, substituted
from verify.proof.facts import kernel
from verify.proof.facts.algebra import by_algebra, first_of
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.operators import differentiated, moving
from verify.proof.facts.scopes import Scope, room
from verify.proof.facts.substitution import forms

Term = tuple[sp.Expr, int, sp.Expr]  # weight·z^power·part


@dataclass(frozen=True)
class _Series:
    """The definition g = Sum(term·z^index, (index, first, oo))."""

    definition: Theorem
    z: sp.Symbol
    index: sp.Symbol
    first: int
    term: sp.Expr

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        return sp.S.Zero if k.is_Integer and k < self.first else substituted(self.term, {self.index: k})

    def on(self, domain: Domain, *bounds: sp.Basic) -> Domain:
        """The domain with other bounds on z."""
        return domain.about(domain.symbols - {self.z}) & Domain.of(*bounds)

    def require_convergence(self, scope: Scope, known: Context) -> None:
        """Its sum is g, which is a number."""
        if kernel.seen_from(self.definition, scope) is not self.definition or not known.speaks(self.definition, scope):
            raise Unmet(f"{self.definition} to hold")


def by_coefficients(claim: Claim, known: Context) -> Theorem:
    """An equation in g, g², and derivatives of g holds if it holds for the coefficient of every power of z."""

    def compared(series: _Series) -> Theorem:
        terms = _terms(claim.lhs - claim.rhs, series)
        if claim.relation != "=" or terms is None:
            raise Unmet("an equation in a generating function")
        others = known.knowing(fact for fact in known.facts if fact is not series.definition).granting([], claim.domain)
        _require_term_by_term(claim, series, terms, others)
        hypotheses = []
        for each in _coefficient_claims(claim.domain, series, terms, others):
            try:
                hypotheses.append(by_algebra(each, others))
            except Unmet:
                text = f"{each.lhs} {each.relation} {each.rhs}".replace("#", "")
                raise known.unmet(f"{text} for the coefficients") from None
        varying = {series.z, *differentiated(*claim.sides)}
        theorem = kernel.by_principle("power series", claim, [series.definition, *hypotheses], known, varying)
        return replace(theorem, has_values=True)

    return first_of(partial(compared, series) for series in _definitions(known))


def _require_term_by_term(claim: Claim, series: _Series, terms: list[Term], known: Context) -> None:
    """The series converges in the unit disc, and wherever the claim or one of its derivatives looks."""
    z, scope, rest = series.z, Scope(claim.domain), series.on(claim.domain)
    series.require_convergence(Scope(series.on(claim.domain, z > 0, z < 1)), known)
    series.require_convergence(scope, known)
    derivatives = {part for _, _, part in terms if isinstance(part, sp.Derivative)}
    for x in {part.variables[0] for part in derivatives}:
        series.require_convergence(scope.around(x), known)
        tied = any({x, z} <= free(c) or moving(c, x) for c in claim.domain.conditions)
        if x != z and (tied or room(x, rest) is None):
            raise known.unmet(f"an interval of {x}")
    for part in (guards(claim.sides[0]) | guards(claim.sides[1])) - derivatives:
        if not known.has_value(part, scope):
            raise known.unmet(known.lack(part, scope))
    for weight, _, _ in terms:
        if not known.has_value(weight, Scope(rest)):
            raise known.unmet(known.lack(weight, Scope(rest)))


def _coefficient_claims(domain: Domain, series: _Series, terms: list[Term], known: Context) -> list[Claim]:
    """What the coefficients must satisfy."""
    z, k, rest = series.z, sp.Symbol("k#"), series.on(domain)
    derivatives = [part for _, _, part in terms if isinstance(part, sp.Derivative)]
    every_index = rest & integer(k) & Domain.of(k >= series.first)
    claims = []
    if not known.covers([z > -1, z < 1], domain):
        # On the circle the series converges absolutely if it does at z = 1 and no coefficient is negative.
        if derivatives or not known.covers([z >= -1, z <= 1], domain):
            raise known.unmet(f"-1 < {z} < 1")
        series.require_convergence(Scope(series.on(domain, sp.Eq(z, 1))), known)
        claims.append(Claim(series.coefficient(k), ">=", sp.S.Zero, every_index))
    if in_time := [term for term in terms if term[2] in derivatives and z not in term[2].variables]:
        # Bounded coefficients make |a'(k)| polynomial in k by the equation itself, so Weierstrass's test applies.
        weight, power, part = in_time[0]
        steady = not any(w.has(*part.variables) for w, _, _ in terms)
        if len(in_time) > 1 or power or not weight.is_Rational or not steady:
            raise Unmet("an equation that gives the derivative in time")
        claims.append(Claim(sp.Abs(series.coefficient(k)), "<=", sp.S.One, every_index))
    generic = max(power for _, power, _ in terms) + 2 * series.first + 1
    for order in [*map(sp.Integer, range(generic)), k]:
        total = sp.Add(*(weight * _coefficient_of(part, order - power, series) for weight, power, part in terms))
        claims.append(Claim(total, "=", sp.S.Zero, rest & integer(k) & Domain.of(k >= generic) if order == k else rest))
    return claims


def _coefficient_of(part: sp.Expr, k: sp.Expr, series: _Series) -> sp.Expr:
    """[z^k] of 1, g, g² or a derivative of g. A symbolic k lies beyond every polynomial term."""
    if k.is_negative or part == 1:
        return sp.Integer(int(k == 0))
    if isinstance(part, sp.Derivative):
        variable, order = part.variable_count[0]
        if variable == series.z:
            return sp.Mul(*(k + j for j in range(1, order + 1))) * series.coefficient(k + order)
        return series.coefficient(k).diff(variable)
    if isinstance(part, sp.Pow):
        if k.is_Integer:
            return sp.Add(*(series.coefficient(sp.Integer(m)) * series.coefficient(k - m) for m in range(k + 1)))
        m = sp.Symbol("m#")
        return sp.Sum(series.coefficient(m) * series.coefficient(k - m), (m, series.first, k - series.first))
    return series.coefficient(k)


def _terms(residual: sp.Expr, series: _Series) -> list[Term] | None:
    """The residual as terms weight·z^power·part, each part one that `_coefficient_of` knows."""
    g, z = series.definition.lhs, series.z
    if not residual.has(g):
        return None
    terms = []
    for term in sp.Add.make_args(sp.expand(residual)):
        plain, part = term.as_independent(g, as_Add=False)
        weight, power = plain.as_coeff_exponent(z)
        simple = isinstance(part, sp.Derivative) and part.expr == g and len(part.variable_count) == 1
        simple = simple and (part.derivative_count == 1 or (part.derivative_count.is_Integer and z in part.variables))
        if weight.has(z) or unknowns(weight) or not (power.is_Integer and power >= 0):
            return None
        if not (simple or part in (1, g, g**2)):
            return None
        terms.append((weight, int(power), part))
    return terms


def by_reading_a_coefficient(claim: Claim, known: Context) -> Theorem:
    """a(n) = c(n) if Σ c(n) zⁿ sums to the closed form of g, since a function has only one power series."""
    return first_of(partial(_read, claim, series, known) for series in _definitions(known))


def _read(claim: Claim, series: _Series, known: Context) -> Theorem:
    z, g, (lhs, rhs) = series.z, series.definition.lhs, claim.sides
    if claim.relation != "=" or lhs.func != series.term.func or len(lhs.args) != len(series.term.args):
        raise Unmet("a coefficient on the left")
    n = lhs.args[series.term.args.index(series.index)]
    if lhs != series.coefficient(n) or not (n.is_Integer or (n.is_Symbol and n in claim.domain.integers)):
        raise Unmet("a coefficient on the left")
    if z in claim.symbols or n in g.free_symbols or not known.covers(n >= series.first, claim.domain):
        raise Unmet(f"{n} >= {series.first}")
    rest = claim.domain.about(claim.domain.symbols - {n, z})
    inside = rest & Domain.of(z > 0, z < 1)
    others = known.knowing(fact for fact in known.facts if fact is not series.definition).granting([], claim.domain)
    series.require_convergence(Scope(inside), known)
    closed, value = forms(g, others, inside)[-1], forms(rhs, others, claim.domain)[-1]
    if any(u.has(z) for u in unknowns(closed.rhs)) or (free(closed.rhs) & free(n)) or z in free(value.rhs):
        raise Unmet(f"a closed form for {g}")
    if known.premises.parameters(closed.rhs, value.rhs) & {z, n}:
        raise Unmet(f"unknowns that do not depend on {z} or {n}")
    bounds = others.knowing(fact for fact in others.facts if fact.relation != "=")
    if n.is_Integer:
        at_zero = [sp.Subs(sp.Derivative(closed.rhs, (z, order)), z, 0) for order in (n + 1, n)]
        if not bounds.has_value(at_zero[0], Scope(rest)):
            raise known.unmet(f"{closed.rhs} to be smooth at {z} = 0")
        taylor = at_zero[1] / sp.factorial(n) if n else substituted(closed.rhs, {z: sp.S.Zero})
        expansion = Claim(taylor, "=", value.rhs, rest)
    else:
        # The first terms need no check: no polynomial of lower degree changes the later coefficients.
        first = next(k for k in (3, 2, 1, 0) if k == 0 or known.covers(n >= k, claim.domain))
        head = sp.Add(*(sp.factor(closed.rhs.diff(z, k).subs(z, 0)) / sp.factorial(k) * z**k for k in range(first)))
        if not bounds.has_value(head, Scope(inside)) or not bounds.has_value(value.rhs, Scope(claim.domain)):
            raise Unmet("coefficients that have a value")
        expansion = Claim(sp.Sum(value.rhs * z**n, (n, first, sp.oo)), "=", closed.rhs - head, inside)
    hypotheses = [series.definition, closed, value, kernel.prove(expansion, bounds)]
    return kernel.by_principle("coefficient of a power series", claim, hypotheses, known, {z, *free(n)})


def _definitions(known: Context) -> Iterator[_Series]:
    for fact in known.facts:
        g, total = fact.lhs, fact.rhs
        if not (fact.is_equation and isinstance(g, AppliedUndef) and isinstance(total, sp.Sum)):
            continue
        index, first, last = total.limits[0]
        if len(total.limits) > 1 or last != sp.oo or not (first.is_Integer and first >= 0):
            continue
        fixed = fact.fixed | known.premises.parameters(*fact.parts)
        for z in (argument for argument in g.args if argument.is_Symbol and argument not in fixed):
            term = total.function / z**index
            whole = isinstance(term, AppliedUndef) and not guards(term) and total.function == term * z**index
            if whole and not term.has(z) and index in term.args and index not in fixed and free(g) >= free(total):
                yield _Series(fact, z, index, int(first), term)
