"""The scaling laws at the threshold against the exact law in a finite population, and against simulation."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from derive.blackboard.statement import Result
from derive.core.names import symbol
from derive.models.model import Model
from verify.evidence import Run, evaluator, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number
from verify.evidence.style import SIMULATED, simulated, theory
from verify.numerics.acceleration import extrapolated
from verify.numerics.laws.jump_chain import critical_mean
from verify.simulate import driver
from verify.verdicts.finding import Finding

POPULATIONS = (2000, 4000, 8000, 16_000, 32_000, 64_000, 100_000)
_NEGLIGIBLE = 1e-30
_EXPONENT_DIGITS = 7
_SIR = ["S + I -> 2 I: S*I/N", "I -> R: I"]


@evaluator("critical-scaling", where=["N integer", "N >= 1"])
def value(result: Result, N: Any) -> arb:
    return critical_mean(int(N))


def size_law(population: int, alpha: float = 1) -> np.ndarray:
    """The probabilities of the sizes 1, …, N, the index case included."""
    return late.markov_law(population - 1, 1, alpha * (population - 1) / population, _NEGLIGIBLE)


@cache
def size_moment(population: int, alpha: float = 1, power: int = 1) -> float:
    return math.fsum(np.arange(1.0, population + 1) ** power * size_law(population, alpha))


@cache
def exact_duration(population: int) -> float:
    return late.mean_duration(population - 1, 1, (population - 1) / population, _NEGLIGIBLE)


def _largest(population: int) -> float:
    """The mean size of the outbreak that a random case belongs to."""
    return size_moment(population, power=2) / size_moment(population)


def _width(population: int) -> float:
    """The change in α that would multiply the mean size by e."""
    step = 0.02 * population ** (-1 / 3)
    return 2 * step / math.log(size_moment(population, 1 + step) / size_moment(population, 1 - step))


def growth_per_log(quantity: Callable[[int], float]) -> arb:
    """The limit of (f(N) − f(N/2))/ln 2, extrapolated in powers of N^(−1/3)."""
    slopes = [(quantity(n) - quantity(n // 2)) / math.log(2) for n in POPULATIONS]
    return extrapolated([arb(n).root(3) ** -1 for n in POPULATIONS], slopes)


def exponent_of(scale: Callable[[int], float]) -> arb:
    return growth_per_log(lambda n: math.log(scale(n)))


def _stated_exponent(result: Result, name: str) -> arb:
    power, population = result[name].rhs, symbol("N")
    return closed_form(population * power.diff(population) / power, N=8)


def _measured(what: str, stated: arb, found: arb) -> Finding:
    return agree(f"{what} is {float(found):.9f} ± {float(found.rad()):.0e}", stated, found, _EXPONENT_DIGITS)


@numeric("critical-scaling", "exponents from the exact law up to $N = 10^5$")
def exponents(result: Result, run: Run) -> Iterator[Finding]:
    scales: list[tuple[str, str, Callable[[int], float]]] = [
        ("mean", "E Z", size_moment),
        ("largest", "Z* = E[Z^2]/E Z", _largest),
        ("share", "Z*/N", lambda n: _largest(n) / n),
        ("window", "E Z over its derivative in alpha", _width),
    ]
    for name, what, scale in scales:
        yield _measured(f"the exponent of {what}", _stated_exponent(result, name), exponent_of(scale))


@numeric("critical-scaling", "data collapse: the same exponent across the window")
def collapse(result: Result, run: Run) -> Iterator[Finding]:
    def mean_at(place: int, population: int) -> float:
        return size_moment(population, 1 + place * number(result["window"], N=population))

    for place in (-2, 1):
        found = exponent_of(partial(mean_at, place))
        yield _measured(f"the exponent of E Z at alpha = 1 {place:+} widths", _stated_exponent(result, "mean"), found)


def _outbreaks(population: int) -> Any:
    return late.Gillespie(Model(_SIR).with_values(N=population, S=population - 1, I=1))


@simulation("critical-scaling", "the mean size by Gillespie's method, $N = 1000$")
def simulated_size(result: Result, run: Run) -> Iterator[Finding]:
    sizes = driver.moments(_outbreaks(1000), run.size(10**6, 2 * 10**7), run.seed, lambda paths: paths["R"])
    yield late.mean(sizes, value(result, 1000), level=run.level, bounds=(1, 1000), what="the mean size")


@figure(
    "critical-scaling",
    r"""The two scaling functions, from the exact law. Left: the probability of the size $n$ at $\alpha = 1$, relative
    to an infinite population. Right: the mean size across the window.""",
    panels=2,
)
def scaling_functions(
    result: Result, run: Run, left: Any, right: Any, populations: tuple[int, ...] = (1000, 10_000, 100_000)
) -> None:
    places = np.linspace(-3, 2, 21)
    for series, population in enumerate(sorted(populations, reverse=True)):
        largest, mean, width = (number(result[name], N=population) for name in ("largest", "mean", "window"))
        n = np.arange(1, min(population, int(5 * largest)) + 1)
        unlimited = np.cumprod(np.abs(2 * n - 3) / (2 * n))
        left.plot(n / largest, size_law(population)[n - 1] / unlimited, **theory(series), label=_named(population))
        means = [size_moment(population, max(0, 1 + place * width)) / mean for place in places]
        right.plot(places, means, **theory(series))
    left.set(xlabel="$n/N^{2/3}$", ylabel=r"$G_n(N)/G_n(\infty)$", xlim=(0, 5), ylim=(0, None))
    right.set(xlabel=r"$(\alpha - 1)\,N^{1/3}$", ylabel=r"$\mathbb{E}[Z]/N^{1/3}$", ylim=(0, None))
    left.legend()


def _named(population: int) -> str:
    power = round(math.log10(population))
    return f"$N = 10^{power}$" if 10**power == population else f"$N = {population}$"


@numeric("mean-duration", "quadrature, and the exact mean duration up to $N = 10^5$")
def exact_durations(result: Result, run: Run) -> Iterator[Finding]:
    for end in (1, 10, 1000):
        with ctx.workprec(256):
            # E[D; D ≤ T] is the area between P(D > t) and P(D > T).
            area = acb.integral(lambda t, _: 1 / (1 + t), 0, end).real - arb(end) / (1 + end)
        yield agree(f"the integral to T = {end}", closed_form(result["integral"], T=end), area)
    population, found = symbol("N"), growth_per_log(exact_duration)
    stated = closed_form(population * result["mean"].rhs.diff(population), N=8)
    yield _measured("the growth of E D with ln N", stated, found)
    yield _measured("the exponent of t*, which is that growth,", _stated_exponent(result, "longest"), found)


@simulation("mean-duration", "durations by Gillespie's method")
def simulated_durations(result: Result, run: Run) -> Iterator[Finding]:
    end, runs = 10, run.size(500_000, 10**7)
    unlimited = late.Gillespie(Model(["I -> 2 I: I", "I -> 0: I"]).with_values(I=1), [end])
    ended = driver.moments(
        unlimited, runs, run.part(end).seed, lambda paths: paths.last_event * (paths["I"][:, 0] == 0)
    )
    stated = number(result["integral"], T=end)
    yield late.mean(ended, stated, level=run.level, bounds=(0, end), what=f"E[D; D <= {end}] for infinite N")
    durations = driver.moments(_outbreaks(1000), runs, run.seed, lambda paths: paths.last_event)
    yield late.mean(durations, exact_duration(1000), level=run.level, what="the mean duration for N = 1000")


@figure(
    "mean-duration",
    r"""Left: the exact mean duration stays a constant above $(\ln N)/3$. Right: the scaling function of the survival
    probability, relative to an infinite population, from $10^6$ simulated outbreaks for each $N$.""",
    panels=2,
)
def duration_scaling(
    result: Result,
    run: Run,
    left: Any,
    right: Any,
    populations: tuple[int, ...] = (1000, 10_000, 100_000),
    runs: int = 10**6,
) -> None:
    grid = np.geomspace(10, max(populations), 17).round().astype(int).tolist()
    left.plot(grid, [exact_duration(population) for population in grid], **theory(0), label="exact")
    left.plot(grid, [number(result["mean"], N=population) for population in grid], **theory(2), label=r"$(\ln N)/3$")
    places, means = np.linspace(0, 5, 26), []
    for series, population in enumerate(sorted(populations, reverse=True)):
        ends = np.sort(driver.collect(_outbreaks(population), runs, run.part(population).seed, lambda p: p.last_event))
        times = places * number(result["longest"], N=population)
        alive = 1 - np.searchsorted(ends, times) / runs
        right.plot(places, alive * (1 + times), **simulated(series), label=_named(population))
        means.append(ends.mean())
    left.plot(sorted(populations, reverse=True), means, **SIMULATED, label="simulated")
    left.set(xscale="log", xlabel="$N$", ylabel=r"$\mathbb{E}[D]$")
    right.set(xlabel="$t/N^{1/3}$", ylabel=r"$(1 + t)\,\mathbb{P}(D > t)$", ylim=(0, None))
