"""The points at which a claim has been evaluated so far, and what was found there."""

import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from math import inf

import sympy as sp
from flint import fmpq

from derive.core.claim import Claim
from verify.numerics.sampling.compare import WORKING_BITS, Comparison, Result, compare, enclosed
from verify.numerics.sampling.points import Sample, Sampler
from verify.numerics.sampling.subject import Subject
from verify.numerics.sampling.witness import doubt, place, refutation
from verify.numerics.values import Point, as_sympy
from verify.verdicts.verdict import Verdict

Finding = tuple[Sample, Comparison]
Suspect = dict[sp.Symbol, sp.Rational]

CONVENTION = "convention"
_SIMPLE = [fmpq(*pair) for pair in ((1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (3, 4), (1, 10), (-1, 1), (-2, 1), (-1, 2))]
_SIMPLIFYING_SECONDS = 0.1
_MOST_DOUBTS = 3  # the search for error bounds is slow, and where it fails so often it will go on failing


class Refuted(Exception):
    """Ends the search at the first witness."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


class Record:
    def __init__(self, claim: Claim, wall_seconds: float) -> None:
        self._wall_deadline = time.monotonic() + wall_seconds
        self.subject = Subject.of(claim)
        self.sampler = Sampler(self.subject)
        self.findings: list[Finding] = []

    def left(self) -> float:
        return self._wall_deadline - time.monotonic()

    def visit(self, samples: Iterable[Sample], each: float, total: float = inf, bits: int = WORKING_BITS) -> bool:
        """Compare at these points, with so much processor time for each and for all. Whether all were reached."""
        deadline = time.thread_time() + total
        for sample in samples:
            if time.thread_time() > deadline or self.left() <= 0 or len(self.doubts()) >= _MOST_DOUBTS:
                return False
            self.findings.append((sample, self.at(sample, each, bits)))
        return True

    def at(self, sample: Sample, seconds: float, bits: int = WORKING_BITS) -> Comparison:
        """The comparison, or `Refuted`."""
        found = compare(self.subject, sample.point, min(seconds, self.left()), bits)
        if found.result != "fails":
            return found
        raise Refuted(refutation(self.subject, *self._simplest(sample.point, found, bits)))

    def enclose(self, sample: Sample, seconds: float) -> Comparison:
        """The comparison from error bounds alone, or `Refuted`."""
        found = enclosed(self.subject, sample.point, min(seconds, self.left()))
        if found.result == "fails":
            raise Refuted(refutation(self.subject, sample.point, found))
        return found

    def _simplest(self, point: Point, found: Comparison, bits: int) -> tuple[Point, Comparison]:
        """A witness that is easier to check by hand, if one turns up at once."""
        deadline = time.thread_time() + _SIMPLIFYING_SECONDS
        for x, simple in product(self.subject.variables, _SIMPLE):
            if time.thread_time() > deadline or self.left() < 1:
                break
            moved = {**point, x: simple}
            if type(point[x]) is fmpq and point[x] not in _SIMPLE and self.sampler.allows(moved, x):
                there = compare(self.subject, moved, _SIMPLIFYING_SECONDS, bits)
                if there.result == "fails" and there.has_values == found.has_values:
                    point, found = moved, there
        return point, found

    def having(self, *results: Result) -> list[Finding]:
        return [(sample, found) for sample, found in self.findings if found.result in results]

    def doubts(self) -> list[Finding]:
        """Where an estimate fails."""
        return [(sample, found) for sample, found in self.having("doubtful") if not found.conventional]

    def suspect(self) -> Suspect | None:
        """The first rational point at which an estimate fails."""
        for sample, _ in self.doubts():
            point = {x: sample.point[x] for x in self.subject.variables}
            if all(type(v) is fmpq for v in point.values()) and not self.subject.has_unknown_functions:
                return {x: as_sympy(v) for x, v in point.items()}
        return None

    def inner_points(self) -> list[Point]:
        """Where the claim holds, away from the boundary if it can be."""
        holding = [sample for sample, _ in self.having("holds")]
        return [s.point for s in holding if s.kind == "interior"] or [s.point for s in holding]

    def undecided(self, reason: str, sample: Sample | None = None) -> Verdict:
        return Verdict("undecided", "", (place(self.subject, sample.point) if sample else "") + reason)

    def objection(self) -> Verdict | None:
        """What stands in the way of any favourable verdict, short of a refutation."""
        for sample, found in self.having("doubtful"):
            if found.conventional:
                return replace(self.undecided(found.note, sample), rule=CONVENTION)
            return self.undecided(doubt(self.subject, found), sample)
        if self.findings and len(self.having("void")) == len(self.findings):
            return self.undecided("neither side has a real value at any point that was tried")
        if not self.findings and not self.subject.has_unknown_functions and self.left() > 0:
            return self.undecided("found no point that satisfies the assumptions")
        return None
