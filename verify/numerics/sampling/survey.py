"""What evaluation has to say about a claim: a glance before the proof rules, a full survey if they fail."""

import time
from dataclasses import dataclass
from itertools import islice
from math import inf, log10

from flint import ctx

from derive.core.claim import Claim
from verify.numerics.sampling import inequalities
from verify.numerics.sampling.compare import WORKING_BITS, Comparison
from verify.numerics.sampling.hidden import faintest_term, has_unseen_break, hidden_bits
from verify.numerics.sampling.points import Sample
from verify.numerics.sampling.record import Record, Refuted, Suspect
from verify.numerics.values import two_to
from verify.verdicts.verdict import Verdict

# Seconds here are processor time, so that a busy machine reaches the same verdicts.
_GLANCE_SECONDS = 0.15
_GLANCE_POINTS = 6
_SURVEY_SECONDS = 2.0
_ENCLOSED_POINTS = 4
_NESTED_BITS = 90  # a double integral at fifty digits takes seconds
_DEEP_BITS = 4000
_MOST_BITS = 200_000
_MARGIN_BITS = 100  # beyond the smallest effect that a claim suggests
_EXTRAPOLATED_MARGIN_BITS = 30


@dataclass(frozen=True)
class Glance:
    """An objection, which is `refuted` or `undecided`; or none, at so many points."""

    objection: Verdict | None
    points: int
    suspect: Suspect | None = None  # a point at which an estimate fails, for the proof rules to look at


def glance(claim: Claim, wall_seconds: float = inf) -> Glance:
    """Look for an objection at the boundary, the breaks, inside and far out, for a fraction of a second."""
    with ctx.workprec(WORKING_BITS):
        record = Record(claim, wall_seconds)
        bits = _NESTED_BITS if record.subject.depth > 1 else WORKING_BITS
        essential = record.sampler.essential()
        try:
            record.visit(islice(essential, _GLANCE_POINTS), 4 * _GLANCE_SECONDS, 2 * _GLANCE_SECONDS, bits)
            record.visit(essential, _GLANCE_SECONDS / 2, _GLANCE_SECONDS, bits)
            record.visit(islice(record.sampler.extreme(), 40), _GLANCE_SECONDS / 8, _GLANCE_SECONDS / 2, bits)
            if not record.having("holds"):
                record.visit(record.sampler.further(), _GLANCE_SECONDS / 8, _GLANCE_SECONDS / 2, bits)
        except Refuted as refuted:
            return Glance(refuted.verdict, len(record.findings) + 1)
        return Glance(record.objection(), len(record.having("holds", "tie")), record.suspect())


def survey(claim: Claim, wall_seconds: float = inf) -> Verdict:
    """`refuted`, `numeric` or `undecided`, from evaluation alone."""
    return survey_with_suspect(claim, wall_seconds)[0]


def survey_with_suspect(claim: Claim, wall_seconds: float) -> tuple[Verdict, Suspect | None]:
    with ctx.workprec(WORKING_BITS):
        record = Record(claim, wall_seconds)
        try:
            if record.subject.depth > 1:  # most false claims show at few digits, which cost far less
                rough = Record(claim, wall_seconds / 2)
                rough.visit(rough.sampler.essential(), _SURVEY_SECONDS, _SURVEY_SECONDS, _NESTED_BITS)
                if rough.doubts() and (objection := rough.objection()) is not None:
                    return objection, rough.suspect()
            gap = _search(record)
        except Refuted as refuted:
            return refuted.verdict, None
        for verdict in (record.objection(), _reservation(record), record.undecided(gap) if gap else None):
            if verdict is not None:
                return verdict, record.suspect()
        return _agreement(record), None


def _search(record: Record) -> str:
    """Try everything to refute the claim. Returns what the search had to leave out, if that matters."""
    is_equation = record.subject.relation == "="
    essential = list(record.sampler.essential())
    if not record.subject.is_elementary:
        essential = _enclose(record, essential)
    complete = record.visit(essential, 3 * _SURVEY_SECONDS, 4 * _SURVEY_SECONDS)
    if is_equation:
        _look_at_special_points(record)
    extreme = list(record.sampler.extreme())
    complete &= record.visit(extreme, min(max(0.03, _SURVEY_SECONDS / (1 + len(extreme))), 0.25))
    gap = _look_closely(record) if is_equation else ""
    record.visit(record.sampler.further(), 0.1, min(_SURVEY_SECONDS / 2, record.left() / 3))
    if not is_equation:
        doubt = inequalities.search(record, _SURVEY_SECONDS / 2)
        gap = doubt and f"no counterexample found, but {doubt}"
    agreed = len(record.having("holds"))
    return gap if complete and agreed else f"only {agreed} points could be evaluated in the time"


def _enclose(record: Record, samples: list[Sample]) -> list[Sample]:
    """Error bounds see a narrow peak that an estimate steps over, and may settle an inequality. Returns the rest."""
    rest: list[Sample] = []
    deadline = time.thread_time() + min(_SURVEY_SECONDS / 2, record.left() / 4)
    for sample in samples:
        if len(rest) < _ENCLOSED_POINTS and time.thread_time() < deadline:
            seconds = _SURVEY_SECONDS / (2 if record.subject.variables else 0.7)
            if (found := record.enclose(sample, seconds)).result == "holds":
                record.findings.append((sample, found))
                continue
        rest.append(sample)
    return rest


def _look_at_special_points(record: Record) -> None:
    """A term that shows only at a boundary or a break may be dwarfed by the others just there."""
    for sample, found in record.having("holds"):
        if sample.kind != "interior" and found.bits < inf and not found.extrapolated:
            hidden = faintest_term(record.subject, [sample.point])
            if hidden > _MOST_BITS:
                record.findings.append((sample, Comparison("unknown", note="the terms differ too much in size")))
            elif hidden + _MARGIN_BITS > found.bits:
                record.findings.append((sample, record.at(sample, _SURVEY_SECONDS, WORKING_BITS + hidden)))


def _look_closely(record: Record) -> str:
    """Compare a few points at ever more digits, until the smallest effect that the claim suggests would show."""
    points = record.inner_points()
    hidden = hidden_bits(record.subject, points[:12])
    most = max(WORKING_BITS + hidden, 2 * WORKING_BITS if record.subject.depth else _DEEP_BITS)
    seen, deadline = 0.0, time.thread_time() + _SURVEY_SECONDS / (1 if hidden > _MARGIN_BITS else 4)
    for point in points[:2] + points[2:][-2:]:
        sample, agreed = next(finding for finding in record.findings if finding[0].point is point)
        bits = WORKING_BITS
        while bits < min(most, _MOST_BITS) and agreed.bits < inf and not agreed.extrapolated:
            if (seconds := deadline - time.thread_time()) <= 0:
                break
            bits = min(4 * bits, most)
            found = record.at(sample, seconds, bits)
            if found.result == "doubtful":
                record.findings.append((sample, found))
            if found.result != "holds":
                break
            agreed = found
        seen = max(seen, agreed.bits - (_EXTRAPOLATED_MARGIN_BITS if agreed.extrapolated else _MARGIN_BITS))
    if seen >= max(hidden, 1):
        return ""
    needed = f"{int((_MARGIN_BITS + hidden) * log10(2)):,}" if hidden < 10**9 else "a hundred million"
    return f"no difference found, but one could hide from fewer than {needed} digits"


def _reservation(record: Record) -> Verdict | None:
    """Why agreement at the sampled points says too little about this claim."""
    subject = record.subject
    if subject.has_unknown_functions:
        return record.undecided("evaluation cannot confirm a claim about unknown functions")
    for sample, found in record.findings:
        if reason := _gap_at(sample, found, subject.relation, bool(subject.variables)):
            return record.undecided(reason, sample)
    if subject.has_irregular_jumps:
        return record.undecided("no difference found, but its jumps are too irregular to sample")
    if has_unseen_break(record.sampler, record.inner_points()[:2]):
        return record.undecided(
            "no counterexample found, but a constant takes effect beyond the points that were tried"
        )
    if subject.has_diophantine_breaks:
        return record.undecided("no counterexample found, but a break may lie at integers that sampling cannot find")
    return None


def _gap_at(sample: Sample, found: Comparison, relation: str, has_variables: bool) -> str:
    if sample.kind == "extreme":
        return ""
    if found.result == "unknown":
        return found.note
    weak = relation in ("<=", ">=")
    if sample.kind == "unnamed break" and not weak and _nearly_equal(found):
        return "a break near this point has no exact form to evaluate at"
    if found.result == "tie" and not (weak and has_variables):
        return "the two sides agree to every digit computed"
    return ""


def _nearly_equal(found: Comparison) -> bool:
    if not found.has_values:
        return True
    return not abs(found.left - found.right) > (1 + abs(found.left)) * two_to(-_MARGIN_BITS)


def _agreement(record: Record) -> Verdict:
    agreed = record.having("holds")
    estimated = any(found.estimated for _, found in agreed)
    rule = "estimate" if estimated else "evaluation"
    points = f" at {len(agreed)} points" if record.subject.variables else ""
    if record.subject.relation != "=":
        return Verdict("numeric", rule, f"no proof found; holds{points or ' by evaluation'}")
    bits = min(found.bits for sample, found in agreed if sample.kind != "extreme" or not found.extrapolated)
    if bits < _EXTRAPOLATED_MARGIN_BITS:
        return record.undecided("the limit could be extrapolated to a few digits only")
    how = "exactly" if bits == inf and not estimated else f"to {int(min(bits, WORKING_BITS) * log10(2))} digits"
    return Verdict("numeric", rule, f"no proof found; agrees {how}{points}")
