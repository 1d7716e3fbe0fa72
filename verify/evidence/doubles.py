"""The jump chain of the Markov SIR epidemic in doubles, for populations of 10^5 and more.

The probability is pushed on one event at a time. See House, Ross and Sirl, "How big is an outbreak likely to be?".
"""

from typing import Any

import numpy as np

from verify.simulate.compiled import inlined, kernel

NEGLIGIBLE = 1e-300


def markov_law(n: int, m: int, r0: Any, negligible: float = NEGLIGIBLE) -> np.ndarray:
    """P(Z = 0), …, P(Z = n) for R0 = λι. States less likely than `negligible` are dropped."""
    return _walk(int(n), int(m), float(r0) / max(n, 1), negligible, False)[0]


def mean_duration(n: int, m: int, r0: Any, negligible: float = NEGLIGIBLE) -> float:
    """The mean time to the last recovery, in mean infectious periods."""
    return float(_walk(int(n), int(m), float(r0) / max(n, 1), negligible, True)[1].sum())


@kernel
def _walk(n: int, m: int, contact: float, negligible: float, timed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The law, and the mean time spent with k infections so far.

    `mass[k]` is the probability of k infections among the events so far, which leaves m + 2k − events infectives.
    Only `low <= k < high` has any.
    """
    recovery, infection = np.empty(n + 1), np.empty(n + 1)
    for k in range(n + 1):
        recovery[k] = 1.0 / (1.0 + contact * (n - k))
        infection[k] = contact * (n - k) * recovery[k]
    law, time, mass, after = np.zeros(n + 1), np.zeros(n + 1), np.zeros(n + 2), np.zeros(n + 2)
    mass[0], low, high, events = 1.0, 0, 1, 0
    while True:
        if m + 2 * low == events:
            law[low] = mass[low]
            low += 1
        while low < high and mass[low] < negligible:
            low += 1
        while low < high and mass[high - 1] < negligible:
            high -= 1
        if low == high:
            return law, time
        if timed:
            _wait(time[low:high], mass[low:high], recovery[low:high], m + 2 * low - events)
        _jump(after[low : high + 1], mass[low:high], recovery[low:high], infection[low:high])
        mass, after, high, events = after, mass, min(high + 1, n + 1), events + 1


@inlined
def _jump(after: np.ndarray, mass: np.ndarray, recovery: np.ndarray, infection: np.ndarray) -> None:
    last = len(mass) - 1
    after[0] = mass[0] * recovery[0]
    for k in range(last):
        after[k + 1] = mass[k + 1] * recovery[k + 1] + mass[k] * infection[k]
    after[last + 1] = mass[last] * infection[last]


@inlined
def _wait(time: np.ndarray, mass: np.ndarray, recovery: np.ndarray, fewest_infectives: int) -> None:
    for k in range(len(mass)):
        time[k] += mass[k] * recovery[k] / (fewest_infectives + 2 * k)
