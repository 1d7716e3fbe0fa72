"""Equilibria as numbers, their stability, and whether the model stays at them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np
import sympy as sp
from scipy import linalg, optimize

from derive.blackboard.statement import Result
from derive.models.onset import Onset, is_stationary
from derive.models.parts.case import Case, key
from derive.models.parts.equilibria import is_feasible, totals
from derive.models.scope import NotApplicable
from derive.models.variants import active
from verify.evidence import Run
from verify.models.evidence import Found, close, quantity_json
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import Diverges, horizon, integrate, jacobian_of
from verify.models.sampling import Enlarged, enlarged
from verify.verdicts.finding import Finding

State = dict[sp.Symbol, sp.Expr]


def gather(case: Case, result: Result, found: Found) -> None:
    found.warnings += case.caveats
    model, table, facts = case.model, Table(case.model), result.derivation.facts
    names = list(takewhile(lambda name: key(name, active(model)[0]) in facts, (f"equilibrium{n}" for n in count(1))))
    names = [name for name in names if is_feasible(_formulas(case, result, name), case)]
    states = {name: _numbers(case, result, name) for name in names}
    if key("balance", active(model)[0]) in facts:
        searched = _search(case, table)
        states |= {} if searched is None else {"numeric": searched}
        if searched is None:
            result.derivation.say("A numeric search from the long run of the mean-field solution found none.")
    found.values["equilibria"] = [
        {"state": _json(case, _formulas(case, result, name), state), "stable": _is_stable(table, state)}
        for name, state in states.items()
    ]
    if isinstance(case.onset, Onset):
        free = _numbers(case, result, "disease_free")
        found.values["disease_free"] = _json(case, _formulas(case, result, "disease_free"), free)
        states = {"disease_free": free} | states if is_stationary(model, case.onset.state) else states
    if not states:
        return
    if not result.steps:
        raise NotApplicable("The mean-field equations have no isolated equilibrium.")
    stability = {True: "stable", False: "unstable", None: "undecided at first order"}
    rows = [
        [x, *(f"{state[i]:.10g}" for state in states.values())]
        for i, x in zip(table.active, active(model), strict=True)
    ]
    rows.append(["Stability", *(stability[_is_stable(table, state)] for state in states.values())])
    header = ["Disease-free" if name == "disease_free" else "Equilibrium" for name in states]
    result.derivation.table(("At the model's values", *header), rows)
    found.numeric("the flows in and out of each compartment", flows_balance, case, states.get("numeric"), list(states))
    name, state = list(states.items())[-1]
    pace = np.linalg.norm(np.nan_to_num(jacobian_of(table.drift, state)), 2)
    if pace and (plan := enlarged(model, state, 1 / pace, 2000)):
        found.simulation("a large population that starts there stays there", stays, case, plan, name, state)


def _formulas(case: Case, result: Result, name: str) -> State:
    facts = result.derivation.facts
    return {x: facts[key(name, x)].rhs for x in case.model.compartments if key(name, x) in facts}


def _numbers(case: Case, result: Result, name: str) -> Array:
    state = (
        case.model.initial
        | (case.required_onset().state if name == "disease_free" else {})
        | _formulas(case, result, name)
    )
    return np.array([float(case.scope.value(count)) for count in state.values()])


def _json(case: Case, formulas: State, state: Array) -> dict[str, object]:
    model = case.model
    pairs = zip(model.compartments, state.tolist(), strict=True)
    return {
        model.spelled(x): quantity_json(model, formulas.get(x), n) for x, n in pairs if x in (formulas or active(model))
    }


def _search(case: Case, table: Table) -> Array | None:
    """Newton's method from the long-run average, which also lies near an unstable equilibrium inside a cycle."""
    model, end = case.model, 20 * horizon(table)
    try:
        path = integrate(table.drift, table.start + 1, np.linspace(end / 2, end, 50), 1e-7, max_evaluations=50_000)
    except Diverges:
        return None
    guess = np.maximum(path.mean(axis=0), 1e-9)
    shares = vector_function(
        [law / total - 1 for law, total in totals(case).items() if total != 0], model.compartments, model.parameters
    )

    def placed(logs: Array) -> Array:
        state = table.start.astype(float)
        state[table.active] = np.exp(np.minimum(logs, 200))
        return state

    def imbalance(logs: Array) -> Array:
        state = placed(logs)
        gross = np.abs(table.jumps.T) @ table.rates(state) + 1e-300
        return np.nan_to_num(np.concatenate([(table.drift(state) / gross)[table.active], shares(state)]), nan=1)

    fit = optimize.least_squares(
        imbalance, np.log(guess[table.active]), xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=100
    )
    return placed(fit.x) if np.abs(fit.fun).max() < 1e-11 else None


def _is_stable(table: Table, state: Array) -> bool | None:
    """Within the states that the conserved sums allow."""
    directions = linalg.orth(table.jumps[:, table.active].T.astype(float))
    jacobian = jacobian_of(table.drift, state)[np.ix_(table.active, table.active)]
    if not directions.size or not np.isfinite(jacobian).all():
        return None
    growth = np.linalg.eigvals(directions.T @ jacobian @ directions).real.max()
    return None if abs(growth) <= 1e-6 * np.abs(jacobian).max() else bool(growth < 0)


def flows_balance(case: Case, searched: Array | None, names: list[str], result: Result, run: Run) -> Iterator[Finding]:
    table = Table(case.model)
    for name in names:
        state = searched if name == "numeric" and searched is not None else _numbers(case, result, name)
        inflow, outflow = (np.maximum(side * table.jumps.T, 0)[table.active] @ table.rates(state) for side in (1, -1))
        yield close(
            "disease-free state" if name == "disease_free" else "equilibrium",
            inflow,
            outflow,
            scale=1e-3 * outflow.max(),
        )


def stays(case: Case, plan: Enlarged, name: str, searched: Array, result: Result, run: Run) -> Iterator[Finding]:
    state = searched if name == "numeric" else _numbers(case, result, name)
    rounding = np.exp(1) * np.linalg.norm(plan.start - searched)  # the most that it can grow in this time
    tested = [i for i in Table(case.model).active if state[i] == state.max() or state[i] * float(plan.size) >= 1000]
    yield plan.means({i: state[i] for i in tested or Table(case.model).active}, run, rounding + 0.01 / float(plan.size))
