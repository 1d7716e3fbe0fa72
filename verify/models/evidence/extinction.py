"""Extinction probabilities against Newton's method on the model's own rates, and against simulated outbreaks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from derive.blackboard.statement import Result
from derive.core.errors import InputError
from derive.models.caveats import nonlinearity
from derive.models.parts.case import Case, indexed, key
from derive.models.variants import counting_events
from derive.models.wording import tex
from verify.evidence import Run
from verify.evidence.compare import agree
from verify.evidence.style import simulated, theory
from verify.models.evidence import MOST_CURVES, Found, quantity_json, tabulate
from verify.models.evidence.reproduction import among_many
from verify.models.formulas import Array
from verify.models.invasion import DIGITS, Invasion, precisely
from verify.models.sampling import counts, runs_for, summarised
from verify.numerics.balls import ball
from verify.verdicts.finding import Finding

MOST_EVENTS = 20_000
_NEGLIGIBLE = 1e-5


def gather(case: Case, result: Result, found: Found) -> None:
    found.warnings += case.caveats
    onset, facts = case.required_onset(), result.derivation.facts
    with precisely():
        q = [float(value) for value in Invasion(case.model, onset).extinction()]
    formulas = [facts[key("q", x)].rhs if key("q", x) in facts else None for x in onset.infected]
    rows = list(zip(onset.infected, formulas, q, strict=True))
    found.values["extinction"] = {case.model.spelled(x): quantity_json(case.model, f, value) for x, f, value in rows}
    overall = math.prod(value ** case.model.initial[x] for x, _, value in rows)
    tabulate(
        result, [*((indexed("q", x), value) for x, _, value in rows), ("All lines of the initial state end", overall)]
    )
    if nonlinearity(case.model, onset):
        for quantity in found.values["extinction"].values():
            quantity["heuristic"] = True
        with suppress(InputError):
            found.warnings.append(_with_own_rates(case))
            result.derivation.say(found.warnings[-1])
    found.numeric("the least fixed point, from differences of the rates", against_newton, case)
    if onset.events:
        found.simulation("outbreaks from one individual, at a vastly larger scale", against_simulation, case, q)
        found.figure(
            "The probability that the lines of several individuals all end: theory and simulation.", draw, case, q
        )


def _with_own_rates(case: Case) -> str:
    onset, runs, events = case.required_onset(), 10_000, 1000
    first = max(onset.infected, key=case.model.initial.__getitem__)
    model, counter = counting_events(among_many(case.model, onset, first, sp.S.One))
    share = np.mean(~counts(model, runs, Run(), caps={counter: events})[:, :-1].any(axis=1))
    return (
        f"With the model's own rates and the uninfected held fixed, a share of {share:.2f} of {runs:,} simulated lines "
        f"from one individual in ${tex(first)}$ ended within {events:,} events."
    )


def _derived(case: Case, result: Result, q: list[Any]) -> list[arb]:
    """Each closed form, or else the right side of its equation at the computed probabilities."""
    infected = case.required_onset().infected
    names = {indexed("q", x): x for x in infected}
    facts = [result.derivation.facts.get(key("q", x)) or result[key("first step", x)] for x in infected]
    point = {x: arb(value) for x, value in zip(infected, q, strict=True)}
    return [ball(fact.rhs.xreplace(names), case.model.parameters | point) for fact in facts]


def against_newton(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    with precisely():
        q = Invasion(case.model, case.required_onset()).extinction()
        yield agree("extinction probabilities", _derived(case, result, q), q, DIGITS)


def _outbreaks(case: Case, q: list[float], first: int, individuals: int, runs: int, run: Run) -> Array:
    """The infected at the end, at a count from which extinction is negligible, or at the event limit."""
    onset = case.required_onset()
    model, counter = counting_events(among_many(case.model, onset, onset.infected[first]))
    model.initial[onset.infected[first]] = individuals
    safe = {
        x: math.log(_NEGLIGIBLE) / math.log(max(p, _NEGLIGIBLE))
        for x, p in zip(onset.infected, q, strict=True)
        if p < 1
    }
    return counts(
        model, runs, run, caps={x: math.ceil(n) + individuals for x, n in safe.items()} | {counter: MOST_EVENTS}
    )


def against_simulation(case: Case, q: list[float], result: Result, run: Run) -> Iterator[Finding]:
    from verify.simulate.statistics import proportion

    with precisely():
        stated = _derived(case, result, q)
    infected, findings = case.required_onset().infected, []
    tested = range(0, len(infected), math.ceil(len(infected) / 4))
    for i in tested:
        events = _outbreaks(case, q, i, 1, 200, run.part(f"pilot {i}"))[:, -1].mean()
        ends = _outbreaks(case, q, i, 1, runs_for(4 * events, run, 100_000), run.part(i))[:, :-1]
        ended = ~ends.any(axis=1)
        later = (np.prod(np.power(q, ends), axis=1) * ~ended).mean()  # what the unfinished runs may still add
        what = f"the probability of extinction from {infected[i]}"
        findings.append(
            proportion(
                ended.sum(), len(ends), stated[i], level=run.level / len(tested), bias=later + _NEGLIGIBLE, what=what
            )
        )
    yield summarised(findings)


def draw(case: Case, q: list[float], result: Result, run: Run, axes: Any) -> None:
    with precisely():
        stated = [float(value) for value in _derived(case, result, q)]
    sizes = np.arange(1, 7)
    for i, x in enumerate(case.required_onset().infected[:MOST_CURVES]):
        shares = [np.mean(~_outbreaks(case, q, i, int(m), 1000, run.part((i, m)))[:, :-1].any(axis=1)) for m in sizes]
        axes.plot(sizes, stated[i] ** sizes, **theory(i), label=f"start in ${tex(x)}$")
        axes.plot(sizes, shares, **simulated(i))
    axes.set(xlabel="infected at the start", ylabel="probability of extinction", ylim=(-0.03, 1.05))
