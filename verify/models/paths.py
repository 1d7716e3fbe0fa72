"""Solutions of autonomous differential equations in doubles, with a limit on the work.

The noise around a solution obeys the linearised equation (van Kampen, "Stochastic Processes in Physics and Chemistry").
"""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from verify.models.formulas import Array, Table

Field = Callable[[Array], Array]

MAX_EVALUATIONS = 500_000
MAX_SIZE = 1e280
_MOST_FOR_DENSE_JACOBIAN = 1000


class Diverges(ArithmeticError):
    """The solution cannot be followed to the end."""


def integrate(
    change: Field,
    start: Array,
    times: Sequence[float] | Array,
    tolerance: float = 1e-10,
    jacobian: Any = None,
    max_evaluations: int = MAX_EVALUATIONS,
) -> Array:
    """One row for each time of the solution of y' = change(y) with y(0) = start."""
    if times[-1] == 0:
        return np.array([start], dtype=float)
    evaluations = count()

    def guarded(time: float, y: Array) -> Array:
        slope = change(y)
        if not np.abs(slope).max() < MAX_SIZE:
            raise Diverges(f"the solution is undefined or passes the limit of {MAX_SIZE:g} near t = {time:.4g}")
        if next(evaluations) > max_evaluations:
            raise Diverges(f"the solution stops at the limit of {max_evaluations:,} evaluations near t = {time:.4g}")
        return slope

    method = {"method": "LSODA" if len(start) <= _MOST_FOR_DENSE_JACOBIAN else "DOP853"}
    if jacobian is not None:
        method = {"method": "BDF", "jac": jacobian}
    with np.errstate(all="ignore"):
        path = solve_ivp(
            guarded, (0, times[-1]), np.array(start, float), t_eval=times, rtol=tolerance, atol=tolerance**1.5, **method
        )
    if not path.success:
        raise Diverges(f"the solution cannot be followed to t = {times[-1]:g}")
    return path.y.T


def horizon(table: Table) -> float:
    """A time by which the mean-field solution has done most of what it does, or has grown a great deal."""
    state = table.start.astype(float)
    pace = (np.abs(table.jumps).T @ table.rates(state) / (state + 1)).max()
    if not pace > 0:
        return 1.0
    now, step, low, high = 0.0, 0.25 / pace, state, state
    for doubling in range(30):
        try:
            path = integrate(table.drift, state, np.linspace(0, step, 9), 1e-7, max_evaluations=20_000)
        except Diverges:
            if now:
                break
            step /= 10
            continue
        state, low, high = path[-1], np.minimum(low, path.min(axis=0)), np.maximum(high, path.max(axis=0))
        settled = np.ptp(path, axis=0) <= 0.1 * (high - low)
        if doubling > 3 and settled[table.active].all():
            return now + step / 2
        if now and state[table.active].sum() > 1e3 * (table.start.sum() + 10):
            break
        now = step = now + step
    return now or step


def jacobian_of(change: Field, state: Array) -> Array:
    """By differences of second order, taken upwards, since a rate need not be defined below 0."""
    steps = 1e-5 * (np.abs(state) + 1e-3)
    here, near, far = (change(state[:, None] + k * np.diag(steps)) for k in range(3))
    return (4 * near - far - 3 * here) / (2 * steps)


def covariance_change(drift: Field, matrices: Callable[[Array], tuple[Array, Array]], size: int) -> Field:
    """The slope of the mean and, after it, of the covariance: C' = JC + (JC)ᵀ + D."""

    def change(y: Array) -> Array:
        jacobian, diffusion = matrices(y[:size])
        spread = jacobian @ y[size:].reshape(size, size)
        return np.concatenate([drift(y[:size]), (spread + spread.T + diffusion).ravel()])

    return change


def with_covariance(
    drift: Field,
    matrices: Callable[[Array], tuple[Array, Array]],
    start: Array,
    times: Sequence[float] | Array,
    tolerance: float = 1e-8,
) -> tuple[Array, Array]:
    """The solution and the variances of its linear noise. `matrices(state)` gives the Jacobian and the diffusion."""
    size, change = len(start), covariance_change(drift, matrices, len(start))
    path = integrate(change, np.pad(start, (0, size**2)), times, tolerance, max_evaluations=50_000)
    return path[:, :size], path[:, size :: size + 1]


def noise_matrices(table: Table, state: Array) -> tuple[Array, Array]:
    return jacobian_of(table.drift, state), (table.jumps.T * table.rates(state)) @ table.jumps
