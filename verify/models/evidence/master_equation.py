"""The master equation and the generating function, against the table of transitions and against simulation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.parts.case import Case
from derive.models.parts.master_equation import marks, probability
from verify.evidence import Run
from verify.models import diagram
from verify.models.evidence import Found, close, trial_states
from verify.models.formulas import Array, Table, vector_function
from verify.models.sampling import interrupted
from verify.verdicts.finding import Finding


def gather(case: Case, result: Result, found: Found) -> None:
    table = Table(case.model)
    found.figure(diagram.caption(case.model), diagram.draw, case.model)
    found.numeric("the rates into and out of single states", against_the_table, case)
    if table.rates(table.start).sum() > 0:
        found.simulation("the probabilities of the initial state and its neighbours", against_simulation, case)


def _steps(table: Table) -> Array:
    """No jump, and each different jump."""
    return np.vstack([0 * table.start, np.unique(table.jumps, axis=0)])


def _coefficients(case: Case, result: Result, states: Array) -> Array:
    """In the equation of each state, the coefficient of the probability of the state that lies each step back."""
    model = case.model
    before = [[x - int(j) for x, j in zip(model.compartments, step, strict=True)] for step in _steps(Table(model))]
    slopes = [result["master"].rhs.diff(probability(case, counts)) for counts in before]
    return vector_function(slopes, model.compartments, model.parameters)(states)


def against_the_table(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    table = Table(case.model)
    states = trial_states(table.start + np.maximum(table.jumps.max(axis=0), 0), run.seed)
    into = [
        table.rates(states - step[:, None])[(table.jumps == step).all(axis=1)].sum(axis=0) for step in _steps(table)[1:]
    ]
    computed = np.vstack([-table.rates(states).sum(axis=0), *into])
    yield close("master equation", _coefficients(case, result, states), computed, scale=np.abs(computed).max())
    if "generating function" in result.derivation.facts:
        yield _generating_function(case, result, run)


def _generating_function(case: Case, result: Result, run: Run) -> Finding:
    """For a law with all its mass in one state, G is a product of powers; we divide the equation by it."""
    model, table, zs = case.plain, Table(case.plain), marks(case.model)
    count = dict(zip(zs, model.compartments, strict=True))
    g, line = result["generating function"].lhs.expr, result["generating function"].rhs
    derivatives = {
        d: sp.Mul(*(sp.expand_func(sp.ff(count[z], k)) / z**k for z, k in d.variable_count))
        for d in line.atoms(sp.Derivative)
    }
    states = trial_states(table.start, run.seed)
    points = 1 - np.random.default_rng(run.seed).random(states.shape) / np.abs(table.jumps).max() / 2
    equation = vector_function([line.xreplace(derivatives | {g: 1})], [*model.compartments, *zs], model.parameters)
    terms = table.rates(states) * np.expm1(table.jumps @ np.log(points))
    return close(
        "generating function",
        equation(np.vstack([states, points]))[0],
        terms.sum(axis=0),
        scale=np.abs(table.rates(states)).sum(axis=0),
    )


def against_simulation(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    table = Table(case.model)
    steps = _steps(table)
    targets = [state for state in table.start + steps if state.min() >= 0][:20]
    weights = np.nan_to_num(_coefficients(case, result, np.transpose(targets))).T

    def is_at(states: Array, state: Array) -> Array:
        return (states == state[:, None]).all(axis=0).astype(float)

    def flows(states: Array) -> Array:
        rows = zip(targets, weights, strict=True)
        return np.array(
            [
                sum(w * is_at(states, y - step) for w, step in zip(row, steps, strict=True) if w) + 0 * states[0]
                for y, row in rows
            ]
        )

    names = [f"P({', '.join(map(str, state))})" for state in targets]
    yield interrupted(case.model, 2, run).balance(names, lambda x: np.array([is_at(x, y) for y in targets]), flows, run)
