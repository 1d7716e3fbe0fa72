"""Rule: replace equals by equals on either side, until the prover can do the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain
from derive.core.notation import unknowns
from derive.core.written import alike
from verify.proof.facts import kernel
from verify.proof.facts.context import Context
from verify.proof.facts.continuity import limits_by_continuity
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.operators import has_operator
from verify.proof.facts.scopes import Scope

MAX_PASSES = 4
MAX_EXPANDED_TERMS = 50


def by_substitution(claim: Claim, known: Context) -> Theorem:
    """If the claim turns into one without unknowns that is decided otherwise, `Unmet` carries that verdict."""
    if (restated := _restated(claim, known)) is not None:
        return restated
    left, right = (forms(side, known, claim.domain, claim.limit) for side in claim.sides)
    failure = Unmet("it does not follow")
    for first, second in _promising_pairs(left, right):
        middle = replace(claim, lhs=first.rhs, rhs=second.rhs, written=None)
        try:
            same = claim.relation == "=" and alike(first.rhs, second.rhs) and has_operator(first.rhs)
            links = [first, *([] if same else [kernel.prove(middle, known)]), kernel.reverse(second)]
            return kernel.chain(links, claim.domain, known)
        except Unmet as unmet:
            if unmet.verdict.status != "undecided":
                raise
            failure = unmet if unmet.verdict.reason else failure
    raise failure


def _restated(claim: Claim, known: Context) -> Theorem | None:
    """A fact about an infinite value, which no substitution can use, may still be the claim itself."""
    unusable = [fact for fact in known.facts if not fact.is_equation]
    for fact in (*unusable, *map(kernel.reverse, unusable)):
        if (
            fact.relation == claim.relation
            and alike(fact.rhs, claim.sides[1])
            and has_operator(sp.Tuple(fact.lhs, fact.rhs))
        ):
            for instance in kernel.instances(fact, claim.sides[0], Scope(claim.domain), known):
                if alike(instance.rhs, fact.rhs):
                    return replace(kernel.chain([instance], claim.domain, known), rules=("a known fact",))
    return None


def forms(expression: sp.Expr, known: Context, domain: Domain, limit: Approach | None = None) -> list[Theorem]:
    """That the expression equals itself, and what successive passes make of it."""
    scope = Scope(domain)
    found = [kernel.stated(Claim(expression, "=", expression, domain, limit), local=True)]
    for _ in range(MAX_PASSES):
        last = found[-1].rhs
        equations = [*known.facts, *limits_by_continuity(last, known, domain)]
        following = kernel.replace(last, equations, scope, known, limit)
        if following.rhs == last and not limit:
            following = _expanded(last, known, domain) or following
        if any(following.rhs == earlier.rhs for earlier in found):
            break
        found.append(kernel.chain([found[-1], following], domain, known))
    return found


def rewritten(equation: Theorem, known: Context, domain: Domain) -> Theorem:
    """The equation after replacing equals by equals on both sides."""
    left, right = (forms(side, known, domain)[-1] for side in (equation.lhs, equation.rhs))
    return kernel.chain([kernel.reverse(left), equation, right], domain, known)


def _promising_pairs(left: Sequence[Theorem], right: Sequence[Theorem]) -> list[tuple[Theorem, Theorem]]:
    """Sides with the same unknowns come first, the least rewritten of them before the others."""
    pairs = sorted(((i, j) for i in range(len(left)) for j in range(len(right))), key=sum)
    alike = [(i, j) for i, j in pairs if unknowns(left[i].rhs) == unknowns(right[j].rhs)]
    others = [(0, 0), (len(left) - 1, len(right) - 1), *((i, j) for i, j in pairs if i + j <= 2)]
    return [(left[i], right[j]) for i, j in dict.fromkeys(alike + others)]


def _expanded(expression: sp.Expr, known: Context, domain: Domain) -> Theorem | None:
    """With short sums written out and derivatives pushed down to the unknowns, where facts can reach them."""

    def opens(node: sp.Basic) -> bool:
        if isinstance(node, sp.Derivative):
            return not isinstance(node.expr, AppliedUndef) and node.derivative_count.is_Integer and bool(unknowns(node))
        if isinstance(node, sp.Sum | sp.Product) and len(node.limits) == 1 and unknowns(node):
            _, low, high = node.limits[0]
            return (high - low).is_Integer and bool(0 <= high - low < MAX_EXPANDED_TERMS)
        return False

    if not any(map(opens, sp.preorder_traversal(expression))):
        return None
    expanded = expression.replace(opens, lambda node: node.doit(deep=False))
    try:
        return kernel.prove(Claim(expression, "=", expanded, domain), known, countersigned=False)
    except Unmet:
        return None
