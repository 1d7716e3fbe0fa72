"""The verdict on one claim: look for a counterexample, then for a proof, then gather numeric evidence."""

from dataclasses import replace

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify import proof
from verify.claims.closed_forms import with_closed_forms
from verify.numerics.sampling.bounds import empty_domain
from verify.numerics.sampling.record import CONVENTION, Suspect
from verify.numerics.sampling.survey import Glance, glance, survey, survey_with_suspect
from verify.proof.search.questions import follows
from verify.verdicts.verdict import Verdict
from verify.workers.budget import Allowance
from verify.workers.stages import Stages


def decide(claim: Claim) -> Verdict:
    """The verdict, in this process and however long it takes. Raises `InputError` for an empty domain."""
    return _decide(claim, Stages(None))


def decide_within(claim: Claim, seconds: float) -> Verdict:
    """The verdict from worker processes. Each stage gets a share of the time, so none can starve the next."""
    return _decide(claim, Stages(Allowance(seconds)))


def _decide(claim: Claim, stages: Stages) -> Verdict:
    if claim.relation != "~":
        claim = replace(claim, limit=None)  # it belongs to another link of the chain
    first = stages.run("the evaluation", 0.4, glance, claim, stages.seconds / 5)
    objection = None if first is None else first.objection
    if objection is not None and objection.status == "refuted":
        return objection
    if first is not None and not first.points:
        stages.run("the test of the assumptions", 0.2, _require_consistency, claim.domain)
    by_rules = stages.run("the search for a proof", 0.5, proof.prove, claim)
    if by_rules is not None and by_rules.status == "proved" and objection is None:
        if first is None:
            first = stages.run("the evaluation", 1, glance, claim, stages.seconds / 2)
        return _undecided(*stages.mishaps) if first is None else _countersigned(by_rules, first)
    suspect = None if first is None else first.suspect
    if suspect is not None and (refuted := _refuted_at(suspect, claim, by_rules, stages)) is not None:
        return refuted
    found, later = stages.run("the evaluation", 0.85, survey_with_suspect, claim, stages.seconds * 0.7) or (None, None)
    if found is not None and found.status == "refuted":
        return found
    for verdict in (objection, found):
        if verdict is not None and verdict.rule == CONVENTION:  # the proof rules have a convention of their own
            return verdict
    if by_rules is not None and by_rules.status == "refuted":
        if found is not None and found.holds and not claim.symbols and not (claim.lhs + claim.rhs).has(sp.Limit):
            return _undecided("a proof rule refutes it, but evaluation finds that it holds")
        return by_rules
    partly = found is None or not found.holds  # what keeps some of its operators is no easier to evaluate at the edges
    closed = stages.run("the search for closed forms", 1, _survey_closed_forms, claim, stages.seconds / 2, partly)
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
    there = replace(claim, domain=claim.domain & Domain(tuple(sp.Eq(x, v, evaluate=False) for x, v in suspect.items())))
    if by_rules is not None and by_rules.status == "refuted":
        return by_rules
    if suspect:
        by_rules = stages.run("the search for a proof", 0.3, proof.prove, there)
    if by_rules is None or by_rules.status == "undecided":
        by_rules = stages.run("the search for closed forms", 0.5, _survey_closed_forms, there, stages.seconds / 4)
    return by_rules if by_rules is not None and by_rules.status == "refuted" else None


def _countersigned(proved: Verdict, evaluation: Glance) -> Verdict:
    if evaluation.objection is not None:
        return evaluation.objection
    return (
        proved if evaluation.points else replace(proved, reason=_joined(proved.reason, "no point could be evaluated"))
    )


def _undecided(*reasons: str) -> Verdict:
    return Verdict("undecided", "", _joined(*reasons))


def _joined(*reasons: str) -> str:
    return "; ".join(filter(None, dict.fromkeys(reasons)))


def _require_consistency(domain: Domain) -> None:
    for test in domain.conditions:
        others = Domain(tuple(c for c in domain.conditions if c != test), domain.integers)
        if follows(test.negated, others):
            raise empty_domain(domain)


def _survey_closed_forms(claim: Claim, wall_seconds: float, partly: bool = True) -> Verdict | None:
    """Proved closed forms can be evaluated, and with error bounds, at points where sums and integrals cannot."""
    if (simpler := with_closed_forms(claim, partly)) is None:
        return None
    found = replace(survey(simpler, wall_seconds), rule="closed form")
    if found.witness is None:
        return found
    equations = (test for test in claim.domain.conditions if isinstance(test, sp.Eq) and test.rhs.is_number)
    fixed = {str(test.lhs): str(test.rhs) for test in equations if test.lhs in claim.symbols}  # and gone from the form
    return replace(found, witness=replace(found.witness, point={**fixed, **found.witness.point}))
