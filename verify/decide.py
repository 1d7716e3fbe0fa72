"""The verdict on one claim: look for a counterexample, then for a proof, then gather numeric evidence."""

from dataclasses import replace

import sympy as sp

from derive.claim import Claim
from derive.domain import Domain
from verify import proof
from verify.budget import Allowance
from verify.numerics.tails import OPERATORS
from verify.proof.signs import follows
from verify.sampling.bounds import empty_domain
from verify.sampling.record import CONVENTION
from verify.sampling.survey import Glance, glance, survey
from verify.stages import Stages
from verify.verdict import Verdict

_FAR_ENOUGH = 10  # for a closed form that is only needed on the way to infinity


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
    found = stages.run("the evaluation", 0.85, survey, claim, stages.seconds * 0.7)
    if found is not None and found.status == "refuted":
        return found
    for verdict in (objection, found):
        if verdict is not None and verdict.rule == CONVENTION:  # the proof rules have a convention of their own
            return verdict
    if by_rules is not None and by_rules.status == "refuted":
        if found is not None and found.holds and not claim.symbols and not (claim.lhs + claim.rhs).has(sp.Limit):
            return _undecided("a proof rule refutes it, but evaluation finds that it holds")
        return by_rules
    closed = stages.run("the search for closed forms", 1, _survey_closed_forms, claim, stages.seconds / 2)
    if closed is not None and closed.status == "refuted":
        return closed
    if objection is not None:
        return objection
    if found is not None and found.holds:
        return found
    if closed is not None and closed.holds and first is not None and first.points:
        return closed
    return _undecided(*(stages.mishaps or ["no proof found"]), "" if found is None else found.reason)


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


def _survey_closed_forms(claim: Claim, wall_seconds: float) -> Verdict | None:
    """Proved closed forms can be evaluated at points where sums and integrals cannot."""
    lhs, rhs = (closed_form(side, claim) for side in (claim.lhs, claim.rhs))
    if lhs is None or rhs is None or (lhs, rhs) == (claim.lhs, claim.rhs):
        return None
    return replace(survey(replace(claim, lhs=lhs, rhs=rhs, written=None), wall_seconds), rule="closed form")


def closed_form(side: sp.Expr, claim: Claim) -> sp.Expr | None:
    """The side without sums, integrals, limits and derivatives, where the proof rules can show that it is equal."""
    domain = claim.domain
    if claim.relation == "~" and claim.limit and claim.limit.point == sp.oo and side.has(claim.limit.variable):
        domain &= Domain.of(claim.limit.variable >= _FAR_ENOUGH)
    return proof.closed_form(side, domain) if side.has(*OPERATORS) else side
