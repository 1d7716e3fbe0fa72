"""From the facts on the blackboard to theorems. What a fact says of itself is not trusted: it is rebuilt."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from derive.blackboard.parameters import key
from derive.blackboard.premises import Premises
from derive.blackboard.steps import Fact, Step, with_support
from derive.core.domain import Domain
from derive.core.notation import unknowns
from verify.proof.facts import kernel
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Theorem, Unmet
from verify.proof.facts.prover import Decide
from verify.proof.facts.reading import read
from verify.proof.facts.scopes import Scope
from verify.proof.facts.search import proof_of


def context_at(step: Step, decide: Decide, readers: Iterable[Premises] = ()) -> Context:
    """What a step may reason from."""
    assert step.claim
    lenders = dict.fromkeys([*readers, *(earlier.premises for earlier in with_support([step]))])
    blank = Context(step.premises, read(step.claim).domain, list, tuple(lenders), decide)
    return blank.knowing(_theorems_of(step.using, blank))


def context_behind(
    fact: Fact, premises: Premises, domain: Domain, decide: Decide, readers: Iterable[Premises]
) -> Context:
    """What was known when the fact was made: its steps and the facts that they use."""

    def known() -> Iterator[Theorem]:
        quiet = Context(fact.premises, domain, list, context.readers, decide)
        yield from _theorems_of(dict.fromkeys(used for step in fact.steps for used in step.using), quiet)
        yield from (kernel.assume(step) for step in fact.steps if step.kind == "derived" and not step.claim.limit)  # type: ignore[union-attr]

    context = Context(premises, domain, known, tuple(readers), decide)
    return context


def _theorems_of(facts: Iterable[Fact], user: Context) -> Iterator[Theorem]:
    """Those that can be reasoned from. An approximation, or a statement about a limit alone, cannot."""
    for fact in facts:
        try:
            theorem = theorem_of(fact, user)
        except Unmet as failure:
            user.unmet(str(failure))
            continue
        if theorem.limit is None:
            yield theorem
        else:
            user.unmet(f"an equation, such as a Limit of the ratio, in the place of {theorem}")


def theorem_of(fact: Fact, user: Context) -> Theorem:
    """Its steps, combined into one, at the values that were substituted since."""
    domain = kernel.assume(fact.steps[-1]).domain
    home = context_behind(fact, fact.premises, domain, user.decide, user.readers)
    links = [_link(step, home, user) for step in fact.steps]
    user.smooth |= home.smooth
    theorem = links[0] if len(links) == 1 else kernel.chain(links, domain, home)
    hidden = set(map(key, unknowns(*theorem.provisos))) - set(map(key, unknowns(theorem.lhs, theorem.rhs)))
    if hidden and fact.premises is not user.premises:  # the user's unknowns of those names may be others
        raise Unmet(f"{home.lack(min(theorem.provisos, key=str), Scope(domain))}, for the fact {theorem}")
    for values in fact.substitutions:
        theorem = kernel.instantiate(theorem, values, user.premises, typed=True)
    if fact.substitutions and not theorem.limit:  # x/x is left as written, and may now be simplified
        lhs, rhs = (kernel.replace(side, [], Scope(theorem.domain), user).rhs for side in (theorem.lhs, theorem.rhs))
        theorem = replace(theorem, lhs=lhs, rhs=rhs)
    return kernel.reverse(theorem) if fact.backwards else theorem


def _link(step: Step, home: Context, user: Context) -> Theorem:
    """The step, with those of its provisos that cannot be shown, nor done without in its proof."""
    link = kernel.assume(step)
    shown = {part for part in link.provisos - user.granted if home.has_value(part, Scope(link.domain))}
    link = replace(link, provisos=link.provisos - shown)
    if link.provisos - user.granted and step.kind == "derived" and step.claim:
        known = context_at(step, home.decide, home.readers)
        try:
            stronger = proof_of(claim := read(step.claim), known)
            kernel.require_states(stronger, claim, known)
        except Unmet:
            return link
        return replace(link, provisos=frozenset(), has_values=stronger.has_values)
    return link
