"""The linear noise approximation against differences of the rates, and against simulation at growing scale."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.parts.case import Case, key
from derive.models.parts.final_size import at_start, find_outbreak
from derive.models.variants import scaled
from verify.evidence import Run
from verify.models.evidence import Found, close, final_size, plots, quantity_json, right_side, shown, trial_states
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import Diverges, horizon, integrate, noise_matrices, with_covariance
from verify.models.sampling import MOST_EVENTS_A_RUN, Enlarged, mid_course
from verify.verdicts.finding import Finding


def gather(case: Case, result: Result, found: Found) -> None:
    model = case.plain
    found.numeric("the matrices against differences of the rates", against_differences, case)
    with suppress(Diverges):
        if stretch := mid_course(model):
            found.simulation("variances at two larger scales, extrapolated", against_simulation, case, *stretch)
        caption = """Standard deviations by the linear noise approximation (lines), and by simulation (markers) at a
            scale where every occupied compartment starts with 50 or more, scaled back."""
        found.figure(caption, draw, case)
        if "final variance" in result.derivation.facts:
            _gather_final(case, result, found)


def _gather_final(case: Case, result: Result, found: Found) -> None:
    model, table, plan = case.plain, Table(case.plain), final_size.seeded(case)
    infected = final_size.infected_places(case)
    if table.start[infected].any() and table.drift(table.start).any():
        value = _final_variance(case, result, table.start)[1]
        found.values["final_variance"] = quantity_json(model, result["final variance"].rhs, value)
        result.derivation.table(("Quantity", "At the model's values"), [(result["final variance"].lhs, f"{value:.7g}")])
    found.numeric("the final variance against the end of the covariance equation", against_the_ode, case, plan)
    if plan.events < MOST_EVENTS_A_RUN and final_size.tested(case, plan):
        found.simulation("the final variance at two scales, extrapolated", final_against_simulation, case, plan)


def _derived(case: Case, result: Result) -> Any:
    model, order = case.plain, case.plain.compartments
    entries = [right_side(result, key("J", x, y)) for x in order for y in order]
    entries += [right_side(result, key("D", *sorted((x, y), key=order.index))) for x in order for y in order]
    places = [i for i, entry in enumerate(entries) if entry != 0]
    nonzero = vector_function([entries[i] for i in places], order, model.parameters)

    def matrices(state: Array) -> Array:
        both = np.zeros(len(entries))
        both[places] = np.nan_to_num(nonzero(np.maximum(state, 0)))
        return both.reshape(2, len(order), len(order))

    return matrices


def against_differences(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    table, matrices = Table(case.plain), _derived(case, result)
    states = trial_states(table.start, run.seed).T.astype(float)
    derived, computed = np.array([matrices(x) for x in states]), np.array([noise_matrices(table, x) for x in states])
    gross = np.array([np.outer(np.abs(table.jumps.T) @ np.abs(table.rates(x)), 1 / x) for x in states])
    yield close("J", derived[:, 0], computed[:, 0], 6, gross)
    yield close("D", derived[:, 1], computed[:, 1], 9, np.abs(computed[:, 1]).max())


def against_simulation(case: Case, plan: Enlarged, tested: list[int], result: Result, run: Run) -> Iterator[Finding]:
    (mean,), (variance,) = with_covariance(
        Table(case.plain).drift, _derived(case, result), plan.start, [plan.duration or 0]
    )
    yield plan.variances(mean, {i: variance[i] for i in tested}, run)


def _final_variance(case: Case, result: Result, start: Array) -> tuple[Array, float, int]:
    """The end of the mean-field solution, the derived variance there, and the place of the susceptibles."""
    model, fact = case.plain, result["final variance"]
    place = model.compartments.index(next(iter(find_outbreak(model).entry)))
    end = final_size.ode_end(Table(model), start.astype(float), final_size.infected_places(case))
    formula = vector_function([fact.rhs], [*fact.lhs.args, *at_start(model).values()], model.parameters)
    return end, float(formula(np.append(end[place], start))[0]), place


def against_the_ode(case: Case, plan: Enlarged, result: Result, run: Run) -> Iterator[Finding]:
    table, infected = Table(case.plain), final_size.infected_places(case)
    _, derived, place = _final_variance(case, result, plan.start)
    end = 1 / np.abs(table.drift(plan.start) / (plan.start + 1)).max()
    while integrate(table.drift, plan.start, [end])[0, infected].sum() > 1e-10 * plan.start[infected].sum():
        end *= 2
    variance = with_covariance(table.drift, lambda x: noise_matrices(table, x), plan.start, [end])[1]
    yield close("final variance", derived, variance[0, place], 5, 1e-4)


def final_against_simulation(case: Case, plan: Enlarged, result: Result, run: Run) -> Iterator[Finding]:
    end, derived, place = _final_variance(case, result, plan.start)
    yield plan.variances(end, {place: derived}, run)


def draw(case: Case, result: Result, run: Run, axes: Any) -> None:
    model, table = case.plain, Table(case.plain)
    times = np.linspace(0, horizon(table), 201)
    variances = with_covariance(table.drift, _derived(case, result), table.start, times, 1e-6)[1]
    plots.curves(axes, model, times, np.sqrt(np.maximum(variances, 0)), shown(model))
    size = -(-50 // min([n for n in model.initial.values() if n], default=50))
    larger = scaled(model, sp.Integer(size), {x: size * n for x, n in model.initial.items()})
    plots.markers(axes, larger, times[::10], lambda sample, axis: np.std(sample, axis=axis) / size**0.5, run)
    axes.set(xlabel="time", ylabel="standard deviation")
