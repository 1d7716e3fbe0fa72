"""R0 against a numeric next-generation matrix, and against one simulated generation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from derive.blackboard.statement import Result
from derive.models.model import Model
from derive.models.onset import Onset, new_infections
from derive.models.parts.case import Case, key
from derive.models.parts.reproduction import R0
from derive.models.transition import Transition
from derive.models.variants import altered
from verify.evidence import Run
from verify.evidence.compare import agree
from verify.models.evidence import Found, quantity_json, right_side, tabulate
from verify.models.formulas import Array
from verify.models.invasion import DIGITS, Invasion, precisely, spectral_radius
from verify.models.sampling import MOST_EVENTS_A_RUN, counts, means_agree, runs_for
from verify.numerics.balls import ball
from verify.verdicts.finding import Finding

# At this scale a few thousand infected change a rate per head by under 1e-5, and doubles still resolve 1 − exp(−I/N).
VAST = sp.Integer(10) ** 9


def gather(case: Case, result: Result, found: Found) -> None:
    found.warnings += case.caveats
    with precisely():
        invasion = Invasion(case.model, case.required_onset())
        k = invasion.next_generation()
        value, times = float(spectral_radius(k)), _floats(invasion.matrices()[1].inv())
    closed = result.derivation.facts.get("R0")
    found.values["r0"] = quantity_json(case.model, closed and closed.rhs, value)
    tabulate(result, [(R0, value)])
    found.numeric("the next-generation matrix from differences of the rates", against_differences, case)
    roots, vectors = np.linalg.eig(_floats(k).T)
    worth = vectors[:, roots.real.argmax()].real
    entered = np.flatnonzero(_floats(k).any(axis=1))
    if value > 0:
        first = entered[np.abs(worth[entered]).argmax()]
        events = sum(float(rate) * times[j, first] for j, rate, _, _ in invasion.acts)
        if events < MOST_EVENTS_A_RUN and value > 1e-2:
            title = "the new infections of one generation, weighted by the left eigenvector"
            found.simulation(title, one_generation, case, int(first), worth / worth[first], events)


def _floats(matrix: arb_mat) -> Array:
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])


def _derived(case: Case, result: Result) -> arb:
    """The closed form, or else the spectral radius of the derived matrices."""
    values, infected = case.model.parameters, case.required_onset().infected
    if "R0" in result.derivation.facts:
        return ball(case.scope.value(result["R0"].rhs), {})
    f, v = (
        arb_mat([[ball(right_side(result, key(m, x, y)).xreplace(values), {}) for y in infected] for x in infected])
        for m in "FV"
    )
    return spectral_radius((f * v.inv()).mid())


def against_differences(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    with precisely():
        yield agree(
            "R0",
            _derived(case, result),
            spectral_radius(Invasion(case.model, case.required_onset()).next_generation()),
            DIGITS,
        )


def among_many(model: Model, onset: Onset, first: sp.Symbol, size: sp.Expr = VAST) -> Model:
    """One individual in `first`, in a vast population that stays in the disease-free state. Only the infected count."""
    state = onset.state | {x: x / size for x in onset.infected}

    def infected(side: dict[sp.Symbol, int]) -> dict[sp.Symbol, int]:
        return {x: n for x, n in side.items() if x in onset.infected}

    kept = {
        t: Transition(t.text, infected(t.reactants), infected(t.products), size * t.rate.xreplace(state))
        for t in model.transitions
        if infected(t.change)
    }
    infections = tuple(kept[t] for t in new_infections(model, onset.infected) if t in kept)
    initial = {x: int(x == first) for x in onset.infected}
    return altered(model, transitions=tuple(kept.values()), new_infections=infections, initial=initial)


def one_generation(case: Case, first: int, worth: Array, events: float, result: Result, run: Run) -> Iterator[Finding]:
    """New infections go to tallies instead of spreading. Weighted by the left eigenvector, their mean is R0."""
    infected = case.required_onset().infected
    model = among_many(case.model, case.required_onset(), infected[first])
    tally = {x: case.model.fresh(f"new_{x}") for x in infected}
    transitions = []
    for t in model.transitions:
        new = {x: jump for x, jump in t.change.items() if jump > 0 and t in (model.new_infections or ())}
        products = {x: n - new.get(x, 0) for x, n in t.products.items()} | {tally[x]: n for x, n in new.items()}
        transitions.append(replace(t, products={x: n for x, n in products.items() if n}))
    model = altered(model, transitions=tuple(transitions), initial=model.initial | dict.fromkeys(tally.values(), 0))
    sample = counts(model, runs_for(events, run, 100_000), run)[:, len(infected) :] @ worth
    with precisely():
        stated = float(_derived(case, result))
    yield means_agree({"R0": (sample, stated, 1e-5 * stated)}, run)
