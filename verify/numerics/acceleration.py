"""Limits guessed from the beginning of a sequence. Every radius here is an estimate.

The remainder is taken to be the last term times a polynomial in 1/n, which a high difference removes (Levin,
"Development of non-linear transformations for improving convergence of sequences"). A sequence is taken to be a
polynomial in its step (Sidi, "Practical Extrapolation Methods"). Unlike mpmath's, these carry the terms' radii along.
"""

from collections.abc import Sequence
from math import comb

from flint import arb

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate
from verify.numerics.values import Real, Value, plus_minus


def levin(terms: Sequence[Value], first_index: int) -> Value:
    """The sum of a series that begins with these terms, by Levin's u-transform of two overlapping windows."""
    current().estimate()
    if any(abs(term).contains(0) for term in terms):
        raise CannotEvaluate("the series has gaps")
    partial, total = [], 0
    for term in terms:
        total = term + total
        partial.append(total)

    def transform(window: range) -> Value:
        order = len(window) - 1
        above = below = 0
        for j, place in enumerate(window):
            weight = (-1) ** j * comb(order, j) * arb(first_index + place) ** (order - 2) / terms[place]
            above, below = weight * partial[place] + above, weight + below
        return above / below

    best = transform(range(len(terms)))
    return best + plus_minus(10 * abs(best - transform(range(len(terms) - 4))))


def extrapolate(nodes: Sequence[arb], values: Sequence[arb], to: arb) -> arb:
    """The polynomial through the points, at `to`. The radius shows how much it leans on the outer nodes."""
    current().estimate()
    best, late, early = (_neville(nodes[part], values[part], to) for part in (slice(None), slice(2, None), slice(-2)))
    return best + plus_minus(10 * (abs(best - late) + abs(best - early)))


def extrapolated(steps: Sequence[Real], values: Sequence[Real | float]) -> arb:
    """The same at step 0, for an expansion that is known to exist. The radius is the effect of the first point."""
    best = _neville(steps, values, 0)
    return best + plus_minus(best - _neville(steps[1:], values[1:], 0))


def _neville(nodes: Sequence[Real], values: Sequence[Real | float], to: Real) -> arb:
    row = list(map(arb, values))
    for gap in range(1, len(nodes)):
        row = [
            ((to - nodes[j + gap]) * row[j] - (to - nodes[j]) * row[j + 1]) / (nodes[j] - nodes[j + gap])
            for j in range(len(row) - 1)
        ]
    return row[0]
