"""The only ways to make a theorem: assume, prove, instantiate, replace equals, and combine.

Everything else in this package searches, or answers the obligations that these raise, or states the hypotheses of a
principle of analysis. The design follows the kernel of Harrison's HOL Light. docs/what-a-fact-means.md says what a
theorem asserts.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import sympy as sp
from sympy.core.relational import Relational

from derive.blackboard.parameters import Premise
from derive.blackboard.premises import Premises
from derive.blackboard.rewriting import matches, share_of
from derive.blackboard.steps import Step
from derive.core.claim import INFORMAL, MIRRORED, Approach, Claim, Relation, composed
from derive.core.domain import Domain
from derive.core.written import (
    BINDERS,
    INFINITE,
    Binding,
    Values,
    alike,
    binders_in,
    built,
    closed,
    difference,
    domain_at,
    free,
    guards,
    opened,
    substituted,
    unsupported,
)
from verify.proof.facts import operators
from verify.proof.facts.scopes import Scope, counts_terms, edges
from verify.verdicts.verdict import Verdict

_UNDECIDED = Verdict("undecided")


class Unmet(Exception):
    """An obligation is not met. The message says what is needed; `verdict` is the prover's, if it was asked."""

    def __init__(self, need: str, verdict: Verdict = _UNDECIDED) -> None:
        super().__init__(need)
        self.verdict = verdict


class Needed(Unmet):
    """What is needed is a condition that the author could supply."""


@dataclass(frozen=True)
class Theorem:
    """Wherever the domain holds and the `provisos` have a value: neither side has one, or both do and are so related.

    It holds for all values of its symbols but the `fixed` ones and the parameters of its unknowns. At the `edges` of
    the domain, its derivatives are taken from inside.
    """

    lhs: sp.Expr
    relation: Relation
    rhs: sp.Expr
    domain: Domain
    limit: Approach | None = None
    provisos: frozenset[sp.Expr] = frozenset()
    fixed: frozenset[sp.Symbol] = frozenset()
    edges: frozenset[tuple[sp.Symbol, Relational]] = frozenset()
    rules: tuple[str, ...] = ()
    local: bool = False  # made for the step in hand, from theorems that were found to speak there
    has_values: bool = False  # it also says that both sides have a value

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return self.lhs, self.rhs, *self.provisos, *self.domain.conditions, *self.domain.integers

    @property
    def is_equation(self) -> bool:
        """`oo` is no value that could be put in the place of another."""
        return self.relation == "=" and self.lhs not in INFINITE and self.rhs not in INFINITE

    def __str__(self) -> str:
        return f"{self.lhs} {self.relation} {self.rhs}"


class Obligations(Protocol):
    """Who answers what the primitives ask."""

    premises: Premises

    def speaks(self, theorem: Theorem, scope: Scope) -> bool:
        """Whether its whole domain covers the scope, its provisos have a value, and no parameter varies there."""

    def has_value(self, expression: sp.Expr, scope: Scope) -> bool:
        """Whether it is a real number throughout the scope."""

    def lack(self, expression: sp.Expr, scope: Scope) -> str:
        """What is missing for it to have a value, in words."""

    def submit(self, claim: Claim, countersigned: bool) -> Verdict:
        """The prover's verdict, with the inequalities among the facts as further assumptions."""

    def unmet(self, need: str) -> Unmet:
        """Notes what is missing, for the reader, and gives the exception to raise."""


def assume(step: Step | Premise) -> Theorem:
    """What a step states. If it is derived, its own verdict decides whether the derivation stands."""
    claim = step.claim
    if claim is None or claim.relation in INFORMAL:
        raise Unmet("an equation or inequality in the place of an approximation")
    if step.kind == "derived":
        return stated(claim, operators.provided_for(claim))
    theorem = stated(
        claim, (part for side in claim.sides if side not in INFINITE for part in operators.provisos_of(side))
    )
    return dataclasses.replace(
        theorem, edges=frozenset(e for e in theorem.edges if e[1] not in step.setting.conditions)
    )


def stated(claim: Claim, provisos: Iterable[sp.Expr] = (), rules: Iterable[str] = (), local: bool = False) -> Theorem:
    """The claim as a theorem: for the primitives, and for a principle whose hypotheses are met.

    A `local` one rests on something that is known only point by point, so it is a pattern in no symbol.
    """
    sides, domain = sp.Tuple(*claim.sides), claim.domain
    if need := unsupported(sp.Tuple(sides, *domain.conditions)):
        raise Needed(need)
    differentiated = {opened(b).variable for b in binders_in(sides) if isinstance(b, sp.Derivative)} & free(sides)
    limits = [Approach(b.args[1], b.args[2], str(b.args[3])) for b in sides.atoms(sp.Limit)]  # type: ignore[arg-type]
    # A limit that the domain confines to whole numbers, or to one side, means something else in another domain.
    confined = {
        limit.variable
        for limit in (*limits, *filter(None, [claim.limit]))
        if limit.variable in domain.integers
        or (limit.point not in INFINITE and limit.side == "+-" and limit.variable in domain.symbols)
    }
    fixed = frozenset(confined) | (free(sides) | domain.symbols if local else frozenset())
    inward = frozenset((x, edge) for x in differentiated for edge in edges(x, domain))
    lhs, rhs = claim.sides
    return Theorem(
        lhs, claim.relation, rhs, domain, claim.limit, frozenset(provisos), fixed, inward, _unique(rules), local
    )


def prove(claim: Claim, duty: Obligations, countersigned: bool = True) -> Theorem:
    """What the prover shows, once what it takes for granted about unknowns is shown."""
    verdict = duty.submit(claim, countersigned)
    if verdict.status != "proved":
        raise Unmet("it does not follow", verdict)
    return stated(claim, rules=verdict.rule.split(", "), local=True)


def instantiate(theorem: Theorem, values: Values, premises: Premises) -> Theorem:
    """The theorem at values of its symbols. A value must be a real number, and a parameter keeps the one it has."""
    values = {old: new for old, new in values.items() if old != new}
    if not values:
        return theorem
    incoming = frozenset().union(*map(free, values.values()))
    sides = sp.Tuple(theorem.lhs, theorem.rhs)
    tending = {node.args[1] for node in sides.atoms(sp.Limit)} & theorem.fixed
    if moved := ({theorem.limit.variable} if theorem.limit else set()).union(tending) & (incoming | set(values)):
        raise Unmet(f"{moved.pop()} is the variable of a limit in {theorem}")
    bound = {opened(binder).variable for binder in binders_in(sides)} | {theorem.limit and theorem.limit.variable}
    if caught := (premises.parameters(*values.values()) | premises.setting(*values.values()).symbols) & bound:
        raise Needed(f"values that do not depend on {min(map(str, caught))}, which varies in {theorem}")
    pinned = theorem.fixed | premises.parameters(*theorem.parts)
    others = {x: frozenset().union(*(free(new) for old, new in values.items() if old != x)) for x, _ in theorem.edges}
    renamed = {x: y for x, _ in theorem.edges if (y := values.get(x, x)).is_Symbol and x not in pinned & set(values)}
    renamed = {
        x: y for x, y in renamed.items() if y not in others[x] | (free(sp.Tuple(*theorem.parts)) - {x} - set(values))
    }
    # At a point of its own, a derivative is taken from both sides.
    inner = Domain.of(theorem.domain, [edge.strict for x, edge in theorem.edges if x not in renamed])
    domain = domain_at(inner, values) & Domain.of([built(sp.Eq, *pin) for pin in values.items() if pin[0] in pinned])
    provisos = frozenset().union(*(guards(substituted(part, values)) for part in theorem.provisos))
    lhs, rhs = (substituted(side, values) for side in sides)
    if need := unsupported(sp.Tuple(lhs, rhs)):
        raise Needed(need)
    return dataclasses.replace(
        theorem,
        lhs=lhs,
        rhs=rhs,
        domain=domain,
        limit=theorem.limit and dataclasses.replace(theorem.limit, point=substituted(theorem.limit.point, values)),
        provisos=provisos.union(*map(guards, values.values())),
        edges=frozenset((renamed[x], substituted(edge, values)) for x, edge in theorem.edges if x in renamed),
    )


def seen_from(theorem: Theorem, scope: Scope) -> Theorem | None:
    """The theorem inside binders: a fixed symbol that one of them takes over keeps its value outside."""
    outer = {x: name for x, name in reversed(scope.shadows) if x in theorem.fixed}
    if not outer:
        return theorem
    if sp.Tuple(theorem.lhs, theorem.rhs, *theorem.provisos).has(*outer):
        return None
    return dataclasses.replace(
        theorem, domain=domain_at(theorem.domain, outer), fixed=theorem.fixed | set(outer.values())
    )


def instances(theorem: Theorem, node: sp.Basic, scope: Scope, duty: Obligations) -> Iterable[Theorem]:
    """The theorem with this node as its left side, in each way that holds throughout the scope."""
    derivatives = isinstance(theorem.lhs, sp.Derivative) and isinstance(node, sp.Subs)
    if (theorem.lhs.func == node.func or derivatives) and (visible := seen_from(theorem, scope)):
        visible = _with_variable_of(node, visible)
        for values in matches(visible.lhs, node, visible.fixed | duty.premises.parameters(*visible.parts)):
            try:
                instance = instantiate(visible, values, duty.premises)
            except Unmet:
                continue
            if alike(instance.lhs, node) and duty.speaks(instance, scope):
                yield instance


def _with_variable_of(node: sp.Basic, theorem: Theorem) -> Theorem:
    """A limit that its domain does not confine may take the name of another limit's variable."""
    if not isinstance(node, sp.Limit):
        return theorem
    (body, x, outside), y = opened(theorem.lhs), opened(node).variable
    if x == y or x in theorem.fixed:
        return theorem
    return (
        dataclasses.replace(theorem, lhs=closed(theorem.lhs, Binding(substituted(body, {x: y}), y, outside)))
        if y not in free(body)
        else theorem
    )


def replace(
    expression: sp.Expr, equations: Sequence[Theorem], scope: Scope, duty: Obligations, limit: Approach | None = None
) -> Theorem:
    """The expression equals what one pass makes of it, in which the outermost left sides become right sides.

    With a limit, the two are equal near it.
    """
    equations = [theorem for theorem in equations if theorem.is_equation]
    rules: list[str] = []

    def rebuilt(node: sp.Basic, here: Scope, known: Sequence[Theorem]) -> sp.Basic:
        def has_value(part: sp.Expr) -> bool:
            return duty.has_value(part, here)

        def used(theorem: Theorem) -> sp.Expr:
            rules.extend(("substitution", *theorem.rules))
            return rebuilt(theorem.rhs, here, ())

        for theorem in known:
            for instance in instances(theorem, node, here, duty):
                return used(instance)
        if isinstance(node, BINDERS):
            body, x, outside = opened(node)
            inner = rebuilt(body, here.inside(node), known)
            if isinstance(node, sp.Limit) and x not in here.domain.integers and counts_terms(x, body):
                inner = inner if counts_terms(x, inner) else body  # or the limit would run through all real numbers
            if not isinstance(node, sp.Derivative):
                outside = tuple(part if part in INFINITE else rebuilt(part, here, known) for part in outside)
            return closed(node, Binding(inner, x, outside))
        parts = tuple(rebuilt(part, here, known) for part in node.args)
        for theorem in known if parts == node.args or isinstance(node, sp.exp) else ():
            if (share := share_of(theorem.lhs, node)) and built(share.head, theorem.lhs, *share.rest) == node:
                for instance in instances(theorem, theorem.lhs, here, duty):
                    return built(share.head, used(instance), *share.rest, has_value=has_value)
        return built(node.func, *parts, has_value=has_value) if parts else node

    result = rebuilt(expression, scope.near(limit) if limit else scope, equations)
    return stated(Claim(expression, "=", result, scope.domain, limit), rules=rules, local=True)


def reverse(theorem: Theorem) -> Theorem:
    relation = MIRRORED.get(theorem.relation, theorem.relation)
    return dataclasses.replace(theorem, lhs=theorem.rhs, relation=relation, rhs=theorem.lhs)


def chain(links: Sequence[Theorem], domain: Domain, duty: Obligations) -> Theorem:
    """Combines a = b and b < c to a < c. Beside a `~`, a link must hold near its limit."""
    first, last, relation = links[0], links[-1], links[0].relation
    limit = next((link.limit for link in links if link.limit), None)
    for earlier, link in zip(links, links[1:], strict=False):  # noqa: RUF007
        if not alike(earlier.rhs, link.lhs) or link.limit not in (None, limit):
            raise Unmet(f"{link} does not continue {earlier}")
        relation = composed(relation, link.relation)
    if limit and limit.variable not in domain.integers:
        counting = [counts_terms(limit.variable, sp.Tuple(link.lhs, link.rhs)) for link in links]
        if any(counting) and not counts_terms(limit.variable, sp.Tuple(first.lhs, last.rhs)):
            raise duty.unmet(f"{limit.variable} integer, since it is the end of a sum on the way")
    provisos: set[sp.Expr] = set()
    for link in links:
        scope = Scope(domain).near(limit) if limit and not link.limit else Scope(domain)
        carried = link.provisos if limit is None else frozenset()
        visible = seen_from(dataclasses.replace(link, provisos=link.provisos - carried), scope)
        if visible is None or not duty.speaks(visible, scope):
            raise duty.unmet(f"{link} to hold " + (f"as {limit}" if scope.shadows else "throughout"))
        provisos |= carried
    whole = stated(Claim(first.lhs, relation, last.rhs, domain, limit), provisos, _rules_of(links))
    return dataclasses.replace(
        whole,
        fixed=whole.fixed.union(*(link.fixed for link in links)),
        edges=frozenset().union(*(link.edges for link in links)),
        local=any(link.local for link in links),
        has_values=relation == "=" and all(link.is_equation for link in links) and any(k.has_values for k in links),
    )


def combine(
    claim: Claim, multiples: Sequence[tuple[sp.Expr, Theorem]], duty: Obligations, rule: str, countersigned: bool = True
) -> Theorem:
    """An equation whose sides differ by a sum of multiples of known equations. All of these must be numbers."""
    scope, total = Scope(claim.domain), sp.S.Zero
    for multiplier, equation in multiples:
        if not (claim.relation == "=" and equation.is_equation and duty.speaks(equation, scope)):
            raise Unmet(f"{equation} does not hold here")
        if not any(duty.has_value(side, scope) for side in sorted((equation.lhs, equation.rhs), key=sp.count_ops)):
            raise duty.unmet(f"{equation.lhs} to have a value")
        if not duty.has_value(multiplier, scope):
            raise duty.unmet(duty.lack(multiplier, scope))
        total += multiplier * (equation.lhs - equation.rhs)
    for side in claim.sides:
        if not duty.has_value(side, scope):
            raise duty.unmet(duty.lack(side, scope))
    identity = prove(Claim(difference(*claim.sides), "=", total, claim.domain), duty, countersigned)
    return stated(claim, rules=(rule, *_rules_of([*(equation for _, equation in multiples), identity])), local=True)


def by_principle(name: str, claim: Claim, hypotheses: Iterable[Theorem]) -> Theorem:
    """The conclusion of a principle of analysis. Its module lists the hypotheses, and is trusted like this one."""
    return stated(claim, rules=(name, *_rules_of(hypotheses)), local=True)


def require_states(theorem: Theorem, claim: Claim, duty: Obligations) -> None:
    """Whatever the search did, only a theorem that says what the claim says is a proof of it."""
    same_sides = alike(theorem.lhs, claim.sides[0]) and alike(theorem.rhs, claim.sides[1])
    if not (same_sides and (theorem.relation, theorem.limit) == (claim.relation, claim.limit)):
        raise Unmet(f"{claim} rather than {theorem}")
    if not duty.speaks(theorem, Scope(claim.domain)):
        raise Unmet(f"{theorem} on the whole domain")


def named(rule: str, theorem: Theorem) -> Theorem:
    """The same theorem, with this as the first of the rules that a reader is told."""
    return dataclasses.replace(theorem, rules=_unique((rule, *theorem.rules)))


def _rules_of(theorems: Iterable[Theorem]) -> list[str]:
    return [rule for theorem in theorems for rule in theorem.rules]


def _unique(rules: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, rules)))
