"""The threshold theorem against the exact law and simulation."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number
from verify.evidence.large_populations import clt_variance, minor_outbreak
from verify.evidence.large_populations.outbreaks import BITS, HUGE, Epidemic
from verify.evidence.standard_sir.periods import shape_of
from verify.evidence.style import BARS, theory
from verify.numerics.acceleration import extrapolated
from verify.numerics.laws.final_size import gamma_transform
from verify.simulate import driver
from verify.verdicts.finding import Finding

_MARKOV = Epidemic("3/2", "1")
_BIN = 10


def _normal_limit(epidemic: Epidemic) -> tuple[float, float]:
    """τ, and the variance of major outbreaks over n."""
    tau = number(get("final-size")["size"], **epidemic.point)
    return tau, float(clt_variance.derived(get("clt-variance"), epidemic))


@numeric("threshold-theorem", "both ends of the gap, from the exact mean of $C_n$ at $n = 10^{120}$")
def ends_of_the_gap(result: Result, run: Run) -> Iterator[Finding]:
    root, b = 10**60, 3
    for epidemic in [_MARKOV, Epidemic("1/2", "5", shape=2.5)]:
        with ctx.workprec(4 * BITS):
            escape = gamma_transform(epidemic.r0 / root**2, shape_of(epidemic.shape)) ** root**2
            tau, ends = epidemic.limit(), [arb(1) / root, epidemic.limit() - fmpq(b, root)]
            lower, upper = (root * (1 - escape**t - t) for t in ends)
            rho = 1 - tau
        yield agree(f"lower end, {epidemic}", closed_form(result["lower"], **epidemic.point), lower)
        yield agree(f"upper end, {epidemic}", closed_form(result["upper"], **epidemic.point, b=b, rho=rho), upper)


@numeric("threshold-theorem", "characteristic function of the exact law, extrapolated in $n$")
def normal_shape(result: Result, run: Run) -> Iterator[Finding]:
    (tau, variance), sizes = _normal_limit(_MARKOV), range(6000, 24001, 3000)
    major = 1 - float(minor_outbreak.derived(get("minor-outbreak"), _MARKOV))
    frequencies, values = np.array([0.25, 0.5, 1]), []
    for n in sizes:
        k = np.arange(_MARKOV.smallest_major(n), n + 1)
        values.append(np.cos(np.outer(frequencies, k - n * tau) / math.sqrt(n)) @ late.markov_law(n, 1, 1.5, 1e-30)[k])
    limits = [extrapolated([fmpq(1, n) for n in sizes], column.tolist()) for column in np.transpose(values)]
    stated = (major * np.exp(-variance * frequencies**2 / 2)).tolist()
    yield agree(f"E[cos(uX); major] at u = 1/4, 1/2, 1, n up to {sizes[-1]}", stated, limits, 6)


@simulation("threshold-theorem", "the two histograms at $n = 1000$, and the normal limit at $n = 10^{10}$")
def simulated_laws(result: Result, run: Run) -> Iterator[Finding]:
    for r0 in (0.8, 1.5):
        counts = late.final_size_counts(1000, 1, r0, runs=run.size(200_000, 10**7), seed=run.part(r0).seed)
        law = _binned(late.markov_law(1000, 1, r0))
        yield late.discrete_law(_binned(counts), law, level=run.level, what=f"Z in bins of 10 at R0 = {r0}")

    tau, variance = _normal_limit(_MARKOV)
    sizes = driver.collect(late.sellke(HUGE, 1, 1.5), run.size(100_000, 2_000_000), run.seed)
    # Every outbreak past the lower end of the gap counts, so one that ended inside it would show.
    deviations = (sizes[sizes > 10 * math.sqrt(HUGE)] - HUGE * tau) / math.sqrt(HUGE * variance)
    yield late.continuous_law(deviations, late.ndtr, level=run.level, what="the standardised size of a major outbreak")


def _binned(cells: np.ndarray) -> np.ndarray:
    return np.add.reduceat(cells, np.arange(0, len(cells), _BIN))


@figure(
    "threshold-theorem",
    r"""Final sizes of $10^4$ Markov epidemics with $n = 1000$ and $m = 1$, in bins of 10, with the exact law. Left:
    $R_0 = 0.8$, on a logarithmic scale. Right: $R_0 = 1.5$, with the normal limit of major outbreaks; the first bar
    runs off the scale.""",
    panels=2,
)
def histograms(
    result: Result,
    run: Run,
    left: Any,
    right: Any,
    n: int = 1000,
    below: float = 0.8,
    above: float = 1.5,
    runs: int = 10**4,
) -> None:
    centres = np.arange(0, n + 1, _BIN) + (_BIN - 1) / 2
    for axes, r0 in [(left, below), (right, above)]:
        counts = _binned(late.final_size_counts(n, 1, r0, runs=runs, seed=run.part(r0).seed))
        axes.bar(centres, counts, _BIN, **BARS, label="simulated")
        axes.plot(centres, runs * _binned(late.markov_law(n, 1, r0)), **theory(0), label="exact")
        axes.set(xlabel="$Z$", xlim=(0, centres[counts > 0][-1] + 5 * _BIN))
    left.set(ylabel="epidemics", yscale="log", ylim=(0.5, 2 * runs))
    if above > 1:
        epidemic = Epidemic(str(above), "1")
        tau, variance = _normal_limit(epidemic)
        major = 1 - float(minor_outbreak.value(get("minor-outbreak"), epidemic.lam))
        peak = runs * major * _BIN / math.sqrt(2 * math.pi * n * variance)
        z = n * tau + np.linspace(-4, 4, 121) * math.sqrt(n * variance)
        right.plot(z, peak * np.exp(-((z - n * tau) ** 2) / (2 * n * variance)), **theory(1), label="normal limit")
        right.set(ylim=(0, 1.3 * peak))
        right.annotate(
            f"{counts[0]} in the first bar", (_BIN, 0.3 * peak), xytext=(12, 0), textcoords="offset points", size=8
        )
    left.legend()
    right.legend(loc="upper left", bbox_to_anchor=(0.05, 1))
