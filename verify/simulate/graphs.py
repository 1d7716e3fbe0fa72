"""Components of Bernoulli graphs, and the epidemic in real time whose final size they describe.

With a constant infectious period all pairs meet independently, so those whom one case infects are its component, which
a breadth-first search finds. Andersson and Britton, "Stochastic epidemic models and their statistical analysis".
"""

import math

import numpy as np

from verify.simulate import driver
from verify.simulate.compiled import kernel
from verify.simulate.generator import exponential, integer, stream
from verify.simulate.network import draw_graph, require_bernoulli, runs_a_block

LARGEST, OF_FIRST_VERTEX = 0, 1


def components(n: int, p: float) -> driver.Bound:
    """The task whose rows are the sizes of the largest component of G(n, p), and of the one that holds vertex 0."""
    require_bernoulli(n, p)
    return driver.bind(_components, int(n), float(p), largest_block=runs_a_block(n, p))


def constant_period_epidemic(size: int, rate: float, period: float) -> driver.Bound:
    """The task that counts all who are infected from one case, when each ordered pair has contacts at `rate`."""
    if not (size > 1 and 0 < rate < math.inf and 0 <= period < math.inf):
        raise ValueError("an epidemic needs at least two individuals, a positive rate and a finite period")
    return driver.bind(_epidemic, int(size), float(rate), float(period), largest_block=runs_a_block(size))


@kernel
def _components(seed: int, first: int, count: int, n: int, p: float) -> np.ndarray:
    sizes = np.zeros((count, 2), np.int64)
    queue, seen_in = np.empty(n, np.int64), np.zeros(n, np.int64)
    for run in range(count):
        starts, neighbours = draw_graph(stream(seed, first + run), n, p)
        for root in range(n):
            if seen_in[root] > run:
                continue
            queue[0], seen_in[root], done, found = root, run + 1, 0, 1
            while done < found:
                for edge in range(starts[queue[done]], starts[queue[done] + 1]):
                    if seen_in[neighbours[edge]] <= run:
                        queue[found], seen_in[neighbours[edge]] = neighbours[edge], run + 1
                        found += 1
                done += 1
            sizes[run, LARGEST] = max(sizes[run, LARGEST], found)
            if root == 0:
                sizes[run, OF_FIRST_VERTEX] = found
    return sizes


@kernel
def _epidemic(seed: int, first: int, count: int, size: int, rate: float, period: float) -> np.ndarray:
    """Cases recover in the order of their infection, so a queue of recovery times is all the state there is."""
    totals, recoveries = np.empty(count, np.int64), np.empty(size)
    for run in range(count):
        rng = stream(seed, first + run)
        time, recovered, infected, recoveries[0] = 0.0, 0, 1, period
        while recovered < infected < size:
            time += exponential(rng) / (rate * (size - 1) * (infected - recovered))
            if time > recoveries[recovered]:
                time = recoveries[recovered]
                recovered += 1
            elif integer(rng, size - 1) < size - infected:  # the contact meets a susceptible
                recoveries[infected] = time + period
                infected += 1
        totals[run] = infected
    return totals
