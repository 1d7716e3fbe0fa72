"""Checks of the laws at a fixed time: the truncated master equation, and simulation of the same table."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx

from derive.blackboard.statement import Result
from derive.models.model import Model
from derive.results.birth_death.tables import BIRTH_DEATH, CRITICAL, IMMIGRATION, YULE
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number, rational
from verify.evidence.style import simulated, theory
from verify.numerics.birth_death import transient_law
from verify.simulate import driver
from verify.verdicts.finding import Finding

TITLE = "truncated master equation, with a bound on the mass cut off"
COMPARED_STATES = 12


@dataclass(frozen=True)
class Case:
    """A table with values, and a time. `states` keeps the mass cut off far below 50 digits."""

    table: Model
    rates: tuple[tuple[str, str], ...]
    time: str
    states: int = 170

    @property
    def point(self) -> dict[str, Any]:
        return {**{name: rational(value) for name, value in self.rates}, "t": rational(self.time)}

    @property
    def model(self) -> Model:
        return self.table.with_values(**{name: rational(value) for name, value in self.rates}, I=1)

    def __str__(self) -> str:
        letters = {"lam": "λ", "mu": "μ", "eta": "η"}
        return ", ".join([*(f"{letters[name]} = {value}" for name, value in self.rates), f"t = {self.time}"])


@cache
def computed_law(case: Case) -> list[arb]:
    return transient_law(case.model, rational(case.time), case.states, 60)


def computed_moment(case: Case, order: int) -> arb:
    """Σ i^order P_i over the kept states. The tail beyond them is geometric and below 1e-55 of the sum."""
    with ctx.workdps(80):
        return sum((state**order * probability for state, probability in enumerate(computed_law(case))), arb(0))


def formula(result: Result, name: str, point: dict[str, Any]) -> sp.Expr:
    """A closed form, with the birth and death process's function h(t) written out."""
    facts = result.derivation.facts
    if "h" not in facts:
        return facts[name].rhs
    h = facts["h for equal rates" if point["lam"] == point["mu"] else "h for unequal rates"]
    return facts[name].rhs.subs(h.lhs, h.rhs)


def stated_law(result: Result, point: dict[str, Any], states: int) -> list[arb]:
    can_die = "extinct" in result.derivation.facts
    nobody = closed_form(formula(result, "extinct", point), **point) if can_die else arb(0)
    some = formula(result, "law", point)
    return [nobody, *(closed_form(some, **point, i=state) for state in range(1, states))]


def simulated_counts(model: Model, time: Any, runs: int, seed: int, cells: int) -> np.ndarray:
    return driver.histogram(late.Gillespie(model, [time]), runs, seed, cells, lambda paths: paths["I"][:, 0])


def _by_master_equation(cases: list[Case], result: Result, run: Run) -> Iterator[Finding]:
    for case in cases:
        stated = stated_law(result, case.point, COMPARED_STATES)
        yield agree(f"the first {COMPARED_STATES} states at {case}", stated, computed_law(case)[:COMPARED_STATES])
        with ctx.workdps(80):
            mean = computed_moment(case, 1)
            moments = {"mean": mean, "variance": computed_moment(case, 2) - mean**2}
        for name in sorted(moments.keys() & result.derivation.facts):
            derived = closed_form(formula(result, name, case.point), **case.point)
            yield agree(f"the {name} at {case}", derived, moments[name])


def _by_simulation(cases: list[Case], runs: tuple[int, int], result: Result, run: Run) -> Iterator[Finding]:
    for case in cases:
        seed, cells = run.part(case).seed, COMPARED_STATES + 1
        counts = simulated_counts(case.model, rational(case.time), run.size(*runs), seed, cells)
        stated = stated_law(result, case.point, COMPARED_STATES)
        yield late.discrete_law(counts, stated, level=run.level, what=f"I(t) at {case}")


def _register(result_id: str, cases: list[Case], runs: tuple[int, int] = (200_000, 2_000_000)) -> None:
    numeric(result_id, TITLE)(partial(_by_master_equation, cases))
    simulation(result_id, "simulated law")(partial(_by_simulation, cases, runs))


SHORT, LONG = Case(CRITICAL, (), "0.25", 100), Case(CRITICAL, (), "0.75")
_register("master-equation", [SHORT, LONG], runs=(400_000, 4_000_000))
_register(
    "birth-death-law",
    [Case(BIRTH_DEATH, (("lam", lam), ("mu", mu)), "0.4") for lam, mu in (("1.5", "1"), ("0.5", "2"), ("1.5", "1.5"))],
)
_register("yule-process", [Case(YULE, (("lam", "0.5"),), "1")])
_register("birth-immigration", [Case(IMMIGRATION, (("lam", "0.4"), ("eta", "0.7")), "1")])


@numeric("survival-probability", TITLE)
def survival_by_master_equation(result: Result, run: Run) -> Iterator[Finding]:
    with ctx.workdps(80):
        alive, mean = 1 - computed_law(LONG)[0], computed_moment(LONG, 1)
        computed = {"survival": alive, "mean": mean, "mean given survival": mean / alive}
    for name, value in computed.items():
        yield agree(f"{name} at {LONG}", closed_form(result[name], **LONG.point), value)


@simulation("survival-probability", "runs that are still active")
def survival_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    case, runs = Case(CRITICAL, (), "4"), run.size(400_000, 4_000_000)
    task = late.Gillespie(case.model, [rational(case.time)])
    alive = driver.moments(task, runs, run.seed, lambda paths: paths["I"][paths["I"] > 0])
    share, size = (number(result[name], **case.point) for name in ("survival", "mean given survival"))
    yield late.proportion(alive.runs, runs, share, level=run.level, what=f"the survival probability at {case}")
    yield late.mean(alive, size, level=run.level, what=f"the mean of surviving runs at {case}")


def _draw_laws(result: Result, run: Run, axes: Any, table: Model, times: tuple[float, ...], **rates: float) -> None:
    states, runs = np.arange(16), 100_000
    model = table.with_values(**{name: rational(value) for name, value in rates.items()}, I=1)
    for series, time in enumerate(times):
        law = np.array([float(p) for p in stated_law(result, {**rates, "t": time}, len(states))])
        shares = simulated_counts(model, time, runs, run.part(time).seed, len(states) + 1)[:-1] / runs
        axes.plot(states[law > 0], law[law > 0], **theory(series), label=f"$t = {time:g}$")
        axes.plot(states[shares > 0], shares[shares > 0], **simulated(series))
    axes.set(xlabel="number of individuals $i$", ylabel="$P_i(t)$", yscale="log", ylim=(1e-4, 1.3), xticks=states[::3])


@figure("master-equation", "The law $P_i(t)$ (lines) and the shares of $10^5$ simulated runs (markers).")
def critical_law(result: Result, run: Run, axes: Any, times: tuple[float, ...] = (0.5, 2, 8)) -> None:
    _draw_laws(result, run, axes, CRITICAL, times)


@figure(
    "birth-death-law",
    r"The law $P_i(t)$ at $\lambda = 1.5$ and $\mu = 1$ (lines) and the shares of $10^5$ simulated runs (markers).",
)
def general_law(
    result: Result, run: Run, axes: Any, lam: float = 1.5, mu: float = 1, times: tuple[float, ...] = (0.5, 2, 4)
) -> None:
    _draw_laws(result, run, axes, BIRTH_DEATH, times, lam=lam, mu=mu)
