"""The verdict on a step, and on a conclusion as it is printed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from derive.blackboard.premises import Premises
from derive.blackboard.steps import Fact, Step, with_support
from derive.core.claim import INFORMAL, Claim
from derive.core.errors import InputError
from derive.core.notation import unknowns
from derive.core.written import INFINITE, alike, free, guards, unsupported
from verify.proof.driver.record import Node, Use
from verify.proof.facts import kernel, operators
from verify.proof.facts.context import Context
from verify.proof.facts.facts import context_at, context_behind, theorem_of
from verify.proof.facts.kernel import Needed, Theorem, Unmet
from verify.proof.facts.prover import Decide, verdict_on
from verify.proof.facts.reading import read
from verify.proof.facts.scopes import Scope
from verify.proof.facts.search import proof_of
from verify.proof.facts.substitution import by_substitution
from verify.proof.search.writing import Record
from verify.verdicts.verdict import Verdict

_MOST_NEEDS = 3


def by_the_rules(step: Step, decide: Decide) -> Verdict:
    """A given or cited line without unknowns is tested all the same."""
    if step.claim is None:
        return Verdict(step.kind if step.kind != "derived" else "undecided", reason=str(step.source or ""))
    if step.kind == "derived":
        objection = _borrowed_unfairly(step.using, step.premises, decide)
        return Verdict("undecided", reason=objection) if objection else _as_typed_and_as_printed(step, decide)
    claim = read(step.claim)
    checkable = step.kind != "heuristic" and claim.relation not in INFORMAL and not unknowns(*claim.sides)
    if checkable and (verdict := _on_its_own(claim, decide)).status == "refuted":
        return verdict
    return Verdict(step.kind, reason=str(step.source or ""), notes=_how_it_is_read(step))


def _how_it_is_read(step: Step) -> tuple[str, ...]:
    """Whether a symbol is a variable or a parameter is read off the lines, so the author is told."""
    assert step.claim
    sides = sp.Tuple(*step.claim.sides)
    if not unknowns(sides):
        return ()
    parameters = step.premises.parameters(sides)
    groups = (("for every", free(sides) - parameters), ("with the parameters", parameters))
    return tuple(f"{what} {', '.join(sorted(map(str, symbols)))}" for what, symbols in groups if symbols)


def _on_its_own(claim: Claim, decide: Decide) -> Verdict:
    lhs, rhs = claim.sides
    return verdict_on(Claim(lhs, claim.relation, rhs, claim.domain, claim.limit), decide)


def _as_typed_and_as_printed(step: Step, decide: Decide, readers: Iterable[Premises] = ()) -> Verdict:
    """x/x is typed and 1 is printed. The two differ where neither typed side has a value."""
    assert step.claim
    claim = read(step.claim)
    verdict = _inferred(step, claim, decide, readers)
    if verdict.status != "proved" or claim.written is None:
        return verdict
    printed = _inferred(step, replace(claim, written=None), decide, readers)
    return verdict if printed.status == "proved" else printed


def _inferred(step: Step, claim: Claim, decide: Decide, readers: Iterable[Premises] = ()) -> Verdict:
    if not step.using and not unknowns(*claim.parts):
        return _on_its_own(claim, decide)
    if need := _unsupported(claim, step.using, step.premises):
        return Verdict("undecided", reason=f"no rule applies{_needs([need])}")
    if unnamed := sorted((c for c in unknowns(*claim.sides) if not step.premises.names_its_end(c)), key=str):
        return Verdict("undecided", reason=f"oo is not a point{_needs([f'a line that says what {unnamed[0]} is'])}")
    known = context_at(step, decide, readers).granting(operators.provided_for(claim), claim.domain)
    try:
        return _proved(proof_of(claim, known), claim, known)
    except Unmet as failure:
        verdict = failure.verdict
    if verdict.status != "undecided":
        return verdict
    spoken_of = {call.func for fact in step.using for call in unknowns(fact.lhs, fact.rhs)}
    left, right = ({call.func for call in unknowns(side)} for side in claim.sides)
    unheard_of = sorted(function.__name__ for function in (left ^ right) - spoken_of)
    scope, shared = Scope(claim.domain), guards(claim.sides[0]) & guards(claim.sides[1])
    unshared = sorted((guards(sp.Tuple(*claim.sides)) - shared) if not claim.limit else (), key=str)
    undefined = [
        known.lack(part, scope)
        for part in unshared
        if part.args and not unknowns(part) and not known.has_value(part, scope)
    ]
    needs = _needs([*undefined, *known.needs, *[f"a fact about {' and '.join(unheard_of)}"] * bool(unheard_of)])
    reason = "it does not follow from the domain and the facts in `using`"
    return Verdict("undecided", reason=reason + needs if needs else verdict.reason or reason)


def _unsupported(claim: Claim, facts: Iterable[Fact], premises: Premises) -> str:
    if name := premises.confusable([claim, *(fact.claim for fact in facts)]):
        return f"another name for {name}, which could be taken for a namesake"
    if moving := operators.differentiated(*claim.sides) & premises.parameters(*claim.domain.conditions):
        return f"conditions whose unknowns do not depend on {min(map(str, moving))}"
    return unsupported(sp.Tuple(*claim.parts))


def _proved(theorem: Theorem, claim: Claim, known: Context) -> Verdict:
    kernel.require_states(theorem, claim, known)
    smooth = f"for smooth {', '.join(sorted(known.smooth))}" if known.smooth else ""
    why = theorem.why or Node(lambda: claim, (Use("the sides being the same", {}),))
    return Verdict("proved", ", ".join(theorem.rules) or "a known fact", smooth, record=Record(why))


def _needs(needs: Iterable[str]) -> str:
    listed = "; or ".join(list(dict.fromkeys(needs))[:_MOST_NEEDS])
    return listed and f": it needs {listed}"


def _borrowed_unfairly(facts: Iterable[Fact], premises: Premises, decide: Decide) -> str:
    """Another result may have taken a function to be smooth, or a quantity to be constant, which here is not."""
    for step in with_support(step for fact in facts for step in fact.steps):
        if step.kind != "derived" or step.claim is None or step.premises is premises:
            continue
        try:
            premises.refuse_varying_a_parameter(step.claim, only_borrowed=True)
        except InputError as error:
            return f"in the borrowed step {step.claim}, {error}"
        claims = [step.claim, *(earlier.claim for fact in step.using for earlier in fact.steps if earlier.claim)]
        values = (value for fact in step.using for chosen in fact.substitutions for value in chosen.values())
        calls = unknowns(*(part for claim in claims for part in claim.parts), *values)
        doubtful = any(call.args and premises.mentions(call) and not step.premises.mentions(call) for call in calls)
        if doubtful and (verdict := _as_typed_and_as_printed(step, decide, [premises])).status != "proved":
            return f"{step.claim} was proved for smooth functions; here {verdict.reason}"
        joint = step.premises.as_seen_by(premises)
        if further := {x for call in calls for x in joint.parameters(call) - step.premises.parameters(call)}:
            verdict = _as_typed_and_as_printed(replace(step, premises=joint), decide, [premises])
            if verdict.status != "proved":
                return f"{step.claim} was proved without regard to {min(map(str, further))}; here {verdict.reason}"
    return ""


def conclusion_by_the_rules(fact: Fact, premises: Premises, decide: Decide) -> Verdict:
    """Whether the fact, as it is printed, follows from its steps. An approximation need not."""
    claim = read(replace(fact.claim, written=None))
    if claim.relation in INFORMAL:
        return Verdict("heuristic")
    if need := _unsupported(claim, [fact], premises):
        # A line that is only assumed says what it says; nothing was made of it.
        untouched = len(fact.steps) == 1 and fact.steps[0].kind != "derived" and not fact.substitutions
        return Verdict("given") if untouched else Verdict("undecided", reason=f"no rule applies{_needs([need])}")
    if objection := _borrowed_unfairly([fact], premises, decide):
        return Verdict("undecided", reason=objection)
    # Where a definition visibly divides by zero it says nothing, and neither does what follows from it.
    put_in = sp.Tuple(*(value for values in fact.substitutions for value in values.values()))
    visible = [p for p in guards(sp.Tuple(*claim.sides)) - guards(put_in) - {*INFINITE} if not operators.is_operator(p)]
    provided = visible * any(step.kind != "derived" for step in fact.steps) + operators.provided_for(claim)
    known = context_behind(fact, premises, claim.domain, decide, [fact.premises]).granting(provided, claim.domain)
    blank = known.knowing([])
    try:
        theorem = theorem_of(fact, blank)
        if not (alike(theorem.lhs, claim.lhs) and alike(theorem.rhs, claim.rhs)):
            ends = ((claim.lhs, theorem.lhs), (theorem.rhs, claim.rhs))
            first, last = (by_substitution(Claim(a, "=", b, claim.domain), blank) for a, b in ends)
            theorem = kernel.chain([first, theorem, last], claim.domain, known)
        verdict = _proved(theorem, claim, known)
    except Unmet as failure:
        needs = known.needs or [str(failure)] * isinstance(failure, Needed)
        return Verdict("undecided", reason=f"it does not follow from its steps{_needs(needs)}")
    return Verdict("heuristic") if any(step.kind == "heuristic" for step in fact.support()) else verdict
