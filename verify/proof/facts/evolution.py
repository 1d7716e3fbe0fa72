"""Principle: two solutions of an ODE or a transport equation that start alike stay alike.

For the difference D of the two sides, the certificate is a pair a, c with ∂D/∂t = a·∂D/∂z + c·D after the start, and
D = 0 at the start. D and c must be continuous, at the start too. Along each characteristic D then solves a linear
equation with continuous coefficient, so it stays 0. An ODE has a = 0; a conserved quantity also has c = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.notation import unknowns
from derive.core.written import built, difference, domain_at, free, guards, substituted
from verify.proof.facts import kernel
from verify.proof.facts.algebra import by_algebra, first_of
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.operators import differentiated
from verify.proof.facts.regularity import require_continuous
from verify.proof.facts.scopes import Scope, bound_on, edges
from verify.proof.facts.substitution import forms


class Certificate(NamedTuple):
    """D, the variable t and its start, then c, and z and a for a transport equation."""

    gap: sp.Expr
    t: sp.Symbol
    origin: sp.Expr
    rate: sp.Expr
    z: sp.Symbol | None = None
    speed: sp.Expr = sp.S.Zero


def by_uniqueness(claim: Claim, known: Context) -> Theorem:
    equations = [fact for fact in known.facts if fact.is_equation and isinstance(fact.lhs, sp.Derivative)]
    moving, defining = known.knowing(equations), known.knowing(f for f in known.facts if f not in equations)
    parameters = known.premises.parameters(*claim.sides)

    def attempts() -> Iterator[Callable[[], Theorem]]:
        for t, origin in _starts(claim, equations, known):
            if t in parameters or (span := _span(t, origin, claim.domain, known)) is None:
                continue
            inside = _interior(t, span)
            lhs, rhs = (forms(side, defining, span)[-1].rhs for side in claim.sides)
            for gap in dict.fromkeys(difference(*pair) for pair in ((claim.lhs, rhs), claim.sides, (lhs, rhs))):
                slope = forms(gap.diff(t), moving, inside)[-1].rhs
                for rate, z, speed in _rates(gap, slope, t, parameters):
                    yield partial(check_uniqueness, claim, known, Certificate(gap, t, origin, rate, z, speed))

    if claim.relation != "=":
        raise Unmet("only an equation has a unique solution")
    return first_of(attempts())


def _starts(claim: Claim, equations: list[Theorem], known: Context) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Each variable in which the claim may move, with the points at which the facts give a value."""
    varied = {(call.func, place) for fact in equations for call in unknowns(fact.lhs) for place, part in
              enumerate(call.args) if part in differentiated(fact.lhs)}  # fmt: skip
    calls = sorted(unknowns(*claim.sides), key=sp.default_sort_key)
    times = {fact.lhs.variable_count[0][0] for fact in equations} & free(sp.Tuple(*claim.sides))
    times |= {part for u in calls for place, part in enumerate(u.args) if (u.func, place) in varied and part.is_Symbol}
    values = [u for fact in known.facts if fact.is_equation and fact not in equations for u in unknowns(fact.lhs)]
    points = [u.args[place] for u in values for f, place in varied if u.func == f and place < len(u.args)]
    found = []
    for t in sorted(times, key=str):
        stated = sorted({point for point in points if t not in free(point)}, key=sp.default_sort_key)
        lower = [
            bound[1] for c in claim.domain.conditions if t in free(c) and (bound := bound_on(t, c)) and bound[0] > 0
        ]
        found += [(t, origin) for origin in stated or lower[:1] or [sp.S.Zero]]
    return found


def check_uniqueness(claim: Claim, known: Context, certificate: Certificate) -> Theorem:
    gap, t, origin, rate, z, speed = certificate
    known = known.granting([], claim.domain)
    if (span := _span(t, origin, claim.domain, known)) is None:
        raise Unmet(f"an interval of {t} from {origin}")
    inside = _interior(t, span)
    if need := known.dependence([gap, rate], Scope(inside).around(t)):
        raise known.unmet(need)
    transport = sp.S.Zero
    if z is not None:
        if not known.covers(t >= origin, span) or not _traps(z, speed, t, span, known):  # or characteristics leave
            raise known.unmet(f"characteristics that stay within the bounds of {z}")
        if any({t, z} <= free(call) for call in unknowns(rate) - unknowns(gap)):
            raise known.unmet(f"{rate} to be continuous in {z} and {t} together")
        transport = built(sp.Mul, speed, _slope(gap, z, known, inside).rhs)
    growth = _slope(gap, t, known, inside)
    equation = by_algebra(Claim(growth.rhs, "=", built(sp.Add, transport, built(sp.Mul, rate, gap)), inside), known)
    for x in (t, z) if z else (t,):
        for part in (gap, rate):
            require_continuous(part, x, Scope(span), known)
    try:
        start = by_algebra(Claim(substituted(gap, {t: origin}), "=", sp.S.Zero, domain_at(span, {t: origin})), known)
    except Unmet:
        lhs, rhs = (side.subs(t, origin) for side in (claim.lhs, claim.rhs))
        raise known.unmet(f"{lhs} = {rhs}, the value at the start") from None
    same = by_algebra(Claim(claim.sides[0], "=", built(sp.Add, claim.sides[1], gap), claim.domain), known)
    name = "ODE and initial value" if z is None else "PDE and initial value"
    shown = {"D": gap, "c": rate} | ({} if z is None else {"a": speed})
    return kernel.by_principle(name, claim, [start, growth, equation, same], known, {t, z or t}, span, **shown)


def _slope(gap: sp.Expr, x: sp.Symbol, known: Context, domain: Domain) -> Theorem:
    slope = sp.Derivative(gap, x)
    if not known.has_value(slope, Scope(domain)):
        raise known.unmet(known.lack(gap if not known.has_value(gap, Scope(domain)) else slope, Scope(domain)))
    return kernel.prove(Claim(slope, "=", gap.diff(x), domain), known, countersigned=False)


def _rates(
    gap: sp.Expr, slope: sp.Expr, t: sp.Symbol, parameters: frozenset[sp.Symbol]
) -> Iterator[tuple[sp.Expr, sp.Symbol | None, sp.Expr]]:
    excess, gradient = sp.Dummy("excess"), sp.Dummy("gradient")
    for y in sorted((u for u in unknowns(gap) if u.has(t)), key=sp.default_sort_key):
        weight = gap.diff(y)
        if weight == 0 or weight.has(y):
            continue
        partials = [d for d in slope.atoms(sp.Derivative) if d.expr == y and d.derivative_count == 1]
        z = partials[0].variables[0] if len(partials) == 1 else None
        if z == t or z in parameters:
            continue
        rest = slope.xreplace({partials[0]: gradient}) if z else slope
        other = sp.expand_mul(y - gap / weight, deep=False) if weight != 1 else y - gap
        moving = sp.Add(*(term for term in sp.Add.make_args(rest.subs(gradient, 0)) if term.has(y)))
        quotient = (moving.xreplace({y: other + excess}) - moving.xreplace({y: other})) / excess
        yield sp.factor(sp.cancel(quotient) / weight).xreplace({excess: y - other}), z, sp.factor(rest.diff(gradient))
    yield sp.S.Zero, None, sp.S.Zero


def _bounds(x: sp.Symbol, domain: Domain) -> dict[sp.Basic, tuple[int, sp.Expr]] | None:
    """Each condition on x as a lower (1) or upper (−1) bound, if the domain says nothing else about it."""
    found = {condition: bound_on(x, condition) for condition in domain.conditions if x in free(condition)}
    bounds = {condition: bound for condition, bound in found.items() if bound}
    return bounds if len(bounds) == len(found) and not any(x in free(whole) for whole in domain.integers) else None


def _span(t: sp.Symbol, origin: sp.Expr, domain: Domain, known: Context) -> Domain | None:
    """A domain that holds this one and the start, and in which t runs over an interval."""
    others = Domain(
        tuple(c for c in domain.conditions if t not in free(c) or bound_on(t, c)),
        frozenset(whole for whole in domain.integers if t not in free(whole)),
    )
    bounds = _bounds(t, others) or {}
    if t in free(origin) or not known.has_value(origin, Scope(others.about(others.symbols - {t}))):
        return None
    for side in (1, -1):
        if known.covers(side * t >= side * origin, domain):
            kept = tuple(c for c in others.conditions if c not in bounds or bounds[c][0] != side)
            return Domain.of(Domain(kept, others.integers), t >= origin if side > 0 else t <= origin)
    return others if known.covers([substituted(c, {t: origin}) for c in bounds], others) else None


def _interior(t: sp.Symbol, span: Domain) -> Domain:
    closed = edges(t, span)
    return Domain(tuple(c.strict if c in closed else c for c in span.conditions), span.integers)


def _traps(z: sp.Symbol, speed: sp.Expr, t: sp.Symbol, span: Domain, known: Context) -> bool:
    """Do the characteristics dz/ds = speed stay within the bounds of z? The speed must be a polynomial."""
    bounds = list((_bounds(z, span) or {}).values())
    if speed.has(t) or unknowns(speed) or not speed.is_polynomial(z) or any(z in free(g) for g in guards(speed)):
        return False
    if {side for side, _ in bounds} != {1, -1} or any(t in free(end) for _, end in bounds):
        return False
    if known.dependence([*span.conditions], Scope(span).around(z)) or not known.has_value(speed, Scope(span)):
        return False
    return known.covers([side * speed.subs(z, end) >= 0 for side, end in bounds], span)
