"""Draws a result's figures, for a page or a notebook."""

import inspect
import math
from io import BytesIO
from numbers import Real
from typing import Any

import matplotlib.figure
import matplotlib.style

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.core.errors import InputError, suggestion
from verify.evidence import Figure, Run, evidence_for, style
from verify.workers.precision import own_precision

_PIXELS_PER_INCH = 120
_PNG_COLOURS = 96
# Without dates and versions, the same figure gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
}


class Plot(matplotlib.figure.Figure):
    """A Matplotlib figure that keeps our style when it is saved, and shows itself in a notebook without pyplot."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*args, **options)

    def to_bytes(self, format: str) -> bytes:
        file = BytesIO()
        self.savefig(file, format=format, dpi=_PIXELS_PER_INCH if format == "png" else 300, metadata=_METADATA[format])
        return _with_palette(file) if format == "png" else file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png")

    def __repr__(self) -> str:
        return "<Figure>"


def plot(result: Result | str, number: int = 1, /, *, seed: int = 0, **parameters: Any) -> matplotlib.figure.Figure:
    """A figure of a catalogue result, with any of its parameters changed.

    >>> plot("final-size", lam=2).savefig("final-size.png")
    """
    if not isinstance(result, Result | str):
        raise InputError(f"expected a result or its id, not {type(result).__name__}")
    chosen = get(result) if isinstance(result, str) else result
    figures = evidence_for(chosen).figures
    if not isinstance(number, int) or not 1 <= number <= len(figures):
        raise InputError(f"{chosen.id} has {len(figures)} figure{'s' * (len(figures) != 1)}, so no figure {number!r}")
    known = defaults(figures[number - 1])
    for name, value in parameters.items():
        if name not in known:
            listed = ", ".join(known) or "none"
            raise InputError(f"this figure has no parameter '{name}'; it has {listed}.{suggestion(name, known)}")
        if not _is_like(value, known[name]):
            raise InputError(f"{name} = {value!r} is not of the same kind as its default, {known[name]!r}")
    return draw(figures[number - 1], chosen, Run(seed), parameters)


def _is_like(value: Any, default: Any) -> bool:
    if isinstance(default, tuple):
        return isinstance(value, tuple | list) and bool(value) and all(_is_like(entry, default[0]) for entry in value)
    return isinstance(value, Real) and not math.isnan(value) if isinstance(default, Real) else True


def defaults(figure: Figure) -> dict[str, Any]:
    parameters = inspect.signature(figure.draw).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


def call_to_plot(result: Result, number: int, figure: Figure) -> str:
    """Python that draws the figure, with its parameters spelled out."""
    arguments = [f'"{result.id}"', *[str(number)] * (number > 1)]
    arguments += [f"{name}={value!r}" for name, value in defaults(figure).items()]
    return f"verify.plot({', '.join(arguments)})"


def draw(figure: Figure, result: Result, run: Run, parameters: dict[str, Any] | None = None) -> Plot:
    with own_precision(), _styled():
        page = Plot(figsize=(style.WIDTH_INCHES, style.HEIGHT_INCHES), layout="constrained")
        panels = page.subplots(1, figure.panels, squeeze=False)[0]
        figure.draw(result, run.part(f"{result.id}/{figure.caption}"), *panels, **(parameters or {}))
        for axes in panels:
            if axes.get_legend() is None and not page.legends and axes.get_legend_handles_labels()[0]:
                axes.legend()
    return page


def draw_to_bytes(figure: Figure, result: Result, run: Run, format: str) -> bytes:
    return draw(figure, result, run).to_bytes(format)


def _styled() -> Any:
    return matplotlib.style.context(["default", style.settings()])


def _with_palette(png: BytesIO) -> bytes:
    """A third of the size, which matters for notebooks under version control."""
    from PIL import Image

    small = BytesIO()
    with Image.open(png) as image:
        image.convert("RGB").quantize(_PNG_COLOURS, Image.Quantize.MAXCOVERAGE).save(small, "png", optimize=True)
    return small.getvalue()
