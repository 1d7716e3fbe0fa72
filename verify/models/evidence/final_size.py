"""The final-size relation against the end of the mean-field solution, and against simulated outbreaks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from scipy import optimize

from derive.blackboard.statement import Result
from derive.models.parts.case import Case, key
from derive.models.parts.final_size import at_end, at_start, find_outbreak
from derive.models.variants import counting_events
from derive.models.wording import tex
from verify.evidence import Run
from verify.evidence.style import BARS, theory
from verify.models.evidence import Found, close, quantity_json, tabulate
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import Diverges, integrate
from verify.models.sampling import MOST_EVENTS_A_RUN, Enlarged, counts
from verify.numerics.balls import evaluate
from verify.verdicts.finding import Finding

SUSCEPTIBLES = 2000
SEEDS = 150


def gather(case: Case, result: Result, found: Found) -> None:
    model, start, facts = case.plain, Table(case.plain).start, result.derivation.facts
    ends = {model.compartments[i]: value for i, value in relation_root(case, result, start).items()}
    closed = {s: facts[key("final", s)].rhs for s in ends if key("final", s) in facts}
    found.values["final_size"] = {model.spelled(s): quantity_json(model, closed.get(s), n) for s, n in ends.items()}
    if not _relation(case, result, start)[2].any():
        result.derivation.say("Nobody in the initial state can start an outbreak. These values are for a small seed.")
    tabulate(result, [(at_end(s), value) for s, value in ends.items()])
    with suppress(Diverges):
        plan = seeded(case)
        found.numeric("the end of the mean-field solution", against_the_ode, case, plan.start)
        if plan.events < MOST_EVENTS_A_RUN and tested(case, plan):
            found.simulation("well-seeded outbreaks at two scales, extrapolated", against_simulation, case, plan)
        if plan.events / plan.size < MOST_EVENTS_A_RUN:
            caption = """The susceptibles left after simulated outbreaks from the initial state. The relation describes
                the major ones."""
            found.figure(caption, draw, case)


def susceptible(case: Case, result: Result) -> list[sp.Symbol]:
    return [x for x in case.model.compartments if key("relation", x) in result.derivation.facts]


def _relation(case: Case, result: Result, start: Array) -> tuple[list[int], Callable[[Array], Array], Array]:
    """The places of the susceptibles, the right sides as a function of their final counts, and who is ever reached."""
    model, classes = case.plain, susceptible(case, result)
    variables = [*map(at_end, classes), *at_start(model).values()]
    sides = vector_function([result[key("relation", s)].rhs for s in classes], variables, model.parameters)
    places = [model.compartments.index(s) for s in classes]
    reached = np.zeros(len(places), bool)
    for _ in places:
        reached = sides(np.concatenate([start[places] * ~reached, start])) < start[places]
    return places, lambda ends: sides(np.concatenate([ends, start])), reached


def relation_root(case: Case, result: Result, start: Array) -> dict[int, float]:
    """Iteration rises from 0 to the least solution. Without any seed that is the limit of a vanishing one."""
    places, sides, reached = _relation(case, result, start)
    spared = ~reached & reached.any()
    ends = np.zeros(len(places))
    for _ in range(500):
        ends = np.where(spared, start[places], sides(ends))
    ends = optimize.root(lambda s: np.where(spared, start[places], sides(s)) - s, ends, tol=1e-14).x
    return dict(zip(places, ends.tolist(), strict=True))


def ode_end(table: Table, start: Array, infected: list[int]) -> Array:
    state, span = start, 1 / np.abs(table.drift(start) / (start + 1)).max()
    for _ in range(60):
        state, span = integrate(table.drift, state, [span], 1e-11)[0], 2 * span
        if state[infected].sum() < 1e-11 * start[infected].sum():
            return state
    raise Diverges("the outbreak does not end")


def infected_places(case: Case) -> list[int]:
    return [case.plain.compartments.index(x) for x in find_outbreak(case.plain).infected]


def seeded(case: Case) -> Enlarged:
    """The model at a few thousand susceptibles, with so many seeds that no outbreak is minor."""
    model, outbreak = case.plain, find_outbreak(case.plain)
    size = sp.Rational(SUSCEPTIBLES, max(sum(model.initial[s] for s in outbreak.entry), 1))
    entered = [x for x in outbreak.infected if any(shares[x] != 0 for shares in outbreak.entry.values())]
    whole = [max(round(size * n), SEEDS // len(entered) * (x in entered)) for x, n in model.initial.items()]
    start = np.array(whole, float) / float(size)
    events = ode_end(Table(counting_events(model)[0]), np.append(start, 0), infected_places(case))[-1]
    return Enlarged(model, size, start, None, float(size) * events)


def tested(case: Case, plan: Enlarged) -> list[int]:
    """The classes in which enough are infected, and enough escape, for a normal approximation."""
    end = ode_end(Table(case.plain), plan.start, infected_places(case))
    return np.flatnonzero(
        (np.minimum(end, plan.start - end) * float(plan.size) >= 2)
        & np.isin(range(len(end)), infected_places(case), invert=True)
    ).tolist()


def against_the_ode(case: Case, seeded_start: Array, result: Result, run: Run) -> Iterator[Finding]:
    model, table, infected = case.plain, Table(case.plain), infected_places(case)
    starts = {"from the initial state": table.start, "with more seeds": seeded_start}
    for label, start in starts.items():
        if _relation(case, result, start)[2].any():
            end, derived = ode_end(table, start.astype(float), infected), relation_root(case, result, start)
            yield close(f"the relation, {label}", list(derived.values()), end[list(derived)], 7, 1e-3 * start.max())
            point = model.parameters | dict(
                zip(at_start(model).values(), map(sp.Rational, start.tolist()), strict=True)
            )
            for i in derived:
                if (fact := result.derivation.facts.get(key("final", model.compartments[i]))) and start[i]:
                    yield close(
                        f"Lambert's W, {label}", float(evaluate(fact.rhs, point, 16)), end[i], 7, 1e-3 * start.max()
                    )


def against_simulation(case: Case, plan: Enlarged, result: Result, run: Run) -> Iterator[Finding]:
    ends = relation_root(case, result, plan.start)
    yield plan.means({i: ends[i] for i in tested(case, plan)}, run)


def draw(case: Case, result: Result, run: Run, axes: Any) -> None:
    ends = relation_root(case, result, Table(case.plain).start)
    left = counts(case.model, 2000, run)[:, list(ends)].sum(axis=1)
    width = np.ceil((np.ptp(left) + 1) / 60)
    axes.hist(left, np.arange(left.min() - 0.5, left.max() + width, width), **BARS, log=True, label="simulation")
    axes.axvline(sum(ends.values()), **theory(1), label="final-size relation")
    classes = susceptible(case, result)
    axes.set(
        xlabel=f"${tex(classes[0])}$ at the end" if len(classes) == 1 else "susceptibles at the end", ylabel="runs"
    )
