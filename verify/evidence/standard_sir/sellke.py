"""Sellke's construction against the model with contacts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from derive.blackboard.statement import Result
from derive.core.errors import InputError
from derive.models.model import Model
from verify.evidence import Run, figure, late, simulation
from verify.evidence.compare import number
from verify.evidence.style import GUIDE, SIMULATED, theory
from verify.simulate import driver
from verify.verdicts.finding import Finding

_MARKOV = ["S + I -> 2 I: lam*S*I/n", "I -> R: I/iota"]
# Two stages in a row make a gamma period of shape 2.
_TWO_STAGES = ["S -> I: lam*S*(I + J)/n", "I -> J: 2*I/iota", "J -> R: 2*J/iota"]


@simulation("sellke-construction", "thresholds against Gillespie's method")
def against_gillespie(result: Result, run: Run) -> Iterator[Finding]:
    runs, n, m = run.size(200_000, 5_000_000), 20, 2
    for shape, transitions in enumerate([_MARKOV, _TWO_STAGES], 1):
        contacts = late.Gillespie(Model(transitions).with_values(lam=3, iota="1/2", n=n, S=n, I=m))
        events = driver.histogram(contacts, runs, run.part(shape).seed, n + 1, lambda paths: n - paths["S"])
        sellke = driver.bind(late.first_passages, n, m, 1.5 / n, float(shape))
        passages = driver.histogram(sellke, runs, run.part(-shape).seed, n + 1, lambda ends: ends[:, late.SIZE])
        yield late.two_histograms(events, passages, level=run.level, what=f"the final sizes for shape {shape}")


@simulation("sellke-construction", "the first contact with one of three infectives")
def first_contact(result: Result, run: Run) -> Iterator[Finding]:
    model = Model([f"S -> By{infective}: lam*S/n" for infective in "ABC"]).with_values(lam=2, n=5, S=1)
    waits = driver.moments(
        late.Gillespie(model), run.size(200_000, 5_000_000), run.seed, lambda paths: paths.last_event
    )
    yield late.mean(waits, 1 / number(result["hazard"], lam=2, n=5, y=3), level=run.level, what="the mean wait")


@figure(
    "sellke-construction",
    r"""One epidemic with $n = 6$ and $m = 1$. A susceptible is infected when the pressure $A(t)$ reaches their
    threshold, and a bar shows their infectious period. Each bar adds $\lambda/n$ to the slope. The pressure stops
    short of $Q_{(4)}$, so $Z = 3$.""",
)
def diagram(
    result: Result,
    run: Run,
    axes: Any,
    lam: float = 1.5,
    thresholds: tuple[float, ...] = (0.2, 0.55, 0.85, 1.45, 1.7, 2.0),
    periods: tuple[float, ...] = (1.4, 1.5, 0.8, 1.2, 1.0, 0.6, 1.1),
) -> None:
    if len(periods) != len(thresholds) + 1:
        raise InputError("give one infectious period for each threshold, and one for the initial case")
    levels = sorted(thresholds)
    times, pressures, onsets = _course(lam / len(levels), levels, periods)
    end = 1.2 * times[-1]
    axes.plot([*times, end], [*pressures, pressures[-1]], **theory(0), label="pressure $A(t)$")
    for level in levels:
        axes.axhline(level, **GUIDE)
    reached = [0, *levels][: len(onsets)]
    ends = np.add(onsets, periods[: len(onsets)])
    axes.hlines(reached, onsets, ends, color="0.65", linewidth=4, zorder=1, label="infectious period")
    axes.plot(onsets[1:], reached[1:], **SIMULATED, label="infection")
    axes.set_yticks([0, *levels], ["0", *(f"$Q_{{({rank})}}$" for rank in range(1, len(levels) + 1))])
    axes.set(xlabel="$t$", ylabel="pressure", xlim=(0, end))
    axes.legend(loc="lower right", frameon=True, framealpha=1, edgecolor="none")


def _course(contact: float, thresholds: list[float], periods: Any) -> tuple[list[float], list[float], list[float]]:
    """The corners of A(t), and the times of infection."""
    times, pressures, onsets, removals = [0.0], [0.0], [0.0], [periods[0]]
    waiting = [*thresholds, np.inf]
    while removals:
        slope = contact * len(removals)
        infection = times[-1] + (waiting[len(onsets) - 1] - pressures[-1]) / slope
        now = min(infection, *removals)
        pressures.append(pressures[-1] + slope * (now - times[-1]))
        times.append(now)
        if now == infection:
            removals.append(now + periods[len(onsets)])
            onsets.append(now)
        else:
            removals.remove(now)
    return times, pressures, onsets
