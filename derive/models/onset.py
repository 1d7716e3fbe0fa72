"""A model near its disease-free state: who is infected, that state, and the rates for each infected individual."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.core.errors import InputError
from derive.models.algebra import TooBig, solve_system, tidy, vanishes
from derive.models.graphs import reachable
from derive.models.mean_field import drift
from derive.models.model import Model
from derive.models.scope import NotApplicable, Scope
from derive.models.transition import Transition
from derive.models.variants import active, altered
from derive.models.wording import arrow, listed, tex


@dataclass(frozen=True)
class Event:
    """Something that one infected individual does at `rate`. It is replaced by `offspring`, which may hold itself."""

    parent: sp.Symbol
    rate: sp.Expr
    offspring: dict[sp.Symbol, int]


@dataclass(frozen=True)
class Onset:
    """`state` is the disease-free state. `arbitrary` lists the compartments whose count there does not matter."""

    infected: tuple[sp.Symbol, ...]
    state: dict[sp.Symbol, sp.Expr]
    arbitrary: tuple[sp.Symbol, ...]
    events: tuple[Event, ...]


def infected_compartments(model: Model) -> tuple[sp.Symbol, ...]:
    """Those that the model names, or else those on a way from catching the infection to passing it on."""
    if model.infected:
        return model.infected
    drained = {t: {x for x, jump in t.change.items() if jump < 0} for t in model.transitions}
    filled = {t: t.change.keys() - drained[t] for t in model.transitions}
    drivers = {t: sp.numer(t.rate).free_symbols & set(model.compartments) for t in model.transitions}
    contacts = [t for t in model.transitions if drained[t] and filled[t] and drivers[t] - drained[t]]
    contacts = contacts or [t for t in model.transitions if not drained[t] and drivers[t] & filled[t]]
    caught = {x for t in contacts for x in filled[t]}
    susceptible = {x for t in contacts for x in drained[t]} - caught
    others = [t for t in model.transitions if t not in contacts]
    later = reachable(caught, lambda x: {y for t in others if x in drivers[t] for y in filled[t]} - susceptible)
    infectious = {x for t in contacts for x in drivers[t] - drained[t]} - susceptible
    earlier = reachable(infectious, lambda y: {x for t in others if y in filled[t] for x in drivers[t]} - susceptible)
    found = tuple(x for x in model.compartments if x in later and x in earlier)
    if not found or model.infected == ():
        raise NotApplicable("The model names no infected compartments. List them under the key 'infected'.")
    return found


def new_infections(model: Model, infected: tuple[sp.Symbol, ...]) -> tuple[Transition, ...]:
    if model.new_infections is not None:
        return model.new_infections
    return tuple(t for t in model.transitions if sum(t.change.get(x, 0) for x in infected) > 0)


def find_onset(model: Model) -> Onset:
    infected = infected_compartments(model)
    empty = dict.fromkeys(infected, sp.S.Zero)
    involved = [t for t in model.transitions if t.change.keys() & set(infected)]
    positive = {p: sp.Dummy(positive=True) for p, value in model.parameters.items() if value > 0}
    for transition in involved:
        if transition.rate.xreplace(positive).xreplace(empty) not in (0, sp.nan):
            sources = [x for x in transition.reactants if x not in infected]
            hint = f" Is {listed(sources)} missing from 'infected'?" * bool(sources)
            raise NotApplicable(
                f"{arrow(transition)} fires with nobody infected, so no state is free of disease.{hint}"
            )
    try:
        state = _disease_free_state(model, empty)
        events = [event for t in involved for event in _events(t, state, infected, Scope(model))]
        free = [x for x in model.compartments if state[x] == x]
        if needed := [x for x in free if any(event.rate.has(x) for event in events)]:
            raise _asking_for(model, needed, "is not unique")
    except InputError as error:
        if model.infected or model.disease_free:
            raise
        raise NotApplicable(f"Taking {', '.join(map(str, infected))} as infected, {error}.") from None
    chosen = {x: sp.Integer(model.initial[x]) for x in free}
    state = {x: value.xreplace(chosen) for x, value in state.items()}
    if any(t.rate.xreplace(state).has(sp.nan, sp.zoo) for t in involved):
        raise NotApplicable("A rate is undefined in the disease-free state. Give another under [disease_free].")
    if not is_stationary(model, state):
        _refuse_if_determined(model, empty, state)
    return Onset(infected, state, tuple(free), tuple(events))


def is_stationary(model: Model, state: dict[sp.Symbol, sp.Expr]) -> bool:
    """At the model's values. Compartments that only keep count may go on growing."""
    change, scope = drift(model, state), Scope(model)
    return all(sp.expand(scope.value(change[x])) == 0 for x in active(model))


def _refuse_if_determined(model: Model, empty: dict[sp.Symbol, sp.Expr], given: dict[sp.Symbol, sp.Expr]) -> None:
    """A given state that is not stationary is a mistake where the equations have one answer of their own."""
    try:
        solved = _disease_free_state(altered(model, disease_free={}), empty)
    except (InputError, NotApplicable):
        return
    moving = [x for x in active(model) if Scope(model).value(solved[x] - given[x]) != 0]
    if moving and not any(solved[x].has(*model.compartments) for x in active(model)):
        right = ", ".join(f"{model.spelled(x)} = {solved[x]}" for x in moving)
        raise InputError(f"[disease_free] is not stationary: the equations give {right}. Correct it or leave it out")


def _disease_free_state(model: Model, empty: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """A compartment that the equations leave free has itself as its value."""
    known = {x: x for x in model.compartments} | model.disease_free | empty
    unknown = [x for x in active(model) if known[x] == x]
    if not unknown:
        return known
    positive = {p: sp.Dummy(positive=True) for p, value in model.parameters.items() if value > 0}
    back = {dummy: p for p, dummy in positive.items()}
    change = drift(model)
    equations = [change[x].xreplace(positive).xreplace(empty).xreplace(back).xreplace(known) for x in unknown]
    try:
        solutions = solve_system(equations, unknown)
    except TooBig:
        raise _asking_for(model, unknown, "has no closed form") from None
    numbers = Scope(model).value
    feasible = [s for s in solutions if all(not (n := numbers(v)).is_number or n.is_nonnegative for v in s.values())]
    feasible = [s for s in feasible if any(v != 0 for v in s.values())] or feasible
    if not feasible:
        raise NotApplicable("Without infection the counts have no stationary state. Give one under [disease_free].")
    if len(feasible) > 1:
        raise _asking_for(model, unknown, "is not unique")
    if not model.disease_free and all(v == 0 for v in feasible[0].values()):
        occupied = [x for x in unknown if model.initial[x]]
        if occupied:  # all have died or left: not the state that anyone means
            raise _asking_for(model, occupied, "that the equations give is empty")
    return known | feasible[0]


def _asking_for(model: Model, compartments: list[sp.Symbol], fault: str) -> InputError:
    example = ", ".join(f"{model.spelled(x)} = {model.initial[x]}" for x in compartments)
    return InputError(
        f"the disease-free state {fault}: give it in a [disease_free] table, in numbers or parameters, "
        f"for example {example}"
    )


def _events(
    transition: Transition, state: dict[sp.Symbol, sp.Expr], infected: tuple[sp.Symbol, ...], scope: Scope
) -> list[Event]:
    events = []
    for parent in infected:
        rate = slope(transition.rate, parent, state, scope)
        if vanishes(rate):
            continue
        offspring = {x: transition.change.get(x, 0) + (x == parent) for x in infected}
        if min(offspring.values()) < 0 or scope.value(rate).is_negative:
            raise NotApplicable(f"Near the disease-free state, {arrow(transition)} is no act of a single individual.")
        events.append(Event(parent, rate, {x: n for x, n in offspring.items() if n}))
    return events


def slope(rate: sp.Expr, compartment: sp.Symbol, state: dict[sp.Symbol, sp.Expr], scope: Scope) -> sp.Expr:
    """The derivative of a rate by an empty compartment, at the state."""
    if not rate.has(compartment):
        return sp.S.Zero
    small = sp.Dummy(positive=True)
    exponents = {p for power in rate.atoms(sp.Pow) if power.base.has(compartment) for p in power.exp.free_symbols}
    fixed = {p: scope.value(p) for p in exponents}
    along = sp.expand_func(rate).xreplace(fixed).xreplace(state | {compartment: small})
    signed = scope.domain.about(along.free_symbols).signed_symbols()
    along = along.xreplace(signed)
    found = along.diff(small).subs(small, 0)
    if found.has(sp.nan):
        found = tidy(along / small).subs(small, 0)
    found = found.xreplace({stand_in: p for p, stand_in in signed.items()})
    if found.has(sp.nan, sp.zoo, sp.oo, sp.Subs, sp.Derivative, sp.Heaviside) or scope.value(found).has(sp.nan, sp.zoo):
        raise NotApplicable(f"A rate has no finite derivative by ${tex(compartment)}$ in the disease-free state.")
    return tidy(found)
