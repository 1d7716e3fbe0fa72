"""What the figures of a model have in common."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from derive.core.errors import InputError
from derive.models.model import Model
from verify.evidence import Run
from verify.evidence.style import PATH, simulated, theory
from verify.models.diagram import label
from verify.models.evidence import shown
from verify.models.formulas import Array, Table
from verify.models.paths import Diverges, integrate
from verify.models.sampling import EVENTS_A_CHECK, counts


def curves(axes: Any, model: Model, times: Array, values: Array, places: list[int]) -> None:
    for series, place in enumerate(places):
        axes.plot(times, values[:, place], **theory(series), label=label(model.compartments[place]))


def paths(axes: Any, model: Model, times: Array, run: Run) -> None:
    for path in _sample(model, times, 1, 8, run):
        axes.plot(times, path[:, shown(model)], **PATH)


def markers(axes: Any, model: Model, times: Array, statistic: Callable[..., Array], run: Run) -> None:
    sample = _sample(model, times, 100, 2000, run)
    for series, place in enumerate(shown(model) if len(sample) else ()):
        axes.plot(times, statistic(sample[:, :, place], axis=0), **simulated(series))


def _sample(model: Model, times: Array, fewest: int, most: int, run: Run) -> Any:
    """No runs if even the fewest would take too long, or the model explodes: the figure then shows theory alone."""
    table = Table(model)
    with suppress(InputError, Diverges):
        events = table.rates(integrate(table.drift, table.start, times, 1e-5).T).sum(axis=0).mean() * times[-1]
        runs = min(most, int(5 * EVENTS_A_CHECK / (events + 1)))
        if runs >= fewest:
            return counts(model, runs, run, times, max_events=int(100 * events) + 10**6)
    return []
