"""Ways to test a formula by simulation that have no bias, or none of the first order.

One is Dynkin's formula at a random time. The other cancels the error of order 1/size between two sizes. See Ethier and
Kurtz, "Markov Processes: Characterization and Convergence".
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import sympy as sp

from derive.core.errors import InputError
from derive.models.model import Model
from derive.models.variants import counting_events, scaled, with_alarm
from verify.evidence import Run, late
from verify.models.formulas import Array, Table
from verify.models.paths import Diverges, horizon, integrate, noise_matrices, with_covariance
from verify.simulate import driver
from verify.verdicts.finding import Finding

EVENTS_A_CHECK = 40_000_000
FEWEST_RUNS = 1500
MOST_EVENTS_A_RUN = 100_000


def runs_for(events_a_run: float, run: Run, most: int = 50_000) -> int:
    return max(FEWEST_RUNS, min(most, int(EVENTS_A_CHECK / (events_a_run + 1)))) * run.size(1, 10)


def counts(model: Model, runs: int, run: Run, times: Iterable[float] | None = None, **options: object) -> Array:
    """The simulated counts by run, time (if there are times) and compartment."""
    return driver.collect(late.Gillespie(model, times, **options), runs, run.seed, attrgetter("counts")).astype(float)  # type: ignore[arg-type]


def summarised(findings: Sequence[Finding]) -> Finding:
    """One line for a family of tests: the first that fails, or else the first."""
    if not findings:
        return Finding(False, "there was nothing to compare")
    shown = next((finding for finding in findings if not finding.passed), findings[0])
    if len(findings) == 1:
        return shown
    passed = sum(finding.passed for finding in findings)
    return replace(shown, detail=f"{passed} of {len(findings)} comparisons pass; one of them: {shown.detail}")


def means_agree(samples: dict[str, tuple[Array, float, float]], run: Run) -> Finding:
    """Each entry is a sample, its stated mean and a bound on its bias. The family has the level of one test."""
    level = run.level / max(len(samples), 1)
    return summarised([late.mean(y, v, level=level, bias=b, what=what) for what, (y, v, b) in samples.items()])


@dataclass(frozen=True)
class Interrupted:
    """Runs that an independent alarm of rate `rate` has stopped. `rang` is False where an event limit came first.

    If f changes at the expected rate g(state), then f(end) − f(start) and rang·g(end)/rate have the same mean, at any
    population size (Dynkin's formula).
    """

    start: Array
    end: Array
    rang: Array
    rate: float

    def balance(
        self, names: Sequence[str], f: Callable[[Array], Array], g: Callable[[Array], Array], run: Run
    ) -> Finding:
        changes = f(self.end) - f(self.start)
        expected = np.where(self.rang, g(self.end), 0) / self.rate
        samples = {
            f"the mean change of {name}": (change - rest + rest.mean(), rest.mean(), 0.0)
            for name, change, rest in zip(names, changes, expected, strict=True)
            if np.count_nonzero(change) >= 500  # a rare change is beyond the normal approximation
        }
        return means_agree(samples, run)


def interrupted(model: Model, events: float, run: Run) -> Interrupted:
    """The alarm rings after about so many events at the initial rates."""
    table = Table(model)
    rate = float(table.rates(table.start).sum() / events)
    counted, counter = counting_events(model)
    stopped, alarm = with_alarm(counted, sp.Rational(rate))
    ends = counts(stopped, run.size(40_000, 400_000), run, caps={counter: 500, alarm: 1})
    return Interrupted(table.start[:, None], ends[:, :-2].T, ends[:, -1] > 0, rate)


@dataclass(frozen=True)
class Enlarged:
    """The model at `size` and at twice that, from `start` (in the model's own scale), for a duration or to the end."""

    model: Model
    size: sp.Rational
    start: Array
    duration: float | None
    events: float

    def samples(self, run: Run) -> tuple[Array, Array]:
        """The counts at the end, in the model's own scale, by compartment and run."""
        runs, found = runs_for(3 * self.events, run, 20_000), []
        for size in (self.size, 2 * self.size):
            initial = dict(zip(self.model.compartments, map(round, self.start * float(size)), strict=True))
            times = None if self.duration is None else [self.duration]
            try:
                ends = counts(scaled(self.model, size, initial), runs, run.part(size), times)
            except InputError as error:  # the user's own model is not at fault
                raise Diverges(f"at {size} times the model's scale, {error}") from None
            found.append(ends.reshape(runs, -1).T / float(size))
        return found[0], found[1]

    def means(self, stated: dict[int, float], run: Run, bias: float = 0.0) -> Finding:
        """The error of order 1/size cancels in twice the larger sample minus the smaller."""
        small, large = self.samples(run)
        names = {i: f"the limit of the mean of {self.model.compartments[i]}" for i in stated}
        return means_agree({names[i]: (2 * large[i] - small[i], v, bias + 1e-7 * v) for i, v in stated.items()}, run)

    def variances(self, centres: Array, stated: dict[int, float], run: Run) -> Finding:
        small, large = (float(self.size) * (sample - centres[:, None]) ** 2 for sample in self.samples(run))
        names = {i: f"the limit of the scaled variance of {self.model.compartments[i]}" for i in stated}
        return means_agree({names[i]: (4 * large[i] - small[i], v, 0.0) for i, v in stated.items()}, run)


def enlarged(model: Model, state: Array, duration: float, smallest: int) -> Enlarged | None:
    """From near `state`, at a size where every notable count is at least `smallest`, for an affordable duration."""
    table = Table(model)
    notable = state[state > 1e-3 * state.max()]
    if not notable.size or any(t.rate.has(sp.floor, sp.ceiling) for t in model.transitions):
        return None
    size = math.ceil(smallest / notable.min())
    start = np.round(np.maximum(state, 0) * size) / size
    pace = size * table.rates(start).sum()
    if not pace > 0 or size * state.max() > 1e14:
        return None
    duration = min(duration, 3000 / pace)
    return Enlarged(model, sp.Integer(size), start, duration, pace * duration)


def mid_course(model: Model) -> tuple[Enlarged, list[int]] | None:
    """A stretch from where the mean-field solution moves fastest, and the compartments that are near normal there."""
    table = Table(model)
    end = horizon(table)
    path = integrate(table.drift, table.start, np.linspace(0, end, 41), 1e-7)[2:]
    plan = enlarged(model, path[np.abs(table.drift(path.T)).sum(axis=0).argmax()], end / 10, 200)
    if plan is None or plan.duration is None:
        return None
    (mean,), (variance,) = with_covariance(
        table.drift, lambda x: noise_matrices(table, x), plan.start, [plan.duration], 1e-5
    )
    size = float(plan.size)
    normal = np.flatnonzero((size * variance >= 10) & (size * mean**2 >= 50 * variance))
    return (plan, normal.tolist()) if normal.size else None
