"""The verdict on one claim: look for a counterexample, then for a proof, then gather numeric evidence."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from verify.verdicts.verdict import Verdict
from verify.workers.breakdown import mishaps
from verify.workers.budget import Allowance
from verify.workers.stages import Stages
from verify.workers.wire import Named, Sealed, loads, opened

if TYPE_CHECKING:
    from derive.core.claim import Claim
    from verify.claims import work
    from verify.numerics.sampling.record import Suspect
else:
    work = Named("verify.claims.work")


def decide(claim: Claim) -> Verdict:
    """The verdict, in this process and however long it takes. Raises `InputError` for an empty domain."""
    return _decide(claim, Stages(None))


def decide_within(claim: Claim | Sealed, seconds: float) -> Verdict:
    """The verdict from worker processes. Each stage gets a share of the time, so none can starve the next."""
    verdict = _decide(claim, Stages(Allowance(seconds)))
    mishaps.count += verdict.status == "undecided"  # an evaluation that is short of time gives up without an error
    return verdict


def _decide(claim: Claim | Sealed, stages: Stages) -> Verdict:
    if not isinstance(claim, Sealed) and claim.limit:
        claim = work.on_its_own(claim)
    first = stages.run("the evaluation", 0.4, work.first_look, claim, stages.seconds / 5)
    objection, points, suspect = first or (None, None, None)
    if objection is not None and objection.status == "refuted":
        return objection
    if points == 0:
        stages.run("the test of the assumptions", 0.2, work.require_consistency, claim)
    by_rules = stages.run("the search for a proof", 0.5, work.prove, claim)
    if by_rules is not None and by_rules.status == "proved" and objection is None:
        first = first or stages.run("the evaluation", 1, work.first_look, claim, stages.seconds / 2)
        return _undecided(*stages.mishaps) if first is None else _countersigned(by_rules, *first[:2])
    return _unproved(opened(claim), objection, loads(suspect) if suspect else None, by_rules, stages)


def _unproved(
    claim: Claim, objection: Verdict | None, suspect: Suspect | None, by_rules: Verdict | None, stages: Stages
) -> Verdict:
    if suspect is not None and (refuted := _refuted_at(suspect, claim, by_rules, stages)) is not None:
        return refuted
    surveyed = stages.run("the evaluation", 0.85, work.full_survey, claim, stages.seconds * 0.7)
    found, later = surveyed or (None, None)
    if found is not None and found.status == "refuted":
        return found
    for verdict in (objection, found):
        if verdict is not None and work.rests_on_a_convention(
            verdict
        ):  # the proof rules have a convention of their own
            return verdict
    if by_rules is not None and by_rules.status == "refuted":
        if found is not None and found.holds and work.compares_numbers(claim):
            return _undecided("a proof rule refutes it, but evaluation finds that it holds")
        return by_rules
    partly = found is None or not found.holds  # what keeps some of its operators is no easier to evaluate at the edges
    closed = stages.run("the search for closed forms", 1, work.survey_closed_forms, claim, stages.seconds / 2, partly)
    if closed is not None and closed.status == "refuted":
        return closed
    if later is not None and later != suspect and (refuted := _refuted_at(later, claim, by_rules, stages)) is not None:
        return refuted
    if objection is not None:
        return objection
    if found is not None and found.holds:
        return found
    if closed is not None and closed.holds and later is None:
        return closed
    return _undecided(*(stages.mishaps or ["no proof found"]), "" if found is None else found.reason)


def _refuted_at(suspect: Suspect, claim: Claim, by_rules: Verdict | None, stages: Stages) -> Verdict | None:
    """An estimate fails at this point. Rules that do not cover the whole domain may still settle the claim there."""
    there = work.only_at(suspect, claim)
    if by_rules is not None and by_rules.status == "refuted":
        return by_rules
    if suspect:
        by_rules = stages.run("the search for a proof", 0.3, work.prove, there)
    if by_rules is None or by_rules.status == "undecided":
        by_rules = stages.run("the search for closed forms", 0.5, work.survey_closed_forms, there, stages.seconds / 4)
    return by_rules if by_rules is not None and by_rules.status == "refuted" else None


def _countersigned(proved: Verdict, objection: Verdict | None, points: int) -> Verdict:
    if objection is not None:
        return objection
    return proved if points else replace(proved, reason=_joined(proved.reason, "no point could be evaluated"))


def _undecided(*reasons: str) -> Verdict:
    return Verdict("undecided", "", _joined(*reasons))


def _joined(*reasons: str) -> str:
    return "; ".join(filter(None, dict.fromkeys(reasons)))
