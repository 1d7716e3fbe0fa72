"""Evaluates a claim on the instance that its premises determine, for a fraction of a second."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import sympy as sp
from flint import arb, ctx
from sympy.core.function import AppliedUndef

from derive.core.claim import INFORMAL, Claim
from verify.numerics.balls import numbers, value
from verify.numerics.effort import Effort, making
from verify.numerics.failures import Divergent, NotReal, NoValue, TooCostly
from verify.numerics.formula import OPERATORS
from verify.numerics.instances.expansion import Instance
from verify.numerics.instances.lines import Line, Parameters, Undetermined
from verify.numerics.instances.nodes import holding
from verify.numerics.instances.roots import Solution
from verify.numerics.instances.trial import Trial
from verify.numerics.sampling.compare import WORKING_BITS, Comparison, compare
from verify.numerics.sampling.subject import as_comparison
from verify.numerics.sampling.witness import coordinates, number, refutation
from verify.numerics.values import Point
from verify.verdicts.verdict import Verdict, Witness
from verify.workers.precision import own_precision

RULE = "instance"
# Seconds are processor time.
_SECONDS_ONCE_HELD = (0.16, 0.05, 0.03, 0.02)  # after which no point is begun, once the claim held at 0, 1, … points
_EXPANDING_SECONDS = 0.2
_DIVERGING_SECONDS = 0.01
_FIRST_POINT_SECONDS = 0.15
_POINT_SECONDS = 0.05
_MOST_MISSES = 12
_COSTLY_BITS = 72
_CONFIRMING_BITS = 120
_LEAST_AGREEMENT_BITS = 20
_DOUBT_BITS = 8
_DIGITS = 8
_NO_INSTANCE = (Undetermined, TooCostly, RecursionError)  # the last from a very long chain of definitions


@dataclass(frozen=True)
class Opinion:
    points: int  # at how many points the claim was evaluated and held; 0: no second opinion
    kinds: tuple[str, ...]  # how unknowns were built: "closed form", "recurrence", "ODE", "root", "series"
    objection: Verdict | None  # "refuted" if exact or error-bounded; "undecided" if only an estimate differs


NO_OPINION = Opinion(0, (), None)


@own_precision()
def second_opinion(
    claim: Claim, premises: Sequence[Claim], parameters: Parameters, *, assumed: bool = False, lenient: bool = False
) -> Opinion:
    """`parameters` gives the symbols that an unknown depends on silently.

    A claim that is `assumed` is one of the premises. It is tried on what the others force. One that is
    `lenient` rests on a definition, and like it says nothing where a side has no value.
    """
    if claim.relation in INFORMAL:
        return NO_OPINION
    parameters = cache(parameters)
    lines = [Line(premise, parameters) for premise in premises if not (assumed and premise == claim)]
    lhs, relation, rhs = as_comparison(claim)
    judge = _Judge(assumed, lenient=assumed or lenient or all(map(_has_operator_on_unknowns, claim.sides)))

    def trial(left: sp.Expr, relation: str, right: sp.Expr) -> Trial:
        with making(Effort(_EXPANDING_SECONDS)):
            return Trial(Instance(lines, parameters), claim, left, relation, right)

    with ctx.workprec(_CONFIRMING_BITS):
        for part in _infinite_processes(sp.Tuple(lhs, rhs)) if assumed and not _may_diverge(claim) else ():
            with suppress(*_NO_INSTANCE):
                if objection := judge.divergence(trial(part, "=", sp.S.Zero)):
                    return objection
        with suppress(*_NO_INSTANCE):
            return judge.opinion(trial(lhs, relation, rhs))
    return NO_OPINION


def _has_operator_on_unknowns(side: sp.Expr) -> bool:
    return any(node.has(AppliedUndef) for node in side.atoms(*OPERATORS))


def _may_diverge(claim: Claim) -> bool:
    return claim.relation in ("=", "<=", ">=") and any(side in (sp.oo, -sp.oo) for side in claim.sides)


def _infinite_processes(node: sp.Basic) -> Iterator[sp.Expr]:
    """The outermost integrals, series and limits of unknowns that are evaluated whatever the case."""
    if isinstance(node, sp.Integral | sp.Limit) or (isinstance(node, sp.Sum) and node.has(sp.oo, -sp.oo)):
        yield from [node] if node.has(AppliedUndef) else []
    elif not isinstance(node, (*OPERATORS, sp.Subs, sp.Piecewise)):
        for part in node.args:
            yield from _infinite_processes(part)


class _Judge:
    """A `lenient` one passes over a point at which a side has no value."""

    def __init__(self, assumed: bool, lenient: bool) -> None:
        self._assumed, self._lenient = assumed, lenient
        self._seconds = _FIRST_POINT_SECONDS

    def _places(self, trial: Trial, bits: int, held: list[Point]) -> Iterator[tuple[Point, Solution, bool]]:
        """Each sample point with each solution for the roots, and whether that rests on an estimate."""
        start = time.thread_time()
        inner: list[Point] = []
        for tried, sample in enumerate(trial.samples()):
            point = sample.point
            # At a boundary such as t = 0 most false claims hold too.
            count = len(held) if any(each in inner for each in held) else 0
            allowed = _SECONDS_ONCE_HELD[: count + 1][-1]
            inner += [point] if sample.kind == "interior" else []
            if (tried and time.thread_time() > start + allowed) or (tried > _MOST_MISSES and not held):
                return
            self._seconds = _POINT_SECONDS if tried else _FIRST_POINT_SECONDS
            solutions = []
            with ctx.workprec(bits), making(Effort(self._seconds, rigorous=False)) as effort:
                for solution in trial.roots.solutions(numbers(point)):
                    trial.instance.sample = solution.point
                    with suppress(NoValue):
                        solutions += [solution] if holding(trial.tests)(solution.point) else []
            for solution in solutions if not effort.convention else ():
                trial.instance.sample = solution.point
                yield point, solution, effort.estimated

    def opinion(self, trial: Trial) -> Opinion:
        bits = WORKING_BITS if trial.is_cheap else _COSTLY_BITS
        held: list[Point] = []
        for point, solution, estimated in self._places(trial, bits, held):
            values = {**solution.point, **point}
            found = compare(trial.subject, values, self._seconds, bits)
            if found.estimated and bits < _CONFIRMING_BITS and self._objects(found, solution):
                again = compare(trial.subject, values, _FIRST_POINT_SECONDS, _CONFIRMING_BITS)
                found = found if again.result == "unknown" else again
            agrees = found.result == "holds" and found.bits >= _LEAST_AGREEMENT_BITS
            if (agrees or (found.result == "tie" and trial.subject.relation in ("<=", ">="))) and point not in held:
                held.append(point)
            if self._objects(found, solution) and trial.is_possible():
                verdict = refutation(trial.subject, point, found)
                certain = found.result == "fails" and not estimated
                return Opinion(len(held), trial.kinds, _objection(trial, solution, verdict, certain))
        return Opinion(len(held), trial.kinds, None) if held else NO_OPINION

    def _objects(self, found: Comparison, solution: Solution) -> bool:
        if found.conventional or (self._assumed and not solution.forced):  # a given line may choose among the roots
            return False
        if found.result == "doubtful" and found.has_values:  # the radius of an estimate is an estimate too
            return arb(found.left - found.right).rel_accuracy_bits() >= _DOUBT_BITS
        not_real = found.result == "doubtful" and any(isinstance(side, NotReal) for side in (found.left, found.right))
        return (found.result == "fails" or not_real) and (found.has_values or not self._lenient)

    def divergence(self, trial: Trial) -> Opinion | None:
        """An objection, if the left side certainly diverges somewhere."""
        tried: list[Point] = []
        for point, solution, estimated in self._places(trial, _COSTLY_BITS, tried):
            tried.append(point)
            effort = Effort(_DIVERGING_SECONDS, trial.subject.domain, rigorous=False)
            try:
                with ctx.workprec(_COSTLY_BITS), making(effort):
                    value(trial.subject.lhs, {**solution.point, **point})
            except Divergent:
                if solution.forced and not (estimated or effort.estimated or effort.convention) and trial.is_possible():
                    witness = Witness(coordinates(trial.subject, point), "diverges", "finite")
                    verdict = Verdict("refuted", reason="a series, integral or limit in it diverges", witness=witness)
                    return Opinion(0, trial.kinds, _objection(trial, solution, verdict, True))
            except NoValue:
                continue
        return None


def _objection(trial: Trial, solution: Solution, verdict: Verdict, certain: bool) -> Verdict:
    assert verdict.witness
    roots = {x.name: number(solution.point[x], _DIGITS) for x in trial.roots.symbols if x in solution.point}
    witness = replace(verdict.witness, point={**verdict.witness.point, **roots})
    premises = "with the unknowns that the given and cited lines " + ("determine" if solution.forced else "allow")
    if certain:
        return Verdict("refuted", RULE, f"{premises}, {verdict.reason}", witness)
    return Verdict("undecided", RULE, f"{premises}, it seems to fail, but only by an estimate ({witness})")
