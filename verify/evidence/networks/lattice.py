"""Evidence on the square lattice: the zero function, and the critical rate from crossing probabilities."""

from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np

from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number, rational
from verify.evidence.style import GUIDE
from verify.evidence.waiting_times.tools import generator, precisely, real, to_infinity
from verify.simulate import driver
from verify.verdicts.finding import Finding

NEIGHBOURS = 4
# The range from Kuulasmaa's simulations, as Hasselberg reports it.
KNOWN_RANGE = (1.12, 1.25)


def _contact_first(rate: mpmath.mpf) -> mpmath.mpf:
    return to_infinity(lambda s: rate * mpmath.exp(-rate * s) * mpmath.exp(-s))


@numeric("lattice-zero-function", "quadrature over the first contact")
def by_quadrature(result: Result, run: Run) -> Iterator[Finding]:
    lam, sizes = 1.2, range(NEIGHBOURS + 1)
    with precisely():
        closed = [1 - _contact_first(a * real(lam)) for a in sizes]
        p = 1 - closed[1]
        exact_p = rational(p)
        ordered = all((1 - p) ** a < closed[a] < 1 - p for a in sizes[2:])
    yield agree(
        "sets of 0 to 4 neighbours", [closed_form(result["zero function"], lam=lam, a=a) for a in sizes], closed
    )
    yield agree("the same in p", [closed_form(result["in p"], p=exact_p, a=a) for a in sizes], closed)
    yield Finding(ordered, "for 2 to 4 neighbours the values lie strictly between those of bond and site percolation")


@simulation("lattice-zero-function", "four contact clocks against one recovery")
def by_clocks(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs, lam = generator(run), run.size(400_000, 2_000_000), 1.2
    closed = rng.exponential(1 / lam, (NEIGHBOURS, runs)) > rng.exponential(1, runs)
    for a in range(1, NEIGHBOURS + 1):
        expected = number(result["zero function"], lam=lam, a=a)
        yield late.proportion(
            closed[:a].all(axis=0).sum(), runs, expected, level=run.level, what=f"P({a} given edges are closed)"
        )


def _crossings(runs_by_side: dict[int, int], run: Run) -> dict[int, np.ndarray]:
    return {
        side: driver.collect(late.crossing_rates(side), runs, run.part(side).seed)
        for side, runs in runs_by_side.items()
    }


def _bounds(result: Result) -> list[float]:
    return [number(result[bound], p_c1=result["site threshold"].rhs) for bound in ("lower", "upper")]


@simulation("lattice-threshold", "crossing probabilities of squares")
def by_crossings(result: Result, run: Run) -> Iterator[Finding]:
    sides = {16: run.size(10_000, 40_000), run.size(64, 128): run.size(10_000, 30_000)}
    estimate = late.critical_rate(_crossings(sides, run), run.level)
    found = f"the critical rate is {estimate.value:.4f}, with the interval [{estimate.low:.4f}, {estimate.high:.4f}]"
    for name, (low, high) in (("derived", _bounds(result)), ("published", KNOWN_RANGE)):
        yield Finding(
            passed=bool(estimate.high >= low and estimate.low <= high),
            detail=found + (", all of it inside" if low < estimate.low and estimate.high < high else ""),
            null=f"the critical rate lies in the {name} range from {low:.4g} to {high:.4g} (order statistics for "
            f"the median crossing rate, extrapolated from sides {min(sides)} and {max(sides)}, level {run.level:.2g})",
            runs=sum(sides.values()),
            detects=f"a bound that misses by {estimate.high - estimate.low:.2g}",
        )


@figure(
    "lattice-threshold",
    r"""The probability that an epidemic from the left side of an $L \times L$ square reaches the right side, from 1,500
    runs for each size. The curves cross near $\lambda_c$; the dotted lines are the derived bounds.""",
)
def crossing_curves(result: Result, run: Run, axes: Any, sides: tuple = (16, 48, 144), runs: int = 1500) -> None:
    grid = np.linspace(0.85, 1.55, 141)
    for side, rates in _crossings(dict.fromkeys(sides, runs), run).items():
        axes.plot(grid, np.searchsorted(np.sort(rates), grid) / runs, label=f"$L = {side}$")
    for bound in _bounds(result):
        axes.axvline(bound, **GUIDE)
    axes.set(xlabel=r"infection rate $\lambda$", ylabel="crossing probability", xlim=(grid[0], grid[-1]), ylim=(0, 1))
