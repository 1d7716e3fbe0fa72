"""Principle: a linear recurrence of second order has one solution with a given value at each end.

The difference D of the two sides solves A·D(n + 1) + B·D(n) + C·D(n − 1) = 0 between the ends, and is 0 at both. It is
0 throughout for either of two reasons. If A > 0, C ≥ 0 and A + B + C ≤ 0, as in a first-step equation, a largest
value of |D| would be passed on to the upper end. Or, with A ≠ 0, D is a multiple of any solution u that starts at 0,
and some such u does not end at 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp

from derive.blackboard.recurrences import Recurrence, homogeneous_solutions, linear_recurrence
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.notation import unknowns
from derive.core.written import built, difference, free, guards, substituted
from verify.proof.facts import kernel
from verify.proof.facts.algebra import by_algebra, first_of
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.scopes import Scope, bound_on


def by_boundary_values(claim: Claim, known: Context) -> Theorem:
    def attempts() -> Iterator[Callable[[], Theorem]]:
        for call in sorted(unknowns(*claim.sides), key=sp.default_sort_key):
            for n in (part for part in call.args if part in claim.domain.integers and part.is_Symbol):
                for fact in (fact for fact in known.facts if fact.is_equation):
                    yield partial(_from_fact, claim, known, fact, call, n)

    if claim.relation != "=":
        raise Unmet("only an equation has boundary values")
    return first_of(attempts())


def _from_fact(claim: Claim, known: Context, fact: Theorem, call: sp.Expr, n: sp.Symbol) -> Theorem:
    recurrence = linear_recurrence(fact.lhs - fact.rhs, call, n)
    if recurrence is None or len(recurrence.coefficients) != 3:
        raise Unmet("a linear recurrence of second order")
    centred = kernel.instantiate(fact, recurrence.shifted_to(n - 1), known.premises)
    bounds = [(bound_on(n, c), isinstance(c, sp.Lt | sp.Gt)) for c in centred.domain.conditions if n in free(c)]
    ends = [(bound[0], bound[1] - bound[0] * (not strict)) for bound, strict in bounds if bound]
    ranges = [(low, high) for up, low in ends for down, high in ends if up > 0 > down]
    return first_of(partial(check_boundary_values, claim, known, centred, recurrence, n, *ends) for ends in ranges)


def check_boundary_values(
    claim: Claim, known: Context, equation: Theorem, recurrence: Recurrence, n: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> Theorem:
    """`equation` is the recurrence at n, between the ends `low` and `high`."""
    known, gap = known.granting([], claim.domain), difference(*claim.sides)
    c, b, a = (substituted(weight, {n: n - 1}) for weight in recurrence.coefficients)
    others = claim.domain.about(claim.domain.symbols - {n})
    whole = Domain((), frozenset(end for end in (low, high) if not end.is_Integer))
    rest = Domain.of(others, high >= low)
    closed_range = Domain.of(rest, integer(n), n >= low, n <= high)
    inner = Domain.of(rest, integer(n), n >= low + 1, n <= high - 1)
    if n in free(low + high) | free(low) or guards(low) | guards(high) or not known.covers(whole, rest):
        raise Unmet("whole numbers as ends")
    if need := known.dependence([gap, a, b, c], Scope(inner).around(n)):
        raise known.unmet(need)
    for condition in (n >= low, n <= high):
        if not known.covers(condition, claim.domain):
            raise known.unmet(f"{condition}, for the recurrence")
    for part in (gap, a, b, c):
        scope = Scope(closed_range if part is gap else inner)
        if not known.has_value(part, scope):
            raise known.unmet(known.lack(part, scope))

    def residual(u: sp.Expr) -> Claim:
        terms = (weight * substituted(u, {n: n + step}) for weight, step in ((a, 1), (b, 0), (c, -1)))
        return Claim(sp.Add(*terms), "=", sp.S.Zero, inner)

    def by_a_solution(u: sp.Expr) -> Theorem:
        ends = [sp.Eq(substituted(u, {n: low}), 0), built(sp.Ne, substituted(u, {n: high}), sp.S.Zero)]
        if not known.covers(sp.Ne(a, 0), inner) or not known.has_value(u, Scope(Domain.of(rest, integer(n)))):
            raise known.unmet(f"{a} != 0")
        if not known.covers(ends, rest):
            raise known.unmet(f"{ends[1].args[0] if ends[1].args else u} != 0, or the recurrence has other solutions")
        return kernel.prove(residual(u), known)

    hypotheses = []
    signs = ([s * x > 0, s * y >= 0, s * (a + b + c) <= 0] for s in (1, -1) for x, y in ((a, c), (c, a)))
    if not any(known.covers(conditions, inner) for conditions in signs):
        pair = homogeneous_solutions(recurrence)
        starting_at_zero = [pair[0] * pair[1].subs(n, low) - pair[1] * pair[0].subs(n, low)] if pair else []
        hypotheses.append(first_of(partial(by_a_solution, u) for u in starting_at_zero))
    for end in (low, high):
        lhs, rhs = (substituted(side, {n: end}) for side in claim.sides)
        try:
            hypotheses.append(by_algebra(Claim(lhs, "=", rhs, rest), known))
        except Unmet:
            raise known.unmet(f"{lhs} = {claim.rhs.subs(n, end)}, the value at an end") from None
    solved = residual(gap)
    multiples = [(sp.S.One, equation)], [(sp.S.NegativeOne, equation)]
    attempts = [partial(kernel.combine, solved, multiple, known, "") for multiple in multiples]
    hypotheses.append(first_of([*attempts, partial(by_algebra, solved, known)]))
    return kernel.by_principle("recurrence and boundary values", claim, hypotheses, known, [n], closed_range, D=gap)
