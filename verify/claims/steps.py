"""The rules' verdict on a step or conclusion, set against evaluation of the instance that the given lines determine."""

from dataclasses import replace

from derive.blackboard.premises import Premises
from derive.blackboard.steps import Fact, Step
from derive.core.claim import INFORMAL, Claim
from derive.core.notation import unknowns
from verify.claims.decide import decide
from verify.numerics.instances import second_opinion
from verify.proof.facts.judgement import by_the_rules, conclusion_by_the_rules
from verify.verdicts.verdict import Verdict

RULE = "second opinion"


def judge(step: Step) -> Verdict:
    """The verdict on one step. Calling a false line given or cited does not get it through."""
    verdict, claim = by_the_rules(step, decide), step.claim
    if claim is None or step.kind == "heuristic" or not unknowns(*claim.sides):
        return verdict
    support = [earlier for fact in step.using for earlier in fact.support()]
    return _countersigned(verdict, claim, step.premises, support, assumed=step.kind != "derived")


def judge_conclusion(fact: Fact, premises: Premises) -> Verdict:
    """The verdict on a fact as it is printed."""
    verdict, last = conclusion_by_the_rules(fact, premises, decide), fact.steps[-1].claim
    if last and len(fact.steps) == 1 and (fact.lhs, fact.rhs) == (last.lhs, last.rhs):
        return verdict  # evaluated as a step
    assumed = any(step.kind != "derived" for step in fact.steps)
    return _countersigned(verdict, fact.claim, premises, fact.support(), assumed=False, lenient=assumed)


def _countersigned(
    verdict: Verdict, claim: Claim, premises: Premises, support: list[Step], assumed: bool, lenient: bool = False
) -> Verdict:
    if verdict.status == "refuted" or claim.relation in INFORMAL:
        return verdict
    lines = [line.claim for line in premises.lines if line.kind != "heuristic"]
    lines += [step.claim for step in support if step.claim and step.kind == "heuristic"]
    opinion = second_opinion(claim, lines, premises.parameters, assumed=assumed, lenient=lenient)
    objection = opinion.objection
    if objection is None:
        how = f" ({', '.join(opinion.kinds)})" * bool(opinion.kinds)
        return replace(verdict, second_opinion=f"holds where it was evaluated{how}" if opinion.points else "")
    if verdict.status == "proved":
        reason = f"a rule proves it, but {objection.reason}: the given lines may contradict each other"
    else:
        reason = "; ".join(filter(None, [objection.reason, verdict.reason * (verdict.status == "undecided")]))
    return replace(objection, rule=RULE, reason=reason, second_opinion="objects")
