"""Evidence on races of exponential clocks."""

from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.model import Model
from derive.results.waiting_times.race import i, rate
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, number, rational
from verify.evidence.style import simulated, theory
from verify.evidence.waiting_times.tools import generator, precisely, real, to_infinity
from verify.simulate import driver
from verify.verdicts.finding import Finding

RATES = (0.5, 1.25, 3.0)


@numeric("infection-probability", "quadrature over the time of the losing clock")
def by_quadrature(result: Result, run: Run) -> Iterator[Finding]:
    for alpha in (0.25, 1.5, 7):
        with precisely():
            computed = [_beats(real(alpha), 1), _beats(1, real(alpha))]
        derived = [closed_form(result[name], alpha=alpha) for name in ("infection", "recovery")]
        yield agree(f"both probabilities at alpha = {alpha}", derived, computed)


def _beats(winner: Any, loser: Any) -> mpmath.mpf:
    """The derivation conditions on the winner's time. This conditions on the other."""
    return to_infinity(lambda y: loser * mpmath.exp(-loser * y) * -mpmath.expm1(-winner * y))


def _infections_first(rng: np.random.Generator, alpha: float, runs: int) -> int:
    return int(np.count_nonzero(rng.exponential(1 / alpha, runs) < rng.exponential(1, runs)))


@simulation("infection-probability", "racing clocks")
def by_racing(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs = generator(run), run.size(1_000_000, 4_000_000)
    for name, alpha in (("infection", 1.5), ("recovery", 0.6)):
        first = _infections_first(rng, alpha, runs)
        wins = first if name == "infection" else runs - first
        what = f"P({name} first) at alpha = {alpha}"
        yield late.proportion(wins, runs, number(result[name], alpha=alpha), level=run.level, what=what)


@figure(
    "infection-probability", "The two probabilities (lines), and the shares in 2,000 races for each rate (markers)."
)
def races(result: Result, run: Run, axes: Any, largest_alpha: float = 5.0, runs: int = 2000) -> None:
    rng, grid = generator(run), np.linspace(0, largest_alpha, 101)
    shares = np.array([_infections_first(rng, alpha, runs) / runs for alpha in grid[5::10]])
    for series, (name, found) in enumerate((("infection", shares), ("recovery", 1 - shares))):
        axes.plot(grid, curve(result[name], "alpha", grid), **theory(series), label=f"{name} first")
        axes.plot(grid[5::10], found, **simulated(series))
    axes.set(xlabel=r"infection rate $\alpha$", ylabel="probability", xlim=(0, largest_alpha), ylim=(0, 1))


def _race(result: Result, name: str, clock: int = 0, **point: Any) -> Any:
    formula = result[name].rhs.xreplace({rate(i): rational(RATES[clock])})
    return closed_form(formula, M=sum(RATES), **point)


@numeric("race-of-exponentials", "quadrature for three clocks")
def race_by_quadrature(result: Result, run: Run) -> Iterator[Finding]:
    def wins_after(clock: int, time: float) -> mpmath.mpf:
        return to_infinity(lambda x: RATES[clock] * mpmath.fprod(mpmath.exp(-mu * x) for mu in RATES), time)

    clocks = range(len(RATES))
    with precisely():
        winners, later = ([wins_after(clock, time) for clock in clocks] for time in (0, 0.4))
        tail = sum(later)
    yield agree("the winner", [_race(result, "winner", clock) for clock in clocks], winners)
    yield agree("the winner after time 0.4", [_race(result, "joint", clock, t=0.4) for clock in clocks], later)
    yield agree("no ring by time 0.4", _race(result, "minimum", t=0.4), tail)


@simulation("race-of-exponentials", "three separate clocks, and the Gillespie method")
def race_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    runs, clocks = run.size(200_000, 2_000_000), range(len(RATES))
    rings = generator(run).exponential(1 / np.array(RATES), (runs, len(RATES)))
    table = [f"waiting -> won{clock}: {sp.Rational(RATES[clock])}*waiting" for clock in clocks]
    race = late.Gillespie(Model(table).with_values(waiting=1))
    winners, times = driver.collect(race, runs, run.seed, _winner_and_time).T
    law, tail = [_race(result, "winner", clock) for clock in clocks], _race(result, "minimum", t=0.4)
    for method, winner, time in (("clocks", rings.argmin(1), rings.min(1)), ("Gillespie", winners.astype(int), times)):
        yield late.discrete_law(np.bincount(winner), law, level=run.level, what=f"the winner ({method})")
        yield late.proportion(np.sum(time > 0.4), runs, tail, level=run.level, what=f"P(no ring by 0.4) ({method})")


def _winner_and_time(paths: Any) -> np.ndarray:
    return np.column_stack([paths["won1"] + 2 * paths["won2"], paths.last_event])
