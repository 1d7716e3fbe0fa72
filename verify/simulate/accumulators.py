"""Summaries of a sample that add up block by block, so that memory does not grow with the number of runs.

Sums of powers of deviations move to a common mean by the binomial theorem, without the cancellation of raw moments.
Pébay, "Formulas for robust, one-pass parallel computation of covariances and arbitrary-order statistical moments".
"""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

# The test of a variance needs the skewness of squared deviations.
TEST_ORDER = 6
MOST_BINS = 128


@dataclass(frozen=True)
class Moments:
    """The mean and the sums of powers of deviations from it, of a number or of each entry of an array."""

    runs: int
    mean: Any
    sums: tuple[Any, ...]  # of the powers 0, 1, 2, …

    @classmethod
    def of(cls, values: Any, order: int = TEST_ORDER) -> "Moments":
        """From one row a run."""
        values = np.asarray(values, dtype=float)
        runs = len(values)
        mean = values.sum(axis=0) / max(runs, 1)
        power = deviations = values - mean
        sums = []
        for _ in range(order - 1):
            power = power * deviations
            sums.append(power.sum(axis=0))
        return cls(runs, mean, (runs, 0.0, *sums))

    @classmethod
    def of_histogram(cls, counts: Any, values: Any = None) -> "Moments":
        """From `counts[k]` runs with the value `values[k]`, which is k by default."""
        counts = np.asarray(counts)
        values = np.arange(len(counts), dtype=float) if values is None else np.asarray(values, dtype=float)
        runs = int(counts.sum())
        mean = (counts * values).sum() / max(runs, 1)
        sums = [(counts * (values - mean) ** power).sum() for power in range(2, TEST_ORDER + 1)]
        return cls(runs, mean, (runs, 0.0, *sums))

    def __add__(self, other: "Moments") -> "Moments":
        runs = self.runs + other.runs
        mean = self.mean + (other.mean - self.mean) * (other.runs / max(runs, 1))
        sums = [self._about(mean, power) + other._about(mean, power) for power in range(2, len(self.sums))]
        return Moments(runs, mean, (runs, 0.0, *sums))

    def __getitem__(self, index: Any) -> "Moments":
        """The moments of one entry of the array."""
        return Moments(self.runs, self.mean[index], (self.runs, 0.0, *(total[index] for total in self.sums[2:])))

    def _about(self, centre: Any, power: int) -> Any:
        shift = self.mean - centre
        return sum(comb(power, k) * self.sums[k] * shift ** (power - k) for k in range(power + 1))

    def central(self, power: int) -> Any:
        return self.sums[power] / self.runs

    @property
    def variance(self) -> Any:
        """The unbiased estimate; 0 for a single run."""
        return self.sums[2] / max(self.runs - 1, 1)

    @property
    def sd(self) -> Any:
        return np.sqrt(self.variance)


def count_values(values: Any, size: int) -> np.ndarray:
    """Counts of 0, …, size − 1. The last cell also takes every larger value."""
    return np.bincount(np.minimum(values, size - 1).astype(np.intp), minlength=size)


@dataclass(frozen=True)
class Bins:
    """A histogram of whole numbers whose range is not known beforehand. Bin i starts at (first + i)·2^shift."""

    shift: int
    first: int
    counts: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Bins":
        low = int(values.min())
        shift = _shift_to_fit(low, int(values.max()))
        return cls(shift, low >> shift, np.bincount((values >> shift) - (low >> shift)))

    def __add__(self, other: "Bins") -> "Bins":
        starts = np.concatenate([self.edges[:-1], other.edges[:-1]])
        low = int(starts.min())
        shift = max(self.shift, other.shift, _shift_to_fit(low, int(starts.max())))
        counts = np.bincount((starts >> shift) - (low >> shift), np.concatenate([self.counts, other.counts]))
        return Bins(shift, low >> shift, counts.astype(np.int64))

    @property
    def edges(self) -> np.ndarray:
        return (self.first + np.arange(len(self.counts) + 1)) << self.shift


def _shift_to_fit(low: int, high: int) -> int:
    return next(shift for shift in range(64) if (high >> shift) - (low >> shift) < MOST_BINS)
