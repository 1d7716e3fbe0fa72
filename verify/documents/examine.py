"""What to make of a question, before the checker is asked: the rules against crying wolf.

A step is put up for refutation only if it fails in every reading, all over its plausible domain, and its shape
or its place in a chain shows that it is offered as an identity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp
from flint import arb

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.documents import report
from verify.documents.excuses import excuse, states_a_value
from verify.documents.plausible import contains, simple_conditions
from verify.documents.probe import Sample, digits_to_differ, shown
from verify.documents.questions import Question
from verify.documents.report import Outcome, skipped
from verify.documents.rounding import computed, may_be_rounded, rounded
from verify.documents.slips import is_slip
from verify.documents.versions import Version, draft_of, versions
from verify.documents.wording import domain_text, formula_text
from verify.numerics.values import as_sympy
from verify.verdicts.verdict import Witness


@dataclass(frozen=True)
class Proposal:
    """A claim for the checker, and the outcome to report if it agrees with what the probe saw."""

    claim: Claim
    expected: Literal["holds", "fails", "unknown"]
    outcome: Outcome
    may_refute: bool = False
    instance: Claim | None = None  # the claim at the counterexample, which is quicker to refute
    may_be_rounded: bool = False  # the probe could not judge its decimals, and the checker takes them as exact
    estimated: bool = False  # the probe's values have no error bound, so the checker's are reported


def examine(question: Question) -> Outcome | Proposal:
    candidates: list[Version] = []
    for version in versions(question):
        if version.probe.holds:
            if version.used and _restates(version):
                return skipped(question.text, report.EQUATION, "it restates what was given")
            if not _definitions_are_fresh(version):
                earlier = ", ".join(f"{d.name} = {formula_text(d.tree)}" for d in version.used)
                return skipped(question.text, report.UNKNOWNS, f"it holds if the earlier {earlier} still applies")
            return _holding(version, _where_finite(version), candidates[0] if candidates else version)
        candidates.append(version)
    if not candidates:
        return skipped(question.text, report.APPROXIMATION)
    for version in candidates:
        if rounding := rounded(version):
            return rounding
    literal = [version for version in candidates if not version.guessed]
    if not literal:
        return skipped(question.text, report.APPROXIMATION if candidates[0].approach else report.AMBIGUOUS)
    trusted = [version for version in literal if _definitions_are_fresh(version)]
    version = min(trusted, key=_preference)
    if not version.probe.failing and version.used and candidates[0].probe.failing:
        return skipped(question.text, report.EQUATION)
    if not version.probe.failing:
        sure = len(candidates) == 1 and not version.symbols and not excuse(version)
        claim, draft = version.claim(version.domain), draft_of(version, version.domain)
        return Proposal(claim, "unknown", draft, sure, may_be_rounded=may_be_rounded(version))
    if _has_a_stated_range(version) and all(candidate.probe.failing for candidate in candidates):
        return excuse(version) or _refutation(version)
    for candidate in filter(_definitions_are_fresh, candidates):
        if candidate.probe.holds_in_part and (partial := _in_part(candidate, candidate.domain)):
            return partial
    return excuse(version) or _elsewhere(version) or _refutation(version)


def _has_a_stated_range(version: Version) -> bool:
    """After "for all x > 0", it is no defence that the step holds for some x."""
    bounded = {name for condition in version.stated.conditions for name in condition.free_symbols}
    in_force = set(version.stated.conditions) <= set(version.domain.conditions)
    ranged = version.symbols <= bounded | version.question.stance.any_sign
    return version.is_universal and ranged and in_force


def _preference(version: Version) -> tuple[int, bool]:
    """Sides with the same symbols first, and then a counterexample that respects q = 1 - p."""
    left, right = version.symbols_by_side
    complements = [said.fact for said in version.question.definitions if (1 - said.fact.value).is_Symbol]
    return len(left ^ right), any({d.name, 1 - d.value} <= version.symbols for d in complements)


def _restates(version: Version) -> bool:
    """Such a step would not be refuted if it failed, so it does not count as checked."""
    complements = all((1 - d.value).is_Symbol and d.name.name in ("p", "q") for d in version.used)
    return states_a_value(version) and not complements


def _definitions_are_fresh(version: Version) -> bool:
    question = version.question
    return all(said.is_fresh(question.here) for said in question.definitions if said.fact in version.used)


def _where_finite(version: Version) -> Domain:
    """Where both sides diverge, the author claims nothing."""
    if not version.symbols or not any(side.has(sp.oo, -sp.oo) for side in version.sides):
        return version.domain
    samples = version.probe_on(version.domain, 16).samples
    finite = [s.point for s in samples if s.holds and not isinstance(s.left, float)]
    infinite = [s.point for s in samples if not isinstance(s.left, arb)]
    if not finite or not infinite:
        return version.domain
    options = simple_conditions(version.sides, version.symbols, version.domain.integers)
    fitting = [c for c in options if not c.integers and not any(contains(c, point) for point in infinite)]
    best = max(fitting, key=lambda c: sum(contains(c, point) for point in finite), default=Domain())
    return version.domain & best if any(contains(best, point) for point in finite) else version.domain


def _holding(version: Version, domain: Domain, literal: Version) -> Proposal:
    outcome, here = draft_of(version, domain), version.question.here
    numbers = [d for d in version.used if not d.value.free_symbols]
    said_here = all(s.position in (None, here) for s in version.question.definitions if s.fact in numbers)
    if version.unsaid:
        outcome = replace(outcome, condition=version.unsaid)
    elif numbers and not said_here and literal.symbols_by_side[0] == literal.symbols_by_side[1]:
        outcome = replace(outcome, condition=", ".join(f"{d.name} = {d.value}" for d in numbers))
    return Proposal(version.claim(domain), "holds", outcome, may_be_rounded=may_be_rounded(version))


def _in_part(version: Version, within: Domain) -> Outcome | Proposal | None:
    """A step that holds on part of the domain, with the condition if a simple one fits."""
    question, probe = version.question, version.probe_on(within, 16)
    far = question.far.about(version.symbols)
    options = [far] if far != Domain() else []
    options += simple_conditions(version.sides, version.symbols, within.integers)

    def explains(condition: Domain) -> bool:
        return not any(contains(condition, s.point) and not condition.integers - within.integers for s in probe.failing)

    def coverage(condition: Domain) -> int:
        if condition.integers and condition is not far:
            return 0
        return len(probe.samples) * (condition is far) + sum(contains(condition, s.point) for s in probe.agreeing)

    for condition in sorted(filter(explains, options), key=coverage, reverse=True)[:4]:
        if version.probe_on(within & condition).holds:
            if condition is far:
                return _holding(version, within & condition, version)
            if _is_condition(version):
                break
            outcome = replace(draft_of(version, within), condition=domain_text(condition))
            return Proposal(version.claim(within & condition), "holds", outcome)
    if _is_condition(version):
        return skipped(question.text, report.CONDITION)
    if excused := excuse(version):
        return excused
    if version.guessed or len(probe.agreeing) < max(2, len(probe.samples) / 5) or not probe.failing or is_slip(version):
        return None
    reason = f"holds for some values, such as {_point_text(probe.agreeing[0])}, and not for others"
    witness = next((_witness(sample) for sample in probe.failing if not sample.estimated), None)
    if witness is None:
        reason = f"{reason}, going by an estimate{_at(probe.failing[0])}"
    return replace(draft_of(version, within), status="conditional", reason=reason, witness=witness)


def _is_condition(version: Version) -> bool:
    """An inequality that holds only somewhere is a condition, unless it is one link of an estimate."""
    stance = version.question.stance
    return version.relation != "=" and (stance.as_equation or not (stance.in_chain and stance.displayed))


def _elsewhere(version: Version) -> Outcome | Proposal | None:
    """The step fails where custom puts it. Does it hold somewhere else that the paragraph allows?"""
    wide = version.required & version.stated
    if not version.symbols or wide == version.domain or version.relation != "=":
        return None
    positive = wide & Domain.of([name > 0 for name in version.symbols])
    for domain in (positive, wide) if any(side.has(sp.Abs) for side in version.sides) else (positive,):
        if version.probe_on(domain, 12).holds_in_part:
            return _in_part(version, domain)
    return None


def _refutation(version: Version) -> Proposal:
    failures = version.probe.finite_failures or version.probe.failing
    failure = min(failures, key=lambda s: sum(abs(value.p) + value.q + 100 * (value < 0) for value in s.point.values()))
    outcome = replace(draft_of(version, version.domain), witness=_witness(failure))
    if version.question.relation == "~":
        outcome = replace(
            outcome, witness=None, reason=f"the ratio tends to {shown(failure.left)}{_at(failure)}, not to 1"
        )
    elif not version.symbols and version.relation == "=":
        outcome = replace(outcome, correction=shown(computed(version, failure), digits_to_differ(failure)))
    claim, instance = version.claim(version.domain), None
    if failure.point and not any(side.has(sp.Derivative, sp.Subs) for side in version.sides):
        values = {name: as_sympy(value) for name, value in failure.point.items()}
        instance = replace(
            claim, lhs=claim.lhs.subs(values), rhs=claim.rhs.subs(values), domain=claim.domain.subs(values)
        )
    return Proposal(claim, "fails", outcome, may_refute=True, instance=instance, estimated=failure.estimated)


def _witness(sample: Sample) -> Witness:
    point, digits = {str(name): str(value) for name, value in sample.point.items()}, digits_to_differ(sample)
    return Witness(point, shown(sample.left, digits), shown(sample.right, digits))


def _point_text(sample: Sample) -> str:
    return ", ".join(f"{name} = {value}" for name, value in sample.point.items())


def _at(sample: Sample) -> str:
    return f" at {_point_text(sample)}" if sample.point else ""
