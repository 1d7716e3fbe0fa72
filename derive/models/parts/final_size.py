"""The final-size relation of a closed model without reinfection."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.steps import Fact
from derive.core.literature import Source
from derive.models.algebra import Solution, TooBig, solve_linear, tidy, vanishes
from derive.models.mean_field import drift
from derive.models.model import Model
from derive.models.onset import infected_compartments
from derive.models.parts.case import Case, identity, indexed, key, starred
from derive.models.parts.reproduction import drains
from derive.models.scope import NotApplicable
from derive.models.transition import Transition
from derive.models.validity import evaluate
from derive.models.wording import arrow, listed, tex

ARINO = Source("Arino and others", "A final size relation for epidemic models", 2007, "Math. Biosci. Eng. 4")
CORLESS = Source("Corless and others", "On the Lambert W function", 1996, "Advances in Computational Mathematics 5")


@dataclass(frozen=True)
class Outbreak:
    """`entry[s][x]` is the share of those infected from s who start in x. `courses` are the later transitions.

    `weights[s][x]` is the mean total force of infection on a member of s that one individual now in x will exert.
    """

    infected: tuple[sp.Symbol, ...]
    entry: dict[sp.Symbol, Solution]
    courses: tuple[Transition, ...]
    weights: dict[sp.Symbol, Solution]
    outflow: sp.Matrix

    def reach(self, target: sp.Symbol, source: sp.Symbol) -> sp.Expr:
        """The same force from one new case that came from `source`."""
        return tidy(sp.Add(*(share * self.weights[target][x] for x, share in self.entry[source].items())))

    def invariant(self, s: sp.Symbol) -> sp.Expr:
        future = sp.Add(*(self.reach(s, other) * other for other in self.entry))
        return sp.log(s) - future - sp.Add(*(weight * x for x, weight in self.weights[s].items()))


def at_start(model: Model) -> dict[sp.Symbol, sp.Symbol]:
    return {x: model.fresh(f"{x}_0") for x in model.compartments}


def at_end(x: sp.Symbol) -> sp.Expr:
    return starred(x, "end", r"\infty")


def find_outbreak(model: Model) -> Outbreak:
    infected = infected_compartments(model)
    uninfected = [x for x in model.compartments if x not in infected]
    involved = [t for t in model.transitions if t.change.keys() & set(infected)]
    infections = [t for t in involved if any(t.change.get(x, 0) < 0 for x in uninfected)]
    susceptible = [x for x in uninfected if any(t.change.get(x, 0) < 0 for t in infections)]
    if not susceptible:
        raise NotApplicable("No infection uses up susceptibles.")
    for t in model.transitions:
        if t not in infections and t.change.keys() & set(susceptible):
            raise NotApplicable(
                f"{arrow(t)} changes the susceptibles. The relation needs a closed model without reinfection."
            )
    courses = tuple(t for t in involved if t not in infections)
    force, entry = {}, {}
    for s in susceptible:
        own = [t for t in infections if s in t.change]
        force[s] = tidy(sp.Add(*(t.rate for t in own)) / s)
        entry[s] = {x: tidy(sp.Add(*(t.change.get(x, 0) * t.rate for t in own)) / (s * force[s])) for x in infected}
        single = all([t.change.get(x, 0) for x in susceptible if x in t.change] == [-1] for t in own)
        if not single or not _is_linear(force[s], infected, model):
            raise NotApplicable(f"The rate of infection is not ${tex(s)}$ times a linear function of the infected.")
        if sp.Tuple(*entry[s].values()).has(*model.compartments):
            raise NotApplicable(f"Several infections compete for ${tex(s)}$, so the outcome depends on their timing.")
    for t in courses:
        if not _is_linear(t.rate, infected, model):
            raise NotApplicable(f"The rate of {arrow(t)} is not linear in the infected.")
    outflow = sp.Matrix(
        [[-sp.Add(*(t.change.get(x, 0) * t.rate.diff(y) for t in courses)) for y in infected] for x in infected]
    )
    if not drains(outflow.applyfunc(lambda e: evaluate(e, model.parameters))):
        raise NotApplicable("The infected do not all recover, so the outbreak has no end.")
    weights = {
        s: dict(zip(infected, solved(outflow.T, [force[s].diff(x) for x in infected]), strict=True)) for s in force
    }
    return Outbreak(infected, entry, courses, weights, outflow)


def solved(matrix: sp.Matrix, right: list[sp.Expr]) -> list[sp.Expr]:
    unknowns = [sp.Dummy() for _ in right]
    try:
        solution = solve_linear(list(matrix * sp.Matrix(unknowns) - sp.Matrix(right)), unknowns)
    except TooBig:
        solution = None
    if solution is None:
        raise NotApplicable("The coefficients of the relation are too large to write down.")
    return [solution[x] for x in unknowns]


def _is_linear(rate: sp.Expr, infected: tuple[sp.Symbol, ...], model: Model) -> bool:
    slopes = [tidy(rate.diff(x)) for x in infected]
    rest = rate - sp.Add(*(slope * x for slope, x in zip(slopes, infected, strict=True)))
    return not sp.Tuple(*slopes).has(*model.compartments) and vanishes(rest)


def write(d: Derivation, case: Case) -> None:
    """How many escape a major outbreak? The mean-field equations have an invariant that links its start and end."""
    model = case.plain
    outbreak, change, start = find_outbreak(model), drift(model), at_start(model)
    case.name_totals(d)
    d.say(
        f"""The susceptibles are in {listed(outbreak.entry)}. In each invariant $H$, the coefficient of a count is the
        mean force of infection that one such individual has yet to exert, or would exert if infected."""
    )
    for s in outbreak.entry:
        invariant = outbreak.invariant(s)
        d.keep(key("H", s), d.start(indexed("H", s), where=case.scope.where(invariant)).given(invariant, "definition"))
        speed = sp.Add(*(sp.Derivative(invariant, x) * change[x] for x in change if invariant.has(x)))
        if len(outbreak.entry) > 1:  # the derivatives are plain coefficients, and the line stays readable
            speed = speed.doit()
        identity(d, speed, sp.S.Zero, "its rate of change along the equations", case.scope.where(speed, invariant))
    d.say("A subscript 0 marks an initial count. The infected die out, and each $H$ ends where it began.")
    signs = [start[s] > 0 for s in outbreak.entry] + [start[x] >= 0 for x in outbreak.infected]
    for s in outbreak.entry:
        seeds = sp.Add(*(weight * start[x] for x, weight in outbreak.weights[s].items()))
        cases = sp.Add(*(outbreak.reach(s, other) * (start[other] - at_end(other)) for other in outbreak.entry))
        d.start(at_end(s), where=[signs, case.scope.where(seeds, cases)])
        relation = d.cited(start[s] * sp.exp(-cases - seeds), r"$H(\infty) = H(0)$", source=ARINO)
        d.conclude(key("relation", s), relation)
    reach = outbreak.reach(s, s)
    if len(outbreak.entry) > 1 or reach == 0:
        d.say("The final counts solve these equations, and lie below the initial ones wherever the infection arrives.")
        return
    d.conclude(key("final", s), _by_lambert(d, case, s, reach, seeds, signs))


def _by_lambert(d: Derivation, case: Case, s: sp.Symbol, reach: sp.Expr, seeds: sp.Expr, signs: list[sp.Basic]) -> Fact:
    r, b, first = case.plain.fresh("r"), case.plain.fresh("b"), at_start(case.plain)[s]
    d.say(
        f"""Write ${tex(r)}$ for ${tex(reach)}$ and ${tex(b)}$ for ${tex(seeds)}$. Lambert's $W$, the inverse of
        $u e^u$, solves the relation, and its principal branch gives the root below ${tex(first)}$."""
    )
    root = -sp.LambertW(-r * first * sp.exp(-r * first - b)) / r
    identity(
        d, first * sp.exp(-r * first + r * root - b), root, "it satisfies the relation", [r > 0, b >= 0, first > 0]
    )
    d.start(at_end(s), where=[signs, case.scope.where(seeds, 1 / reach)])
    return d.cited(root.xreplace({r: reach, b: seeds}), "the smaller root", source=CORLESS)
