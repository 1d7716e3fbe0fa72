"""How figures look. Theory is a line and simulation an open marker; no series differs by colour alone."""

from typing import Any

WIDTH_INCHES = 5.6
HEIGHT_INCHES = 2.7

_COLOURS = ("#14365c", "#c8501e", "#2a8a6e", "#7b4fa3", "#a8861a", "#555555")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
_MARKERS = ("o", "s", "^", "D", "v", "P")


def theory(series: int = 0) -> dict[str, Any]:
    """The line that goes with `simulated(series)`."""
    return {"color": _COLOURS[series % len(_COLOURS)], "linestyle": _DASHES[series % len(_DASHES)]}


def simulated(series: int = 0) -> dict[str, Any]:
    """The markers that go with `theory(series)`."""
    marker = {"marker": _MARKERS[series % len(_MARKERS)], "markerfacecolor": "white", "zorder": 3}
    return {**theory(series), "linestyle": "none", **marker}


SIMULATED = {**simulated(), "color": _COLOURS[1]}
BARS = {"facecolor": "#d5d9de", "edgecolor": "#8a9099", "linewidth": 0.4, "fill": True}
GUIDE = {"color": "#777777", "linestyle": ":", "linewidth": 0.8, "zorder": 1}
PATH = {"color": "#9aa0a8", "linestyle": "-", "linewidth": 0.6, "zorder": 1}


def settings() -> dict[Any, Any]:
    """Matplotlib's settings for a figure whose lettering matches the page."""
    from cycler import cycler

    return {
        "axes.prop_cycle": cycler(color=_COLOURS) + cycler(linestyle=_DASHES),
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 9,
        "errorbar.capsize": 1.5,
        "font.family": ["STIXGeneral", "DejaVu Serif"],
        "font.size": 9.5,
        "image.cmap": "Greys",
        "legend.fontsize": 8.5,
        "legend.edgecolor": "none",
        "legend.framealpha": 0.85,
        "legend.handlelength": 2.4,
        "legend.labelspacing": 0.3,
        "lines.linewidth": 1.3,
        "lines.markeredgewidth": 0.8,
        "lines.markersize": 3.8,
        "mathtext.fontset": "cm",
        "svg.hashsalt": "epiderive",
        "xtick.labelsize": 8.5,
        "xtick.major.width": 0.6,
        "ytick.labelsize": 8.5,
        "ytick.major.width": 0.6,
    }
