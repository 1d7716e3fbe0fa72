"""Stationary states of the mean-field equations: disease-free and endemic."""

from __future__ import annotations

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.models.algebra import Solution, TooBig, size, solve_system, vanishes
from derive.models.mean_field import conserved_quantities, drift
from derive.models.onset import Onset, is_stationary
from derive.models.parts.case import Case, identity, key, starred, unevaluated_sum
from derive.models.scope import NotApplicable
from derive.models.variants import active
from derive.models.wording import listed, tex

MAX_SIZE = 200
MAX_UNKNOWNS = 12


def write(d: Derivation, case: Case) -> None:
    """At an equilibrium the right side of every mean-field equation is 0."""
    if not active(case.model):
        raise NotApplicable("No rate depends on the counts.")
    if isinstance(case.onset, Onset):
        _disease_free(d, case, case.onset)
    kind = "endemic equilibrium" if isinstance(case.onset, Onset) else "equilibrium"
    for law, total in totals(case).items():
        d.say(f"The conserved sum ${tex(law)}$ is held at ${tex(total)}$.")
    try:
        found = _isolated_states(case)
    except TooBig:
        d.say(f"No closed form was found for an {kind}. These equations define it.")
        stars = {x: starred(x, "star", "*") for x in case.model.compartments}
        for x, speed in drift(case.model, stars).items():
            if x in active(case.model):
                d.keep(key("balance", x), d.start(speed).given(0, f"${tex(x)}$ is stationary"))
        return
    if not found:
        d.say(f"At the model's values there is no isolated {kind}.")
        if not d.steps:
            raise NotApplicable("The mean-field equations have no isolated equilibrium.")
    for number, state in enumerate(found, 1):
        feasible = is_feasible(state, case)
        d.say(
            f"Eliminating one count after another gives this {kind}."
            + " At the model's values it has a negative count, so the model cannot reach it." * (not feasible)
        )
        mark = "*" if len(found) == 1 else f"({number})"
        _define(d, case, state, f"equilibrium{number}", mark, "definition")
        _substitute(d, case, state)


def totals(case: Case) -> dict[sp.Expr, sp.Expr]:
    """The conserved sums among the compartments that matter, at their disease-free or else their initial values."""
    model, onset = case.model, case.onset
    laws = [law for law in conserved_quantities(model) if law.free_symbols <= set(active(model))]
    known = onset.state if isinstance(onset, Onset) and not set(onset.arbitrary) & set(active(model)) else model.initial
    return {law: sp.S(law.xreplace(known)) for law in laws}


def is_feasible(state: Solution, case: Case) -> bool:
    return all(case.scope.value(count).is_nonnegative for count in state.values())


def _isolated_states(case: Case) -> list[Solution]:
    unknowns, change = active(case.model), drift(case.model)
    if not case.search or len(unknowns) > MAX_UNKNOWNS:
        raise TooBig
    equations = [change[x] for x in unknowns] + [law - total for law, total in totals(case).items()]
    found = [s for s in solve_system(equations, unknowns) if not sp.Tuple(*s.values()).has(*unknowns)]
    found = [s for s in found if not any(case.scope.sign(count) < 0 for count in s.values())]
    if isinstance(case.onset, Onset):
        found = [s for s in found if any(case.scope.value(s.get(x, 0)) != 0 for x in case.onset.infected)]
    if any(size(count) > MAX_SIZE for state in found for count in state.values()):
        raise TooBig
    found = [s for s in found if all(case.scope.value(count).is_real for count in s.values())]
    return [s for s in found if is_feasible(s, case)] or found


def _disease_free(d: Derivation, case: Case, onset: Onset) -> None:
    guessed = "" if case.model.infected else " The model does not list them, so they were read off its contacts."
    d.say(f"The infected compartments are {listed(onset.infected)}.{guessed} Without infection:")
    state = {x: count for x, count in onset.state.items() if x not in onset.arbitrary}
    _define(d, case, state, "disease_free", "0", "disease-free state")
    if onset.arbitrary:
        d.say(f"The count of {listed(onset.arbitrary)} does not affect the start of an outbreak.")
    speeds = [speed for x, speed in drift(case.model, onset.state).items() if x in active(case.model)]
    if all(vanishes(sp.expand(speed)) for speed in speeds):
        _substitute(d, case, onset.state)
    elif is_stationary(case.model, onset.state):
        d.say("This state is stationary at the model's parameter values, but not at all others.")
    case.warn(d)


def _define(d: Derivation, case: Case, state: Solution, name: str, mark: str, reason: str) -> None:
    for x, count in state.items():
        d.start(starred(x, "0" if mark == "0" else "star" + mark.strip("*()"), mark), where=case.scope.where(count))
        fact = d.given(count, reason)
        (d.conclude if count != 0 else d.keep)(key(name, x), fact)


def _substitute(d: Derivation, case: Case, state: Solution) -> None:
    for x in active(case.model):
        flows = unevaluated_sum(t.change.get(x, 0) * t.rate.xreplace(state) for t in case.model.transitions)
        if flows.doit() != 0:
            identity(d, flows, sp.S.Zero, f"the flows of ${tex(x)}$ balance there", case.scope.where(flows))
