"""The Markov SIR epidemic on a square of the lattice, and an estimate of its critical rate.

A site with period T contacts a neighbour if λT exceeds an exponential threshold E, that is for all λ > E/T. So one
draw serves every λ, and yields the least λ at which an epidemic from the left side reaches the right side.
Wilkinson and Willemsen, "Invasion percolation: a new form of percolation theory".
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import binom

from verify.simulate import driver
from verify.simulate.compiled import kernel
from verify.simulate.generator import exponential, stream
from verify.simulate.heap import refill_root, sift_up

MAX_SIDE = 4096
# The critical window has width side^(−3/4). A critical square is crossed with probability 1/2 + O(1/side), so the
# median crossing rate is off by the product of the two.
MEDIAN_EXPONENT = 7 / 4
_SITES_A_BLOCK = 2_000_000


def crossing_rates(side: int) -> driver.Bound:
    """The task that gives, for each run, the least rate at which the epidemic crosses a square of that side."""
    if not 2 <= side <= MAX_SIDE:
        raise ValueError(f"the side must lie between 2 and {MAX_SIDE}")
    return driver.bind(_crossing_rates, int(side), largest_block=_SITES_A_BLOCK // side**2)


@kernel
def _crossing_rates(seed: int, first: int, count: int, side: int) -> np.ndarray:
    """Invasion: always infect along the edge that opens first. The highest rate used is the one needed."""
    rates, infected_in = np.empty(count), np.zeros(side * side, np.int64)
    keys, sites = np.empty(4 * side * side + 2), np.empty(4 * side * side + 2, np.int32)
    for run in range(count):
        rng = stream(seed, first + run)
        for row in range(side):
            keys[row + 1], sites[row + 1] = 0.0, row * side
        waiting, needed = side, 0.0
        while True:
            rate, site = keys[1], sites[1]
            waiting -= 1
            refill_root(keys, sites, waiting)
            if infected_in[site] > run:
                continue
            infected_in[site], needed = run + 1, max(needed, rate)
            column = site % side
            if column == side - 1:
                break
            period = exponential(rng)
            for neighbour in (site + 1, site - 1 if column else -1, site + side, site - side):
                if 0 <= neighbour < side * side and infected_in[neighbour] <= run:
                    waiting += 1
                    sift_up(keys, sites, waiting, exponential(rng) / period, neighbour)
        rates[run] = needed
    return rates


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def median(sample: np.ndarray, level: float) -> Estimate:
    """Two order statistics that miss the true median with probability at most `level`."""
    ordered = np.sort(sample)
    outside = int(binom.ppf(level / 2, len(ordered), 0.5))
    low, high = (ordered[outside - 1], ordered[-outside]) if outside else (-math.inf, math.inf)
    return Estimate(float(np.median(ordered)), float(low), float(high))


def critical_rate(samples: dict[int, np.ndarray], level: float) -> Estimate:
    """λ_c from the crossing rates of a small and a large side.

    The median crossing rate tends to λ_c, and is extrapolated linearly in a power of the side. The
    interval covers the sampling error at `level`; it does not bound what the extrapolation leaves out.
    """
    (small, near), (large, far) = ((side, median(samples[side], level / 2)) for side in (min(samples), max(samples)))
    weight = 1 / ((large / small) ** MEDIAN_EXPONENT - 1)
    pairs = ((far.value, near.value), (far.low, near.high), (far.high, near.low))
    return Estimate(*(last + weight * (last - first) for last, first in pairs))
