"""The moment equations against the table and simulation, and their closure against quadrature."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.parts.case import Case, key
from derive.models.parts.moments import Factors, followed, moment, terms
from verify.evidence import Run
from verify.models.evidence import Found, close, plots, shown, trial_states
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import Diverges, horizon, integrate
from verify.models.sampling import interrupted
from verify.verdicts.finding import Finding


def gather(case: Case, result: Result, found: Found) -> None:
    table = Table(case.plain)
    found.numeric("the equations for a law with all its mass in one state", against_the_table, case)
    closures = _closures(case, result)
    if closures:
        found.numeric(f"the closure against quadrature of a {case.closure} law", against_quadrature, case)
    if table.rates(table.start).sum() > 0:
        found.simulation("the equations before any closure, at the model's own size", against_simulation, case)
    if len(closures) == len(_higher(case)):
        kind = (
            f"the {case.closure} closure, an approximation, for as long as it holds together"
            if closures
            else "the exact equations"
        )
        found.figure(f"Means by {kind} (lines), and by simulation (markers).", draw, case)


def _higher(case: Case) -> list[Factors]:
    own = followed(case.plain)
    return list(dict.fromkeys(f for factors in own for f in terms(case.plain, factors) if f and f not in own))


def _closures(case: Case, result: Result) -> dict[Factors, sp.Expr]:
    named = {factors: result.derivation.facts.get(key("closure", sp.Mul(*factors))) for factors in _higher(case)}
    return {factors: fact.rhs for factors, fact in named.items() if fact}


def _products(case: Case, wanted: list[Factors]) -> Callable[[Array], Array]:
    return vector_function([sp.Mul(*factors) for factors in wanted], case.plain.compartments, {})


def _equations(case: Case, result: Result) -> list[sp.Expr]:
    return [result[key("moment", sp.Mul(*factors))].rhs for factors in followed(case.plain)]


def _at_states(case: Case, result: Result) -> Callable[[Array], Array]:
    """The right sides where each moment is the product itself."""
    products = {moment(case, factors): sp.Mul(*factors) for factors in followed(case.plain) + _higher(case)}
    return vector_function(
        [e.xreplace(products) for e in _equations(case, result)], case.plain.compartments, case.plain.parameters
    )


def against_the_table(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    table, f = Table(case.plain), _products(case, followed(case.plain))
    states = trial_states(table.start, run.seed)
    rates = table.rates(states)
    effects = sum(rate * (f(states + jump[:, None]) - f(states)) for rate, jump in zip(rates, table.jumps, strict=True))
    gross = np.abs(rates).sum(axis=0) * f(states) * (1e-3 + 1 / states.min(axis=0))
    yield close("moment equations", _at_states(case, result)(states), effects, scale=gross)


def against_quadrature(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    """Counts that are linear, or log-linear, in two independent standard normal variables."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    grid = np.array([np.ones(30**2), *(axis.ravel() for axis in np.meshgrid(nodes, nodes))])
    mass = np.outer(weights, weights).ravel() / weights.sum() ** 2
    states = np.random.default_rng(run.seed).uniform(0.1, 0.4, (len(case.plain.compartments), 3)) @ grid
    states = states if case.closure == "normal" else np.exp(states)
    closures, own = _closures(case, result), followed(case.plain)
    closed = vector_function(closures.values(), [moment(case, factors) for factors in own], {})
    yield close(
        "higher moments", closed(_products(case, own)(states) @ mass), _products(case, list(closures))(states) @ mass
    )


def against_simulation(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    own = followed(case.plain)
    names = [str(sp.Mul(*factors)) for factors in own]
    yield interrupted(case.plain, 30, run).balance(names, _products(case, own), _at_states(case, result), run)


def draw(case: Case, result: Result, run: Run, axes: Any) -> None:
    model, table, own = case.plain, Table(case.plain), followed(case.plain)
    closures = {moment(case, factors): closed for factors, closed in _closures(case, result).items()}
    change = vector_function(
        [e.xreplace(closures) for e in _equations(case, result)], [moment(case, f) for f in own], model.parameters
    )
    times = np.linspace(0, horizon(table), 101)
    path = [_products(case, own)(table.start + 1e-9)]
    with suppress(Diverges):
        for step in np.diff(times):
            following = integrate(change, path[-1], [step], 1e-7, max_evaluations=3000)[0]
            if following[: len(table.start)].min() < -1e-3:
                break
            path.append(following)
    plots.curves(axes, model, times[: len(path)], np.array(path), shown(model))
    plots.markers(axes, model, times[::5], np.mean, run)
    axes.set(xlabel="time", ylabel="mean count")
