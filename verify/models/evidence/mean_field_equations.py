"""The mean-field equations, against the table of transitions and against simulation at growing scale."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from derive.blackboard.statement import Result
from derive.models.mean_field import conserved_quantities
from derive.models.parts.case import Case, key
from derive.models.parts.mean_field_equations import trajectories
from verify.evidence import Run
from verify.models.evidence import Found, close, plots, quantity_json, shown, trial_states
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import Diverges, horizon, integrate
from verify.models.sampling import Enlarged, mid_course
from verify.verdicts.finding import Finding


def gather(case: Case, result: Result, found: Found) -> None:
    model = case.model
    found.values["conserved"] = [
        quantity_json(model, law, float(law.xreplace(model.initial))) for law in conserved_quantities(model)
    ]
    found.numeric("the right sides at single states", against_the_table, case)
    with suppress(Diverges):
        if plan := mid_course(model):
            found.simulation("means at two larger scales, extrapolated", against_simulation, case, *plan)
        found.figure("The mean-field solution from the initial state, and single simulated paths in grey.", draw, case)


def derived_drift(case: Case, result: Result) -> Callable[[Array], Array]:
    model = case.model
    speeds = [result[key("drift", x)].rhs for x in model.compartments]
    drift = vector_function(speeds, list(trajectories(case).values()), model.parameters)
    return lambda state: np.nan_to_num(drift(np.maximum(state, 0)))


def against_the_table(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    table = Table(case.model)
    states = trial_states(table.start, run.seed)
    gross = np.abs(table.jumps.T) @ np.abs(table.rates(states))
    yield close("mean field", derived_drift(case, result)(states), table.drift(states), scale=gross)


def against_simulation(case: Case, plan: Enlarged, tested: list[int], result: Result, run: Run) -> Iterator[Finding]:
    (end,) = integrate(derived_drift(case, result), plan.start, [plan.duration or 0])
    yield plan.means({i: end[i] for i in tested}, run)


def draw(case: Case, result: Result, run: Run, axes: Any) -> None:
    table = Table(case.model)
    times = np.linspace(0, horizon(table), 300)
    plots.paths(axes, case.model, times, run)
    plots.curves(
        axes, case.model, times, integrate(derived_drift(case, result), table.start, times, 1e-7), shown(case.model)
    )
    axes.set(xlabel="time", ylabel="count")
