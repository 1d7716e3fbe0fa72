"""Sellke's construction as it is defined, one threshold at a time.

The epidemic ends when the pressure of all cases so far stays below the next threshold. See Sellke, "On the asymptotic
distribution of the size of a stochastic epidemic".
"""

import math

import numpy as np

from verify.simulate.compiled import kernel
from verify.simulate.generator import exponential, gamma, stream

SIZE, PRESSURE = 0, 1


@kernel
def first_passages(seed: int, first: int, count: int, n: int, m: int, contact: float, shape: float) -> np.ndarray:
    """The final size and the final pressure of each run. `contact` is λι/n."""
    ends = np.empty((count, 2))
    for run in range(count):
        rng = stream(seed, first + run)
        size, pressure, threshold = -m, 0.0, 0.0
        while threshold <= pressure:
            size += 1
            pressure += contact * (1.0 if shape == math.inf else gamma(rng, shape) / shape)
            if size >= 0:  # the next of the sorted thresholds is the smallest of n − size
                threshold = threshold + exponential(rng) / (n - size) if size < n else math.inf
        ends[run, SIZE], ends[run, PRESSURE] = size, pressure
    return ends
