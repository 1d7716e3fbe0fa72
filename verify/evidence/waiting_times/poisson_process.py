"""Evidence on Poisson processes and on the inspection paradox. Every sample is built from gaps or trials."""

from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np

from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, number
from verify.evidence.style import BARS, theory
from verify.evidence.waiting_times.tools import event_times, generator, precisely, real, trials_to_success
from verify.verdicts.finding import Finding

CELLS = 10


def _counts_follow(result: Result, name: str, counts: np.ndarray, run: Run, what: str, **point: Any) -> Finding:
    law = curve(result[name], "k", range(CELLS), **point)
    return late.discrete_law(np.bincount(counts, minlength=CELLS + 1), law, level=run.level, what=what)


@simulation("poisson-process", "sums of exponential gaps")
def by_gaps(result: Result, run: Run) -> Iterator[Finding]:
    lam, t, later = 1.5, 2.0, 3.0
    times = event_times(generator(run), lam, later, run.size(200_000, 500_000))
    counts = np.sum(times <= t, axis=1)
    yield _counts_follow(result, "count", counts, run, "the count up to time 2", lam=lam, t=t)
    increments = np.sum(times[counts >= 3] <= later, axis=1) - counts[counts >= 3]
    yield _counts_follow(
        result, "count", increments, run, "the next count after 3 events or more", lam=lam, t=later - t
    )
    # A box of ordered times has the density times its volume as its probability.
    three, edges = times[counts == 3, :3], np.array([0, 0.5, 1.25, t])
    inside = np.all((edges[:-1] < three) & (three < edges[1:]), axis=1).sum()
    chance = number(result["times"], k=3, t=t, lam=lam) * np.diff(edges).prod()
    yield late.proportion(
        inside, len(three), chance, level=run.level, what="P(one of three events in each of three intervals)"
    )


@numeric("superposition-thinning", "summation")
def by_summation(result: Result, run: Run) -> Iterator[Finding]:
    def poisson(mean: mpmath.mpf) -> list[mpmath.mpf]:
        return [mpmath.exp(-mean) * mean**n / mpmath.factorial(n) for n in range(100)]

    with precisely():
        first, second, p = poisson(real(3)), poisson(real(0.8)), real(0.3)
        merged = [sum(first[j] * second[k - j] for j in range(k + 1)) for k in range(CELLS)]
        thinned, kept = [0] * CELLS, [1] + [0] * (CELLS - 1)
        for mass in first:
            thinned = [total + mass * share for total, share in zip(thinned, kept, strict=True)]
            kept = [p * same + (1 - p) * fewer for same, fewer in zip(kept, [0, *kept], strict=False)]
    point = {"lam": 1.5, "lam_1": 1.5, "lam_2": 0.4, "p": 0.3, "t": 2}
    for name, computed in (("merged", merged), ("thinned", thinned)):
        yield agree(f"the {name} count", [closed_form(result[name], k=k, **point) for k in range(CELLS)], computed)


@simulation("superposition-thinning", "merging and deleting events")
def by_merging(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs, t = generator(run), run.size(200_000, 500_000), 2.0
    first, second = (event_times(rng, rate, t, runs) <= t for rate in (1.5, 0.4))
    merged, kept = first.sum(1) + second.sum(1), np.sum(first & (rng.random(first.shape) >= 0.3), axis=1)
    yield _counts_follow(result, "merged", merged, run, "the merged count", lam_1=1.5, lam_2=0.4, t=t)
    yield _counts_follow(result, "thinned", kept, run, "the thinned count", lam=1.5, p=0.3, t=t)


def _inspected_gaps(rng: np.random.Generator, lam: float, runs: int) -> np.ndarray:
    """The process starts 30 mean gaps before the inspection, which shortens the mean by a share of about 1e-13."""
    gaps, clock, waiting = np.zeros(runs), np.zeros(runs), np.arange(runs)
    while len(waiting):
        gaps[waiting] = rng.exponential(1 / lam, len(waiting))
        clock[waiting] += gaps[waiting]
        waiting = waiting[clock[waiting] <= 30 / lam]
    return gaps


@simulation("inspection-paradox", "inspecting a running process")
def by_inspection(result: Result, run: Run) -> Iterator[Finding]:
    gaps = _inspected_gaps(generator(run), 3.0, run.size(200_000, 2_000_000))
    yield late.mean(gaps, number(result["mean"], lam=3), level=run.level, bias=1e-13, what="the mean inspected gap")


@figure("inspection-paradox", r"Inspected gaps in 20,000 runs with $\lambda = 1$, and the density of an ordinary gap.")
def inspected_gaps(result: Result, run: Run, axes: Any, lam: float = 1.0, runs: int = 20_000) -> None:
    grid = np.linspace(0, 8 / lam, 121)
    axes.hist(_inspected_gaps(generator(run), lam, runs), grid[::3], density=True, **BARS, label="simulation")
    axes.plot(grid, curve(result["law"], "x", grid, lam=lam), **theory(0), label="inspected gap")
    axes.plot(grid, lam * np.exp(-lam * grid), **theory(1), label="ordinary gap")
    axes.set(xlabel="length $x$", ylabel="density", xlim=(0, grid[-1]))


@numeric("inspection-paradox-discrete", "summation over the places of both cases")
def by_double_sum(result: Result, run: Run) -> Iterator[Finding]:
    with precisely():
        p = real(0.6)
        side = {beds: (1 - p) ** (beds - 1) * p for beds in range(1, 160)}
        mean = mpmath.fsum((left + right - 1) * side[left] * side[right] for left in side for right in side)
    yield agree("the mean distance at p = 0.6", closed_form(result["mean"], p=0.6), mean)


@simulation("inspection-paradox-discrete", "walking to the nearest cases")
def by_walking(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs, p = generator(run), run.size(200_000, 2_000_000), 0.2
    # The inspector stands between the beds 0 and 1.
    distances = trials_to_success(rng, p, runs) - (1 - trials_to_success(rng, p, runs))
    yield late.mean(distances, number(result["mean"], p=p), level=run.level, what="the mean distance")
    yield _counts_follow(result, "law", distances, run, "the distance", p=p)
