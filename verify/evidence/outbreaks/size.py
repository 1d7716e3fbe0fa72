"""Checks of the outbreak size: the convolution recursion in fractions, and simulated outbreaks."""

from collections.abc import Iterator
from functools import cache
from math import isqrt
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from derive.blackboard.statement import Result
from derive.results.outbreaks.size import OUTBREAK
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, fraction, number, rational
from verify.evidence.style import SIMULATED, simulated, theory
from verify.numerics.acceleration import extrapolated
from verify.simulate import driver
from verify.simulate.accumulators import Moments
from verify.verdicts.finding import Finding

LARGEST = 300
NODES = range(LARGEST - 195, LARGEST + 1, 5)  # of an extrapolation in 1/n
STEPS = [fmpq(1, n) for n in NODES]


@cache
def recursion(alpha: str) -> list[fmpq]:
    """P(Z = n) for n = 0, …, LARGEST, by conditioning on the first event of the table."""
    model = OUTBREAK.with_values(alpha=rational(alpha), I=1)
    rates = [move.rate.xreplace({**model.parameters, **model.initial}) for move in model.transitions]
    infection, recovery = (fraction(rate / sum(rates)) for rate in rates)
    law = [fmpq(0), recovery]
    for n in range(2, LARGEST + 1):
        law.append(infection * sum(law[m] * law[n - m] for m in range(1, n)))
    return law


@cache
def tail_constants() -> tuple[arb, arb]:
    """The limits of n^(3/2)·G_n, and of n times its distance from that limit."""
    law = recursion("1")
    with ctx.workdps(200):
        scaled = [law[n] * arb(n).sqrt() ** 3 for n in NODES]
        constant = extrapolated(STEPS, scaled)
        return constant, extrapolated(STEPS, [n * (v - constant.mid()) for n, v in zip(NODES, scaled, strict=True)])


def size_counts(alpha: Any, runs: int, seed: int, cap: int) -> np.ndarray:
    """How many outbreaks had size 0, …, cap − 1, and how many had more."""
    task = late.Gillespie(OUTBREAK.with_values(alpha=rational(alpha), I=1), caps={"R": cap})
    return driver.histogram(task, runs, seed, cap + 1, lambda paths: paths["R"])


@numeric("outbreak-size-gf", "the recursion in fractions, summed with a tail bound")
def gf_by_recursion(result: Result, run: Run) -> Iterator[Finding]:
    for z in (fmpq(1, 2), fmpq(-3, 5), fmpq(1, 100)):
        with ctx.workdps(80):
            total = arb(sum(p * z**n for n, p in enumerate(recursion("1")))) + arb(0, abs(z) ** (LARGEST + 1))
        yield agree(f"z = {z}", closed_form(result["f"], z=z), total)


@simulation("outbreak-size-gf", "the mean of $z^Z$ over simulated outbreaks")
def gf_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    cap = 150
    counts = size_counts(1, run.size(400_000, 4_000_000), run.seed, cap)
    for z in (-0.9, 0.5, 0.9):
        sample = Moments.of_histogram(counts, z ** np.arange(cap + 1))
        stated, bias = number(result["f"], z=z), 2 * abs(z) ** cap
        yield late.mean(sample, stated, level=run.level, bias=bias, bounds=(-1, 1), what=f"E z^Z at z = {z}")


@numeric("outbreak-size-pmf", "the recursion in fractions")
def pmf_by_recursion(result: Result, run: Run) -> Iterator[Finding]:
    sizes = [*range(1, 30), 100, LARGEST]
    for name, alpha in (("critical", "1"), ("general", "0.8"), ("general", "2")):
        stated = [closed_form(result[name], n=n, alpha=alpha) for n in sizes]
        yield agree(f"{len(sizes)} sizes up to {LARGEST} at α = {alpha}", stated, [recursion(alpha)[n] for n in sizes])


@simulation("outbreak-size-pmf", "simulated sizes, with a censored tail")
def pmf_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    cap = 30
    for name, alpha in (("critical", 1), ("general", 0.8), ("general", 2)):
        counts = size_counts(alpha, run.size(300_000, 3_000_000), run.part(alpha).seed, cap)
        stated = [0.0, *curve(result[name], "n", range(1, cap), alpha=alpha)]
        yield late.discrete_law(counts, stated, level=run.level, what=f"the size at α = {alpha}")


@numeric("outbreak-size-tail", "the recursion, extrapolated in $1/n$")
def tail_by_extrapolation(result: Result, run: Run) -> Iterator[Finding]:
    for name, constant, power in zip(("tail", "next term"), tail_constants(), (3, 5), strict=True):
        # Two squares n, so that the exponent is tested as well as the constant.
        with ctx.workdps(80):
            computed = [constant / isqrt(n) ** power for n in (100, 10_000)]
        yield agree(f"the {name}", [closed_form(result[name], n=n) for n in (100, 10_000)], computed)


@simulation("outbreak-size-tail", "the simulated tail")
def tail_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    """The power law is a limit, so it is carried to finite n by the recursion's own ratio to its limit."""
    runs, constant = run.size(1_000_000, 25_000_000), float(tail_constants()[0])
    counts = size_counts(1, runs, run.seed, LARGEST)
    for sizes in (range(20, 60), range(60, LARGEST)):
        ratios = [float(recursion("1")[n]) * n**1.5 / constant for n in sizes]
        stated = float(np.dot(curve(result["tail"], "n", sizes), ratios))
        what = f"P({sizes[0]} ≤ Z ≤ {sizes[-1]})"
        yield late.proportion(counts[sizes].sum(), runs, stated, level=run.level, what=what)


@numeric("mean-outbreak-size", "the recursion, summed")
def mean_by_summation(result: Result, run: Run) -> Iterator[Finding]:
    """Terms fall by a factor below 4α/(1 + α)² ≤ 5/9, so those beyond 300 are far below 50 digits."""
    for alpha in ("0.1", "0.2"):
        total = sum(n * probability for n, probability in enumerate(recursion(alpha)))
        yield agree(f"α = {alpha}", closed_form(result["mean"], alpha=alpha), total)


@simulation("mean-outbreak-size", "the mean of simulated sizes")
def mean_by_simulation(result: Result, run: Run) -> Iterator[Finding]:
    task = late.Gillespie(OUTBREAK.with_values(alpha=rational("0.8"), I=1))
    sample = driver.moments(task, run.size(1_000_000, 10_000_000), run.seed, lambda paths: paths["R"])
    yield late.mean(sample, number(result["mean"], alpha=0.8), level=run.level, what="the mean size at α = 0.8")


@numeric("truncated-mean-size", "the recursion, summed and extrapolated")
def truncated_by_summation(result: Result, run: Run) -> Iterator[Finding]:
    totals = np.cumsum([n * probability for n, probability in enumerate(recursion("1"))])
    sizes = (1, 2, 10, 100, LARGEST)
    yield agree(
        f"n = {', '.join(map(str, sizes))}",
        [closed_form(result["sum"], n=n) for n in sizes],
        [totals[n] for n in sizes],
    )
    with ctx.workdps(200):
        constant = extrapolated(STEPS, [totals[n] / arb(n).sqrt() for n in NODES])
        computed = [constant * isqrt(n) for n in (100, 10_000)]
    yield agree("the growth", [closed_form(result["growth"], n=n) for n in (100, 10_000)], computed)


@figure("outbreak-size-gf", "The generating function (line) and the mean of $z^Z$ over 20,000 simulated outbreaks.")
def gf_figure(result: Result, run: Run, axes: Any, runs: int = 20_000) -> None:
    cap, dense = 5000, np.sin(np.linspace(-np.pi / 2, np.pi / 2, 201))
    shares, sparse = size_counts(1, runs, run.seed, cap) / runs, [*np.linspace(-0.9, 0.9, 10), 0.97, 0.995]
    axes.plot(dense, curve(result["f"], "z", dense), label="theory")
    axes.plot(sparse, [shares @ z ** np.arange(cap + 1) for z in sparse], **SIMULATED, label="simulation")
    axes.set(xlabel="$z$", ylabel=r"$f(z) = \mathbb{E}[z^Z]$")


@figure("outbreak-size-pmf", r"The law $G_n(\alpha)$ (lines) and the shares of $10^6$ simulated outbreaks (markers).")
def pmf_figure(result: Result, run: Run, axes: Any, alphas: tuple[float, ...] = (1, 0.6, 2.5)) -> None:
    sizes, runs = np.arange(1, 26), 1_000_000
    for series, alpha in enumerate(alphas):
        shares = size_counts(alpha, runs, run.part(alpha).seed, 26)[sizes] / runs
        axes.plot(
            sizes, curve(result["general"], "n", sizes, alpha=alpha), **theory(series), label=rf"$\alpha = {alpha:g}$"
        )
        axes.plot(sizes[shares > 0], shares[shares > 0], **simulated(series))
    axes.set(xlabel="outbreak size $n$", ylabel=r"$G_n(\alpha)$", yscale="log")


@figure("outbreak-size-tail", "$G_n$ on logarithmic axes, its power law, and the shares of $10^6$ simulated outbreaks.")
def tail_figure(result: Result, run: Run, axes: Any, largest: int = 500, runs: int = 1_000_000) -> None:
    dense, sparse = (np.unique(np.geomspace(1, largest, count).round().astype(int)) for count in (120, 20))
    shares = size_counts(1, runs, run.seed, largest + 1)[sparse] / runs
    axes.loglog(dense, curve(result["exact"], "n", dense), label="exact law")
    axes.loglog(dense, curve(result["tail"], "n", dense), label=r"$n^{-3/2}/(2\sqrt{\pi})$")
    axes.loglog(sparse[shares > 0], shares[shares > 0], **SIMULATED, label="simulation")
    axes.set(xlabel="outbreak size $n$", ylabel="$G_n$")
