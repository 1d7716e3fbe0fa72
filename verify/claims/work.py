"""The stages of a verdict, as a worker runs them.

Until a claim turns out to have no proof, all that they return is plain data. So the process that keeps the budget
need not import SymPy, which would double the time of a simple check.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain
from derive.core.plain import assumptions, reading
from verify.claims.closed_forms import with_closed_forms
from verify.claims.intake import read
from verify.numerics.sampling.bounds import empty_domain
from verify.numerics.sampling.record import CONVENTION, Suspect
from verify.numerics.sampling.survey import glance, survey, survey_with_suspect
from verify.proof import prove as prove
from verify.proof.search.questions import follows
from verify.verdicts.verdict import Verdict
from verify.workers import wire
from verify.workers.breakdown import mishaps

T = TypeVar("T")


def read_links(
    claim: Any, assume: Any, limit: str | Approach | None, euler: bool
) -> tuple[list[tuple[Any, str, str]], tuple[str, ...], bool]:
    """Each link with its reading and domain, the notes, and whether `e` may be Euler's number. Text gives pickles."""
    taken = read(claim, assume, limit, euler)
    packed = wire.dumps if isinstance(claim, str) else lambda link: link
    links = [(packed(on_its_own(link)), reading(link), assumptions(link.domain)) for link in taken.links]
    return links, taken.notes, taken.may_be_euler


def on_its_own(claim: Claim) -> Claim:
    """Without a limit that belongs to another link of the chain."""
    return claim if claim.relation == "~" else replace(claim, limit=None)


def first_look(claim: Claim, wall_seconds: float) -> tuple[Verdict | None, int, bytes | None]:
    """The objection of a quick evaluation, its number of points, and the pickle of one at which an estimate fails."""
    found = _evaluated(glance, claim, wall_seconds)
    return found.objection, found.points, None if found.suspect is None else wire.dumps(found.suspect)


def full_survey(claim: Claim, wall_seconds: float) -> tuple[Verdict, Suspect | None]:
    return _evaluated(survey_with_suspect, claim, wall_seconds)


def _evaluated(evaluation: Callable[[Claim, float], T], claim: Claim, wall_seconds: float) -> T:
    """An evaluation that reaches its deadline stops without an error, but that is a time-out all the same."""
    deadline = time.monotonic() + wall_seconds
    found = evaluation(claim, wall_seconds)
    mishaps.count += time.monotonic() >= deadline
    return found


def rests_on_a_convention(verdict: Verdict) -> bool:
    return verdict.rule == CONVENTION


def compares_numbers(claim: Claim) -> bool:
    return not claim.symbols and not (claim.lhs + claim.rhs).has(sp.Limit)


def only_at(suspect: Suspect, claim: Claim) -> Claim:
    return replace(claim, domain=claim.domain & Domain(tuple(sp.Eq(x, v, evaluate=False) for x, v in suspect.items())))


def require_consistency(claim: Claim) -> None:
    domain = claim.domain
    for test in domain.conditions:
        others = Domain(tuple(c for c in domain.conditions if c != test), domain.integers)
        if follows(test.negated, others):
            raise empty_domain(domain)


def survey_closed_forms(claim: Claim, wall_seconds: float, partly: bool = True) -> Verdict | None:
    """Proved closed forms can be evaluated, and with error bounds, at points where sums and integrals cannot."""
    if (simpler := with_closed_forms(claim, partly)) is None:
        return None
    found = replace(_evaluated(survey, simpler, wall_seconds), rule="closed form")
    if found.witness is None:
        return found
    equations = (test for test in claim.domain.conditions if isinstance(test, sp.Eq) and test.rhs.is_number)
    fixed = {str(test.lhs): str(test.rhs) for test in equations if test.lhs in claim.symbols}  # and gone from the form
    return replace(found, witness=replace(found.witness, point={**fixed, **found.witness.point}))
