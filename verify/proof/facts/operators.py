"""Derivatives, integrals, series and limits of unknown functions: the parts that need not exist."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Claim
from derive.core.notation import unknowns
from derive.core.written import BINDERS, INFINITE, binders_in, free, guards, opened, shape


def moving(node: sp.Basic, x: sp.Symbol) -> set[sp.Expr]:
    """The unknown functions in it that move with x: in an argument, or by way of a binder that depends on x."""
    if x not in free(node):
        return set()
    if not isinstance(node, BINDERS):
        return {node} if isinstance(node, AppliedUndef) else set().union(*(moving(part, x) for part in node.args))
    body, y, outside = opened(node)
    found = set().union(*(moving(part, x) for part in outside))
    if y != x or isinstance(node, sp.Derivative):
        found |= moving(body, x)
    # A series in x is as irregular as an unknown function of x, even if only its coefficients are unknown.
    return found | moving(body, y) if x in free(sp.Tuple(*outside)) or not _is_harmless(node) else found


def _is_harmless(binder: sp.Basic) -> bool:
    return is_finite_sum(binder) or isinstance(binder, sp.Subs)


def is_finite_sum(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum | sp.Product) and not is_improper(node)


def is_improper(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum | sp.Product | sp.Integral) and any(end in INFINITE for end in opened(node).outside)


@lru_cache(maxsize=8192)
def is_operator(node: sp.Basic) -> bool:
    """Whether it varies the argument of an unknown function, or holds something that does. Finite sums are harmless."""
    if not isinstance(node, BINDERS):
        return False
    body, x, outside = opened(node)
    return (not _is_harmless(node) and bool(moving(body, x))) or any(map(has_operator, (body, *outside)))


def has_operator(node: sp.Basic) -> bool:
    return is_operator(node) if isinstance(node, BINDERS) else any(map(has_operator, node.args))


def is_bare_derivative(node: sp.Basic) -> bool:
    """F′(t) or F′(0), but not the derivative of F(2t) or of F(t, t)."""
    if isinstance(node, BINDERS) and any(map(has_operator, (*opened(node).outside, *unknowns(node)))):
        return False
    if isinstance(node, sp.Subs):
        return len(node.variables) == 1 and isinstance(node.expr, sp.Derivative) and is_bare_derivative(node.expr)
    if not (isinstance(node, sp.Derivative) and isinstance(node.expr, AppliedUndef)):
        return False
    return all([part for part in node.expr.args if x in free(part)] == [x] for x, _ in node.variable_count)


def operators_in(side: sp.Expr) -> list[sp.Expr]:
    return sorted(filter(is_operator, guards(side)), key=sp.default_sort_key)


def provisos_of(side: sp.Expr) -> set[sp.Expr]:
    """What a given line does not vouch for: all but its operators, and in those a division that is there throughout."""
    found: set[sp.Expr] = set()
    for part in guards(side):
        if not is_operator(part):
            found.add(part)
            continue
        body, x, outside = opened(part)
        if _is_harmless(part) and any(x in free(inner) for inner in provisos_of(body)):
            found.add(part)  # a pole in one of its terms is not vouched for
        steady = (
            provisos_of(body) if isinstance(part, sp.Derivative) else {g for g in provisos_of(body) if x not in free(g)}
        )
        found |= steady.union(*(provisos_of(end) for end in outside if end not in INFINITE))
    return found


def provided_for(claim: Claim) -> list[sp.Expr]:
    """What a derived line may take to exist: (FG)′ = F′G + FG′ says nothing at a kink of F.

    Both sides must have such a part, or a divergent series could be given a value. For the same reason a series
    needs a partner, with the same unknown, on the other side.
    """
    shown = zip(claim.sides, (claim.lhs, claim.rhs), strict=True)
    left, right = ([p for p in operators_in(side) if printed.has(p) and not p.has(sp.Limit)] for side, printed in shown)

    def is_matched(part: sp.Expr, others: list[sp.Expr]) -> bool:
        partners = (other for other in others if other.has(*INFINITE) and _functions(other) & _functions(part))
        return bool(others) and (not part.has(*INFINITE) or any(True for _ in partners))

    found = [part for part in left if is_matched(part, right)] + [part for part in right if is_matched(part, left)]
    return [] if claim.limit else found


def _functions(node: sp.Basic) -> set[type]:
    return {call.func for call in unknowns(node) if call.args}


def asserted_by(claim: Claim) -> list[sp.Expr]:
    """What a given line says to exist. Σ aₖ > 5 and Σ aₖ = oo leave the series free to diverge."""
    lhs, rhs = claim.sides
    greater = {">": [lhs], ">=": [lhs], "<": [rhs], "<=": [rhs], "!=": [lhs, rhs]}.get(claim.relation, [])
    cases = (case.expr for node in sp.Tuple(lhs, rhs).atoms(sp.Piecewise) for case in node.args)
    if any(guards(case) & {*INFINITE} for case in cases) or any(guards(s) & {*INFINITE} - {s} for s in (lhs, rhs)):
        return []
    if claim.limit or (claim.relation not in ("<", ">") and (lhs in INFINITE or rhs in INFINITE)):
        return []
    unbounded = [part for side in greater for part in operators_in(side) if not is_bare_derivative(part)]
    doubtful = {*unbounded, *unprinted(claim), *provisos_of(lhs), *provisos_of(rhs)}
    return [part for side in (lhs, rhs) for part in operators_in(side) if part not in doubtful]


def unprinted(claim: Claim) -> list[sp.Expr]:
    """The operators that were typed, and have cancelled from the printed line."""
    printed = {shape(part) for side in (claim.lhs, claim.rhs) for part in operators_in(side)}
    return [part for side in claim.written or () for part in operators_in(side) if shape(part) not in printed]


def differentiated(*parts: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols by which something in them is differentiated."""
    whole = sp.Tuple(*parts)
    return free(whole) & {opened(node).variable for node in binders_in(whole) if isinstance(node, sp.Derivative)}


def same_kind(pattern: sp.Basic, node: sp.Basic) -> bool:
    """Whether a theorem about the first may speak of the second."""
    kinds = ((sp.Derivative, sp.Subs), (sp.Limit, sp.Limit))
    return pattern.func == node.func or any(isinstance(pattern, a) and isinstance(node, b) for a, b in kinds)
