"""Final sizes of the standard SIR epidemic by Sellke's construction.

Each susceptible has an exponential threshold, and is infected once the pressure, λ/n times the sum of the infectious
periods so far, exceeds it. Thresholds are drawn lazily, a generation at a time: those not yet reached are still
exponential, so a run costs about log n draws and not n.
Sellke, "On the asymptotic distribution of the size of a stochastic epidemic".
"""

import math
from typing import Any

import numpy as np

from verify.simulate import driver
from verify.simulate.compiled import kernel
from verify.simulate.generator import exponentials_below, gamma, stream


@kernel
def _final_sizes(seed: int, first: int, count: int, n: int, m: int, pressure: float, shape: float) -> np.ndarray:
    sizes = np.empty(count, np.int64)
    for run in range(count):
        rng = stream(seed, first + run)
        susceptible, infective = n, m
        while infective > 0 and susceptible > 0:
            periods = float(infective) if shape == math.inf else gamma(rng, infective * shape) / shape
            infective = exponentials_below(rng, susceptible, pressure * periods)
            susceptible -= infective
        sizes[run] = n - susceptible
    return sizes


def sellke(n: int, m: int, lam: Any, iota: Any = 1, shape: Any = 1) -> driver.Bound:
    """The task that gives the number of the n susceptibles who are infected, from m initial cases.

    An infective meets each susceptible at rate `lam`/n. Infectious periods are gamma distributed with mean `iota`:
    exponential for `shape` 1, constant for an infinite `shape`.
    """
    pressure = float(lam) * float(iota) / max(int(n), 1)
    if n < 0 or m < 0 or not 0 <= pressure < math.inf or not float(shape) > 0:
        raise ValueError("n, m, lam and iota must be finite and not negative, and shape must be positive")
    return driver.bind(_final_sizes, int(n), int(m), pressure, float(shape))


def reed_frost(n: int, m: int, p: Any) -> driver.Bound:
    """The same for the Reed-Frost epidemic: a case presses −log(1 − p), and so infects each with probability `p`."""
    if n < 0 or m < 0 or not 0 <= float(p) <= 1:
        raise ValueError("n and m must not be negative, and p must lie between 0 and 1")
    return driver.bind(_final_sizes, int(n), int(m), -math.log1p(-float(p)) if float(p) < 1 else math.inf, math.inf)


def final_size_counts(n: int, m: int, lam: Any, iota: Any = 1, shape: Any = 1, *, runs: int, seed: int) -> np.ndarray:
    """How many runs ended with 0, …, n of the susceptibles infected."""
    return driver.histogram(sellke(n, m, lam, iota, shape), runs, seed, int(n) + 1)
