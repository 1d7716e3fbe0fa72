"""Exact means and standard deviations over time.

With linear rates the first two moments obey closed equations (Gadgil, Lee and Othmer, "A stochastic analysis of
first-order reaction networks"). Otherwise they come from the master equation.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from derive.core.errors import InputError
from derive.models.master import has_polynomial_rates, polynomial_terms
from derive.models.model import Model
from derive.models.validity import evaluate
from verify.models.formulas import Array, Table
from verify.models.paths import Diverges, covariance_change, integrate
from verify.models.projection import MAX_STATES, MAX_WORK, TooLarge, laws

# The solver holds absolute errors near 1e-18, so anything much smaller than this is noise.
_RESOLUTION = 1e-14


@dataclass(frozen=True)
class Solution:
    """`mean[name][k]` and `sd[name][k]` at `times[k]`. `cut_off` bounds the probability that was left out."""

    times: list[float]
    mean: dict[str, list[float]]
    sd: dict[str, list[float]]
    method: str
    cut_off: float = 0.0
    states: int | None = None

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))

    def _rows(self) -> list[list[str]]:
        columns = {"t": self.times}
        for name in self.mean:
            columns |= {f"mean {name}": self.mean[name], f"sd {name}": self.sd[name]}
        return [list(columns), *([f"{value:.7g}" for value in row] for row in zip(*columns.values(), strict=True))]

    def _caption(self) -> str:
        if self.states is None:
            return "From the closed moment equations; nothing is cut off."
        return (
            f"From the master equation on up to {self.states:,} states; mass cut off: at most {self.cut_off:.1e}.\n"
            "That bounds the error of the law, but not of the mean of a count that can grow without limit."
        )

    def __str__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), self._caption()])

    def _repr_html_(self) -> str:
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in self._rows())
        return f"<table><caption>{self._caption()}</caption><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def solve(model: Model, times: Iterable[float]) -> Solution:
    """The mean and standard deviation of every compartment at the given times, without simulation.

    >>> decay = derive.Model(["I ->: gamma*I"], {"gamma": 1}, {"I": 100})
    >>> print(f"{solve(decay, [0, 1]).mean['I'][1]:.4f}")  # 100/e
    36.7879
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}")
    try:
        times = [float(time) for time in times]
    except (TypeError, ValueError):
        raise InputError("times must be a list of numbers") from None
    if not times or not all(0 <= time < math.inf for time in times) or any(a >= b for a, b in pairwise(times)):
        raise InputError("times must be finite, not negative, and rising")
    with model.blame():
        try:
            return by_moments(model, times) or by_master_equation(model, times)
        except TooLarge as error:
            raise TooLarge(f"{error}. `epiderive simulate` estimates the same means") from None
        except Diverges as error:
            raise InputError(f"the moment equations cannot be solved: {error}") from None


def by_master_equation(
    model: Model, times: list[float], max_states: int = MAX_STATES, max_work: int = MAX_WORK
) -> Solution:
    means, variances, states = [], [], 0
    for law in laws(Table(model), times, max_states, max_work):
        weights = law.probabilities / law.probabilities.sum()
        centre = law.states[np.argmax(weights)]
        offset = weights @ (law.states - centre)
        means.append(centre + offset)
        variances.append(weights @ (law.states - centre - offset) ** 2)
        states = max(states, len(weights))
    return _solution(model, times, np.array(means), np.array(variances), "master equation", law.cut_off, states)


def by_moments(model: Model, times: list[float]) -> Solution | None:
    """For rates a + b·X with a, b ≥ 0, or None. Other linear rates may turn negative, which moments cannot notice."""
    table = Table(model)
    if not has_polynomial_rates(model) or table.jumps.min() < -1:
        return None
    size = len(model.compartments)
    constant, slope = np.zeros(len(table.jumps)), np.zeros(table.jumps.shape)
    for k, transition in enumerate(model.transitions):
        rate = evaluate(transition.rate, model.parameters)
        if sp.Poly(sp.expand_func(rate), *model.compartments).total_degree() > 1:
            return None
        for powers, coefficient in polynomial_terms(model, rate).items():
            if any(powers):
                slope[k, powers.index(1)] = float(coefficient)
            else:
                constant[k] = float(coefficient)
        if any(evaluate(rate, {x: 0}) != 0 for x, jump in transition.change.items() if jump < 0):
            return None
    if constant.min() < 0 or slope.min() < 0:
        return None
    jumps, growth = table.jumps, table.jumps.T @ slope
    change = covariance_change(
        lambda x: (constant + slope @ x) @ jumps, lambda x: (growth, (jumps.T * (constant + slope @ x)) @ jumps), size
    )
    stiff_part = sparse.block_diag([growth, sparse.kronsum(growth, growth)], format="csc") if size > 20 else None
    path = integrate(change, np.pad(table.start, (0, size**2)), times, 1e-12, jacobian=stiff_part)
    path[path < _RESOLUTION] = 0
    return _solution(model, times, path[:, :size], path[:, size :: size + 1], "moment equations")


def _solution(model: Model, times: Sequence[float], means: Array, variances: Array, *how: Any) -> Solution:
    names = [model.spelled(x) for x in model.compartments]
    mean, sd = np.maximum(means, 0).T.tolist(), np.sqrt(np.maximum(variances, 0)).T.tolist()
    return Solution(list(times), dict(zip(names, mean, strict=True)), dict(zip(names, sd, strict=True)), *how)
