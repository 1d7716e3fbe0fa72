"""The verdict on one question: the probe proposes, and the checker decides."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.core.domain import Domain
from verify.claims.decide import decide_within
from verify.documents.context import Position
from verify.documents.correction import right_value
from verify.documents.examine import Proposal, examine
from verify.documents.questions import Question
from verify.documents.report import Outcome
from verify.documents.wording import domain_text
from verify.verdicts.verdict import Verdict
from verify.workers.breakdown import described
from verify.workers.budget import Allowance, OutOfBudget, within
from verify.workers.cache import remembered


def judge(question: Question, seconds: float) -> Outcome:
    return remembered(_judged)(_anywhere(question), seconds)


def _anywhere(question: Question) -> Question:
    """The question as it would stand anywhere in the document, so that an edit above it leaves it the same."""
    here, definitions = question.here, []
    for said in question.definitions:
        if (there := said.position) is not None:  # only the distance counts, and that only within a section
            near = Position(-(there.sentence != here.sentence), there.paragraph - here.paragraph, 0)
            there = near if there.section == here.section else Position(-1, 0, -1)
        definitions.append(replace(said, position=there))
    return replace(question, definitions=tuple(definitions), here=Position(0, 0, 0))


def _judged(question: Question, seconds: float) -> Outcome:
    allowance = Allowance(seconds)
    try:
        found = allowance.run(0.7, examine, question)
        return found if isinstance(found, Outcome) else _decided(found, allowance.left)
    except Exception as error:  # one odd formula must not cost the verdicts on all the others
        return Outcome("undecided", question.text, described(error))


def _decided(proposal: Proposal, seconds: float) -> Outcome:
    claim, outcome = proposal.claim, proposal.outcome
    verdict = decide_within(proposal.instance or claim, seconds / 2)
    if verdict.status == "refuted" and proposal.may_be_rounded:
        reason = "the sides differ, but perhaps only by rounding"
        return Outcome("undecided", outcome.reading, reason, outcome.assuming, witness=verdict.witness)
    if verdict.status == "refuted" and proposal.expected == "holds" and verdict.witness:
        return _at_the_edge(proposal, verdict, seconds / 2)
    if verdict.holds and proposal.expected != "fails":
        if outcome.condition:
            return replace(outcome, status="conditional", reason="")
        return replace(outcome, status=verdict.status, reason=verdict.reason, proof=verdict.proof)  # type: ignore[arg-type]
    if verdict.status == "refuted" and proposal.may_refute:
        correction = "" if proposal.estimated else outcome.correction
        with suppress(OutOfBudget):
            correction = within(seconds / 2, right_value, claim, correction)
        probed = proposal.expected == "fails" and not proposal.estimated
        reason, witness = (outcome.reason, outcome.witness) if probed else (verdict.reason, verdict.witness)
        if proposal.instance and witness and outcome.witness:
            witness = replace(witness, point=outcome.witness.point)
        return replace(outcome, status="refuted", reason=reason, witness=witness, correction=correction)
    reason = verdict.reason if verdict.status == "undecided" else "it may depend on conditions that are not stated"
    return Outcome("undecided", outcome.reading, reason, outcome.assuming)


def _at_the_edge(proposal: Proposal, verdict: Verdict, seconds: float) -> Outcome:
    """The step held at every ordinary point, and the checker found one where it fails."""
    claim, outcome = proposal.claim, replace(proposal.outcome, witness=verdict.witness)
    if not claim.symbols:  # the probe's precision was too low to see the difference
        return replace(outcome, status="refuted", reason=verdict.reason)
    strict = [sp.Lt(c.lts, c.gts) if c.rel_op in ("<=", ">=") else c for c in claim.domain.conditions]
    inside = Domain.of(strict) & Domain((), claim.domain.integers)
    if inside != claim.domain and decide_within(replace(claim, domain=inside), seconds).holds:
        narrowed = domain_text(Domain(tuple(c for c in inside.conditions if c not in claim.domain.conditions)))
        return replace(outcome, status="conditional", condition=", ".join(filter(None, [outcome.condition, narrowed])))
    return replace(outcome, status="conditional", reason="holds at ordinary values, but not everywhere")
