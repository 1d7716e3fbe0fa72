"""Sample statistics of a model, over time or at absorption."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from html import escape
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.core.errors import InputError
from derive.models.model import Model
from verify.simulate import driver
from verify.simulate.accumulators import Bins, Moments
from verify.simulate.gillespie import MAX_EVENTS, Gillespie, Paths
from verify.workers.pool import available_cores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_RUNS = 10**12
MAX_WORKERS = 1024


@dataclass(frozen=True, repr=False)
class Sample:
    """`mean[name][k]` and `sd[name][k]` at `times[k]`, from `runs` runs.

    At absorption `times` is `[None]`, and `duration` holds the mean and sd of the time that it took.
    """

    times: list[Any]
    mean: dict[str, list[float]]
    sd: dict[str, list[float]]
    duration: dict[str, float] | None
    runs: int
    seed: int
    absorbed: int
    events: int
    max_events: int
    name: str
    _final_counts: tuple[Bins, ...] = field(default=(), compare=False)

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def to_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._rows(repr, "_"))
        return text.getvalue()

    def plot(self) -> Figure:
        """Means with a band of one sd over time, or the histogram of each compartment at absorption."""
        from verify.simulate import plots

        title = f"{self.name}: {self._runs}"
        if self.duration is None:
            return plots.over_time(title, self.times, self.mean, self.sd)
        return plots.at_absorption(title, dict(zip(self.mean, self._final_counts, strict=True)))

    def _rows(self, written: Callable[[float], str], gap: str) -> list[list[str]]:
        if self.duration is not None:
            final = [[name, written(self.mean[name][0]), written(self.sd[name][0])] for name in self.mean]
            return [[f"at{gap}absorption", "mean", "sd"], *final, ["(time)", *map(written, self.duration.values())]]
        header = ["t", *(f"{kind}{gap}{name}" for name in self.mean for kind in ("mean", "sd"))]
        columns = [self.times, *(table[name] for name in self.mean for table in (self.mean, self.sd))]
        return [header, *([written(value) for value in row] for row in zip(*columns, strict=True))]

    @property
    def _runs(self) -> str:
        return "1 run" if self.runs == 1 else f"{self.runs:,} runs"

    def _caption(self) -> str:
        ended = "" if self.duration else f"; {self.absorbed:,} absorbed by t = {self.times[-1]:g}"
        return (
            f"{self._runs} from seed {self.seed}{ended}. {self.events:,} events; "
            f"no run reached the limit of {self.max_events:,}."
        )

    def __repr__(self) -> str:
        rows = self._rows("{:.6g}".format, " ")
        layout = "  ".join(f"{{:>{max(map(len, column))}}}" for column in zip(*rows, strict=True))
        return "".join(layout.format(*row) + "\n" for row in rows) + self._caption()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def sample(
    model: Model,
    times: Iterable[float] | None = None,
    *,
    runs: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    max_events: int = MAX_EVENTS,
    progress: Callable[[int], None] | None = None,
) -> Sample:
    """Simulate a model exactly, and give each compartment's mean and sd at `times`, or else at absorption.

    The runs go to `workers` threads (by default one a core), or to `executor`; a seed gives the same numbers on all.
    A run that takes more than `max_events` events raises `InputError`. `progress` is told the runs done so far.

    >>> decay = derive.Model(["I ->: gamma*I"], {"gamma": 1}, {"I": 100})
    >>> round(sample(decay, [0, 1], runs=10_000).mean["I"][1])  # 100/e
    37
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}")
    runs, seed = _whole("runs", runs, 1, MAX_RUNS), _whole("seed", seed, 0, 2**64 - 1)
    max_events = _whole("the event limit", max_events, 1, 10**18)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures.Executor, such as a Dask client's get_executor()")
    if executor is not None and workers is not None:
        raise InputError("workers are threads on this machine: give them or an executor, not both")
    threads = available_cores() if workers is None else _whole("workers", workers, 1, MAX_WORKERS)
    task = Gillespie(model, times, max_events=max_events)
    with driver.running_on(threads if executor is None else executor):
        totals = driver.accumulate(task, runs, seed, _Totals.of, progress=progress)
    names = [model.spelled(x) for x in model.compartments]
    mean, sd = (np.atleast_2d(values).T.tolist() for values in (totals.counts.mean, totals.counts.sd))
    with np.errstate(over="ignore", invalid="ignore"):
        duration = {"mean": float(totals.last_event.mean), "sd": float(totals.last_event.sd)}
    if task.times is None and not all(map(math.isfinite, duration.values())):
        raise InputError("the times to absorption are too long to average in doubles: choose a larger unit of time")
    return Sample(
        times=[None] if task.times is None else task.times.tolist(),
        mean=dict(zip(names, mean, strict=True)),
        sd=dict(zip(names, sd, strict=True)),
        duration=duration if task.times is None else None,
        runs=runs,
        seed=seed,
        absorbed=totals.absorbed,
        events=totals.events,
        max_events=max_events,
        name=model.name,
        _final_counts=totals.final_counts,
    )


@dataclass(frozen=True)
class _Totals:
    counts: Moments
    last_event: Moments
    absorbed: int
    events: int
    final_counts: tuple[Bins, ...]

    @classmethod
    def of(cls, paths: Paths) -> _Totals:
        with np.errstate(over="ignore", invalid="ignore"):  # `sample` refuses a result that overflowed
            last_event = Moments.of(paths.last_event, order=2)
        return cls(
            Moments.of(paths.counts, order=2),
            last_event,
            int(paths.absorbed.sum()),
            int(paths.events.sum()),
            tuple(map(Bins.of, paths.counts.T)) if paths.counts.ndim == 2 else (),
        )

    def __add__(self, other: _Totals) -> _Totals:
        with np.errstate(over="ignore", invalid="ignore"):
            last_event = self.last_event + other.last_event
        return _Totals(
            self.counts + other.counts,
            last_event,
            self.absorbed + other.absorbed,
            self.events + other.events,
            tuple(a + b for a, b in zip(self.final_counts, other.final_counts, strict=True)),
        )


def _whole(name: str, value: Any, low: int, high: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)
