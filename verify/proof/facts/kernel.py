"""The only ways to make a theorem: assume, prove, instantiate, replace equals, and combine.

Everything else in this package searches, or answers the obligations that these raise, or states the hypotheses of a
principle of analysis. The design follows the kernel of Harrison's HOL Light. docs/what-a-fact-means.md says what a
theorem asserts.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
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
from verify.proof.driver.record import Node, Use
from verify.proof.facts import operators
from verify.proof.facts.limits import approach_of, implies, limit_along
from verify.proof.facts.prover import tree
from verify.proof.facts.reading import explicit, read
from verify.proof.facts.scopes import Scope, is_continuous, possible_edges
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
    why: Node | None = field(default=None, compare=False)  # for the reader; none if the sides are the same

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return *self.claim.parts, *self.provisos

    @property
    def claim(self) -> Claim:
        return Claim(self.lhs, self.relation, self.rhs, self.domain, self.limit)

    @property
    def is_equation(self) -> bool:
        """`oo` is no value that could be put in the place of another."""
        return self.relation == "=" and self.lhs not in INFINITE and self.rhs not in INFINITE

    def __str__(self) -> str:
        return f"{self.lhs} {self.relation} {self.rhs}"


class Obligations(Protocol):
    """Who answers what the primitives ask."""

    premises: Premises

    def speaks(self, theorem: Theorem, scope: Scope, *, is_known: bool = True) -> bool:
        """Whether its whole domain covers the scope, its provisos have a value, and no parameter varies there.

        One that `is_known` may be drawn on later; another is only asked about.
        """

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
    if step.claim is None or step.claim.relation in INFORMAL:
        raise Unmet("an equation or inequality in the place of an approximation")
    claim = read(step.claim)
    if step.kind == "derived":
        return _because("an earlier step", stated(claim, operators.provided_for(claim)))
    provisos = (part for side in claim.sides if side not in INFINITE for part in operators.provisos_of(side))
    theorem = stated(claim, [*provisos, *operators.unprinted(claim)])
    inward = frozenset(edge for edge in theorem.edges if edge[1] not in step.setting.conditions)
    return _because(f"a {step.kind} line", dataclasses.replace(theorem, edges=inward))


def stated(claim: Claim, provisos: Iterable[sp.Expr] = (), rules: Iterable[str] = (), local: bool = False) -> Theorem:
    """The claim as a theorem: for the primitives, and for a principle whose hypotheses are met.

    A `local` one rests on something that is known only point by point, so it is a pattern in no symbol.
    """
    (lhs, rhs), domain = claim.sides, claim.domain
    parts = sp.Tuple(*claim.parts)
    if need := unsupported(parts):
        raise Needed(need)
    fixed = free(parts) | domain.symbols if local else frozenset()
    inward = frozenset((x, edge) for x in operators.differentiated(lhs, rhs) for edge in possible_edges(x, domain))
    return Theorem(
        lhs, claim.relation, rhs, domain, claim.limit, frozenset(provisos), fixed, inward, _unique(rules), local
    )


def prove(claim: Claim, duty: Obligations, countersigned: bool = True) -> Theorem:
    """What the prover shows, once what it takes for granted about unknowns is shown."""
    verdict = duty.submit(claim, countersigned)
    if verdict.status != "proved":
        raise Unmet("it does not follow", verdict)
    return dataclasses.replace(stated(claim, rules=verdict.rule.split(", "), local=True), why=tree(verdict))


def instantiate(theorem: Theorem, values: Values, premises: Premises, typed: bool = False) -> Theorem:
    """The theorem at values of its symbols. A value must be a real number, and a parameter keeps the one it has."""
    values = {old: explicit(new, theorem.domain) if typed else new for old, new in values.items() if old != new}
    if not values:
        return theorem
    incoming = frozenset().union(*map(free, values.values()))
    sides = sp.Tuple(theorem.lhs, theorem.rhs)
    if theorem.limit and theorem.limit.variable in incoming | set(values):
        raise Unmet(f"{theorem.limit.variable} is the variable of the limit in {theorem}")
    bound = {opened(binder).variable for binder in binders_in(sp.Tuple(*theorem.parts))}
    bound |= {theorem.limit.variable} if theorem.limit else set()
    if caught := (premises.parameters(*values.values()) | premises.setting(*values.values()).symbols) & bound:
        raise Needed(f"values that do not depend on {min(map(str, caught))}, which varies in {theorem}")
    pinned = theorem.fixed | premises.parameters(*theorem.parts)
    others = {x: frozenset().union(*(free(new) for old, new in values.items() if old != x)) for x, _ in theorem.edges}
    renamed = {x: y for x, _ in theorem.edges if (y := values.get(x, x)).is_Symbol and x not in pinned & set(values)}
    renamed = {
        x: y for x, y in renamed.items() if y not in others[x] | (free(sp.Tuple(*theorem.parts)) - {x} - set(values))
    }
    # At a point of its own, a derivative is taken from both sides.
    left = [(x, edge) for x, edge in theorem.edges if x not in renamed]
    if jumping := [edge for x, edge in left if not is_continuous(edge, x)]:
        raise Needed(f"bounds without a jump in the place of {min(map(str, jumping))}, for the derivative in {theorem}")
    # Where a fact is a pattern in a symbol of an unknown's setting, the new value must lie in that setting too.
    setting = [c for c in premises.setting(*theorem.parts).conditions if free(c) & free(sides) & set(values)]
    inner = Domain.of(theorem.domain, [edge.strict for _, edge in left], [] if theorem.local else setting)
    domain = domain_at(inner, values) & Domain.of([built(sp.Eq, *pin) for pin in values.items() if pin[0] in pinned])
    if any(substituted(edge, values) is sp.true and substituted(edge.strict, values) is sp.false for _, edge in left):
        raise Needed(f"a point inside the domain of {theorem}: at its edge, the derivative is one-sided")
    try:
        provisos = frozenset().union(*(guards(substituted(part, values)) for part in theorem.provisos))
        lhs, rhs = (substituted(side, values) for side in sides)
    except (ValueError, TypeError, ZeroDivisionError) as error:  # such as a derivative of order −1
        raise Unmet(str(error)) from None
    if need := unsupported(sp.Tuple(lhs, rhs)):
        raise Needed(need)
    instance = dataclasses.replace(
        theorem,
        lhs=lhs,
        rhs=rhs,
        domain=domain,
        limit=theorem.limit and dataclasses.replace(theorem.limit, point=substituted(theorem.limit.point, values)),
        provisos=provisos.union(*map(guards, values.values())),
        edges=frozenset((renamed[x], substituted(edge, values)) for x, edge in theorem.edges if x in renamed),
    )
    return _because("a special case", instance, [theorem], {str(old).rstrip("'"): new for old, new in values.items()})


def seen_from(theorem: Theorem, scope: Scope) -> Theorem | None:
    """The theorem inside binders: a fixed symbol that one of them takes over keeps its value outside."""
    outer = {x: name for x, name in reversed(scope.shadows) if x in theorem.fixed}
    if not outer:
        return theorem
    if free(sp.Tuple(theorem.lhs, theorem.rhs, *theorem.provisos)) & set(outer) or theorem.limit:
        return None
    return dataclasses.replace(
        theorem, domain=domain_at(theorem.domain, outer), fixed=theorem.fixed | set(outer.values())
    )


def instances(theorem: Theorem, node: sp.Basic, scope: Scope, duty: Obligations) -> Iterable[Theorem]:
    """The theorem with this node as its left side, in each way that holds throughout the scope."""
    if operators.same_kind(theorem.lhs, node) and (visible := seen_from(theorem, scope)):
        visible = _narrowed(visible, node) if isinstance(node, sp.Limit) else visible
        for values in matches(visible.lhs, node, visible.fixed | duty.premises.parameters(*visible.parts)):
            try:
                instance = instantiate(visible, values, duty.premises)
            except Unmet:
                continue
            if alike(instance.lhs, node) and duty.speaks(instance, scope):
                yield instance


def _narrowed(theorem: Theorem, node: sp.Limit) -> Theorem:
    """A limit that exists is also the limit from one side, and through whole numbers."""
    wide = approach_of(theorem.lhs)
    narrow = dataclasses.replace(approach_of(node), variable=wide.variable, point=wide.point)
    if wide == narrow or not implies(wide, narrow):
        return theorem
    provisos = theorem.provisos if theorem.rhs in INFINITE else theorem.provisos | guards(theorem.rhs)
    return dataclasses.replace(theorem, lhs=limit_along(theorem.lhs.args[0], narrow), provisos=provisos)


def replace(
    expression: sp.Expr, equations: Sequence[Theorem], scope: Scope, duty: Obligations, limit: Approach | None = None
) -> Theorem:
    """The expression equals what one pass makes of it, in which the outermost left sides become right sides.

    With a limit, the two are equal near it.
    """
    equations = [theorem for theorem in equations if theorem.is_equation]
    applied: list[Theorem] = []

    def rebuilt(node: sp.Basic, here: Scope, known: Sequence[Theorem]) -> sp.Basic:
        def has_value(part: sp.Expr) -> bool:
            return duty.has_value(part, here)

        def used(theorem: Theorem) -> sp.Expr:
            applied.append(theorem)
            return rebuilt(theorem.rhs, here, ())

        for theorem in known:
            for instance in instances(theorem, node, here, duty):
                return used(instance)
        if isinstance(node, BINDERS):
            body, x, outside = opened(node)
            inner = rebuilt(body, here.inside(node), known)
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
    rules = ["substitution"] * bool(applied) + _rules_of(applied)
    theorem = stated(Claim(expression, "=", result, scope.domain, limit), rules=rules, local=True)
    if len(applied) == 1 and (applied[0].lhs, applied[0].rhs) == (expression, result):
        return dataclasses.replace(theorem, why=applied[0].why)
    return _because("substitution", theorem, applied) if applied else theorem


def reverse(theorem: Theorem) -> Theorem:
    relation = MIRRORED.get(theorem.relation, theorem.relation)
    return dataclasses.replace(theorem, lhs=theorem.rhs, relation=relation, rhs=theorem.lhs)


def chain(links: Sequence[Theorem], domain: Domain, duty: Obligations) -> Theorem:
    """Combines a = b and b < c to a < c. Beside a `~`, a link must hold near its limit."""
    first, last, relation = links[0], links[-1], links[0].relation
    limits = [link.limit for link in links if link.limit]
    limit = next((narrow for narrow in limits if all(implies(wide, narrow) for wide in limits)), None)
    for earlier, link in zip(links, links[1:], strict=False):  # noqa: RUF007
        if not alike(earlier.rhs, link.lhs) or (limits and not limit):
            raise Unmet(f"{link} to continue {earlier}")
        if link.lhs in INFINITE and first.lhs not in INFINITE and last.rhs not in INFINITE:
            raise duty.unmet(f"a number in the place of {link.lhs}, in the middle of the chain")
        relation = composed(relation, link.relation)
    provisos: set[sp.Expr] = set()
    for link in links:
        scope = Scope(domain).near(limit) if limit and not link.limit else Scope(domain)
        carried = link.provisos if limit is None else frozenset()
        visible = seen_from(dataclasses.replace(link, provisos=link.provisos - carried), scope)
        if visible is None or not duty.speaks(visible, scope, is_known=not carried):
            raise duty.unmet(f"{link} to hold " + (f"as {limit}" if scope.shadows else "throughout"))
        provisos |= carried
    whole = stated(Claim(first.lhs, relation, last.rhs, domain, limit), provisos, _rules_of(links))
    whole = dataclasses.replace(
        whole,
        fixed=whole.fixed.union(*(link.fixed for link in links)),
        edges=frozenset().union(*(link.edges for link in links)),
        local=any(link.local for link in links),
        has_values=relation == "=" and all(link.is_equation for link in links) and any(k.has_values for k in links),
    )
    told = [link for link in links if link.why]
    same = len(told) == 1 and {told[0].lhs, told[0].rhs} == {whole.lhs, whole.rhs}
    return dataclasses.replace(whole, why=told[0].why) if same else _because("chain", whole, told) if told else whole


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
    used = [*(equation for _, equation in multiples), identity]
    theorem = stated(claim, rules=(rule, *_rules_of(used)), local=True)
    return _because(rule or "multiple of an equation", theorem, used, {"factor": sp.Add(*(m for m, _ in multiples))})


def by_principle(
    name: str,
    claim: Claim,
    hypotheses: Sequence[Theorem],
    duty: Obligations,
    varying: Iterable[sp.Symbol],
    shown_on: Domain | None = None,
    **certificate: sp.Expr,
) -> Theorem:
    """The conclusion of a principle of analysis. Its module lists the hypotheses, and is trusted like this one.

    They speak of other values of the `varying` symbols too, so the unknowns must not change with those. If they
    were shown on a wider domain, its derivatives must mean the same.
    """
    theorem = stated(claim, rules=(name, *_rules_of(hypotheses)), local=True)
    if hidden := duty.premises.parameters(*theorem.parts) & set(varying):
        raise duty.unmet(f"unknowns that do not depend on {min(map(str, hidden))}, also in the conditions")
    wider = shown_on and stated(dataclasses.replace(claim, domain=shown_on), local=True)
    if wider and not duty.speaks(wider, Scope(claim.domain), is_known=False):
        raise Unmet(f"{claim} as a case of the same on {shown_on}")
    return _because(name, theorem, hypotheses, certificate)


def require_states(theorem: Theorem, claim: Claim, duty: Obligations) -> None:
    """Whatever the search did, only a theorem that says what the claim says is a proof of it."""
    same_sides = alike(theorem.lhs, claim.sides[0]) and alike(theorem.rhs, claim.sides[1])
    if not (same_sides and theorem.relation == claim.relation and implies(theorem.limit, claim.limit)):
        raise Unmet(f"{claim} rather than {theorem}")
    # The claim may have other names for the bound variables, and one of them may be that of a parameter.
    as_claimed = dataclasses.replace(theorem, lhs=claim.sides[0], rhs=claim.sides[1])
    if not all(duty.speaks(each, Scope(claim.domain)) for each in (theorem, as_claimed)):
        raise Unmet(f"{theorem} on the whole domain")


def named(rule: str, theorem: Theorem) -> Theorem:
    """The same theorem, with this as the first of the rules that a reader is told."""
    return dataclasses.replace(theorem, rules=_unique((rule, *theorem.rules)))


def _because(
    rule: str, theorem: Theorem, premises: Iterable[Theorem] = (), certificate: Mapping[str, sp.Expr] | None = None
) -> Theorem:
    below = tuple(dict.fromkeys(premise.why for premise in premises if premise.why))
    node = Node(lambda: theorem.claim, (Use(rule, certificate or {}),), below)
    return dataclasses.replace(theorem, why=node)


def _rules_of(theorems: Iterable[Theorem]) -> list[str]:
    return [rule for theorem in theorems for rule in theorem.rules]


def _unique(rules: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, rules)))
