"""Tests of a sample against a stated value or law. Each rejects a true null with probability at most `level`.

Levels are as small as 1e-7, where a chi-square or a plain z-test is off by orders of magnitude. So counts are tested by
exact binomial intervals with Bonferroni's inequality, continuous laws by the Dvoretzky-Kiefer-Wolfowitz inequality, and
bounded means by an empirical Bernstein inequality. Only unbounded means and variances rest on an approximation.

`bias` is a known bound on the distance between what is simulated and what is stated, such as the effect of a cap.
Each finding gives the smallest error that the test would detect with probability about 99%.

Clopper and Pearson, "The use of confidence or fiducial limits illustrated in the case of the binomial"; Massart, "The
tight constant in the Dvoretzky-Kiefer-Wolfowitz inequality"; Maurer and Pontil, "Empirical Bernstein bounds and sample
variance penalization".
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import betainccinv, betaincinv

from verify.simulate.accumulators import Moments
from verify.verdicts.finding import Finding

_POWER_QUANTILE = 2.33
# Stated probabilities come from doubles, so each is taken to be this inexact.
_SUM_TOLERANCE = 1e-9
FEWEST_RUNS_FOR_APPROXIMATION = 1000


def proportion(successes: Any, runs: int, p: Any, *, level: float, bias: float = 0.0, what: str = "") -> Finding:
    """Did `successes` of `runs` come from the probability `p`?"""
    successes, runs, p = int(successes), int(runs), float(p)
    low, high = interval(successes, runs, level)
    share = successes / runs
    return Finding(
        passed=bool(low - bias <= p <= high + bias),
        detail=f"{share:.6g} against {p:.6g}; the exact interval is [{low:.6g}, {high:.6g}]",
        null=_null(f"{what or 'the probability'} is {p:.6g}", "exact binomial test", level, bias),
        runs=runs,
        detects=_error(_detectable(share, runs, level) + 2 * bias, p),
    )


def discrete_law(counts: Any, probabilities: Any, *, level: float, bias: float = 0.0, what: str = "") -> Finding:
    """Do the counts of 0, 1, 2, … follow the probabilities?

    If there are fewer probabilities than counts, the other cells are one censored tail with the rest of the mass.
    Every cell and every cumulative sum has its own exact test.
    """
    counts, law = np.asarray(counts, np.int64), np.array([float(p) for p in probabilities])
    if len(law) > len(counts):
        raise ValueError(f"{len(law)} probabilities for {len(counts)} cells")
    null = _null(f"{what or 'the sample'} has the stated law", "exact binomial tests with Bonferroni", level, bias)
    runs, rest = int(counts.sum()), 1 - math.fsum(law)
    if len(law) < len(counts):
        counts, law = np.append(counts[: len(law)], counts[len(law) :].sum()), np.append(law, rest)
    if not (law.min() >= -_SUM_TOLERANCE - bias and abs(law.sum() - 1) <= _SUM_TOLERANCE + bias):
        return Finding(False, "the stated probabilities are not a law", null, runs)
    observed, stated = _cells_and_sums(counts), _cells_and_sums(law)
    each = level / len(observed)
    distinct, places = np.unique(observed, return_inverse=True)
    low, high = (limit[places] for limit in interval(distinct, runs, each))
    shares, slack = observed / runs, bias + _SUM_TOLERANCE
    # The distance from each share to its stated value, in units of what is allowed on that side.
    strain = np.abs(stated - shares) / (np.where(stated > shares, high - shares, shares - low) + slack)
    worst = int(strain.argmax())
    return Finding(
        passed=bool(strain[worst] <= 1),
        detail=f"{len(law)} cells; furthest off is {_event(worst, len(law))}: "
        f"{shares[worst]:.6g} against {stated[worst]:.6g}, {strain[worst]:.0%} of the allowed distance",
        null=null,
        runs=runs,
        detects=f"an error of {_detectable(_widest(shares), runs, each) + 2 * bias:.2g} in any probability",
    )


def continuous_law(
    sample: Any, cdf: Callable[[np.ndarray], Any], *, level: float, bias: float = 0.0, what: str = ""
) -> Finding:
    """Does the sample have the continuous distribution function `cdf`, which takes an array?"""
    ordered = np.sort(np.asarray(sample, float))
    runs = len(ordered)
    gaps = np.asarray(cdf(ordered), float) - np.arange(runs) / runs
    distance = float(np.maximum(gaps, 1 / runs - gaps).max())
    allowed = math.sqrt(math.log(2 / level) / (2 * runs)) + bias
    detected = allowed + bias + _POWER_QUANTILE / (2 * math.sqrt(runs))
    return Finding(
        passed=distance <= allowed,
        detail=f"the distribution functions differ by {distance:.2g}; {allowed:.2g} is allowed",
        null=_null(f"{what or 'the sample'} has the stated law", "Dvoretzky-Kiefer-Wolfowitz inequality", level, bias),
        runs=runs,
        detects=f"an error of {detected:.2g} in the distribution function",
    )


def mean(
    sample: Any,
    value: Any,
    *,
    level: float,
    bias: float = 0.0,
    bounds: tuple[float, float] | None = None,
    what: str = "",
) -> Finding:
    """Is the mean `value`? The sample is `Moments` or an array. With `bounds` on every value the level is exact."""
    moments = _moments(sample, 2 if bounds else FEWEST_RUNS_FOR_APPROXIMATION)
    error = math.sqrt(moments.variance / moments.runs)
    if bounds:  # Maurer and Pontil's inequality, on both sides
        method, surprise = "empirical Bernstein inequality", math.log(4 / level)
        allowed = math.sqrt(2 * surprise) * error + 7 * (bounds[1] - bounds[0]) * surprise / (3 * (moments.runs - 1))
    else:
        method = "normal approximation, widened for skewness"
        allowed = _standard_errors(moments.central(2), moments.central(3), moments.runs, level) * error
    return _estimate(moments.mean, float(value), allowed, error, moments.runs, what or "the mean", method, level, bias)


def variance(sample: Any, value: Any, *, level: float, bias: float = 0.0, what: str = "") -> Finding:
    """Is the variance `value`? The standard error comes from the fourth moment: the sample need not be normal."""
    moments = _moments(sample, FEWEST_RUNS_FOR_APPROXIMATION)
    runs, (second, fourth, sixth) = moments.runs, (moments.central(power) for power in (2, 4, 6))
    spread = max(fourth - second**2, 0.0)
    error = math.sqrt(spread / runs)
    allowed = _standard_errors(spread, sixth - 3 * fourth * second + 2 * second**3, runs, level) * error
    allowed += 2 * math.log(4 / level) * second / runs  # the sample's mean is not the true one
    method = "normal approximation from the fourth moment, widened for skewness"
    return _estimate(moments.variance, float(value), allowed, error, runs, what or "the variance", method, level, bias)


def two_histograms(first: Any, second: Any, *, level: float, bias: float = 0.0, what: str = "") -> Finding:
    """Do two independent samples, counted in the same cells, have one law? Exact intervals must overlap."""
    if len(first) != len(second):
        raise ValueError("the histograms must have the same cells")
    sizes = [int(np.sum(counts)) for counts in (first, second)]
    tallies = [_cells_and_sums(np.asarray(counts, np.int64)) for counts in (first, second)]
    each = level / (2 * len(tallies[0]))
    (low, high), (other_low, other_high) = (interval(k, n, each) for k, n in zip(tallies, sizes, strict=True))
    share, other = (k / n for k, n in zip(tallies, sizes, strict=True))
    allowed = np.where(share < other, high - share + other - other_low, share - low + other_high - other)
    strain = np.abs(share - other) / (allowed + bias)
    worst = int(strain.argmax())
    detected = sum(_detectable(_widest(share), runs, each) for runs in sizes) + 2 * bias
    return Finding(
        passed=bool(strain[worst] <= 1),
        detail=f"{len(first)} cells; furthest apart is {_event(worst, len(first))}: "
        f"{share[worst]:.6g} against {other[worst]:.6g}, {strain[worst]:.0%} of the allowed distance",
        null=_null(f"{what or 'the two samples'} have one law", "exact intervals with Bonferroni", level, bias),
        runs=sum(sizes),
        detects=f"a difference of {detected:.2g} in any probability",
    )


def interval(successes: Any, runs: int, level: float) -> tuple[Any, Any]:
    """Clopper and Pearson's interval, which misses the true probability with probability at most `level`."""
    k = np.asarray(successes, float)
    if runs < 1 or not 0 < level < 1 or not np.all((k >= 0) & (k <= runs)):
        raise ValueError("an interval needs 0 <= successes <= runs, at least one run, and 0 < level < 1")
    low = np.where(k > 0, betaincinv(k + (k == 0), runs - k + 1, level / 2), 0.0)
    high = np.where(k < runs, betainccinv(k + 1, runs - k + (k == runs), level / 2), 1.0)
    return low[()], high[()]


def _detectable(share: float, runs: int, level: float) -> float:
    """How far the interval reaches from a true probability `share`, in all but 1% of samples."""
    expected, swing = share * runs, _POWER_QUANTILE * math.sqrt(runs * share * (1 - share))
    low, high = interval([max(expected - swing, 0), min(expected + swing, runs)], runs, level)
    return float(max(share - low[0], high[1] - share))


def _widest(shares: np.ndarray) -> float:
    return float(shares[np.abs(shares - 0.5).argmin()])


def _cells_and_sums(cells: np.ndarray) -> np.ndarray:
    """The first and the last two cumulative sums say nothing that the cells do not."""
    return np.concatenate([cells, np.cumsum(cells)[1:-2]])


def _event(place: int, cells: int) -> str:
    return f"cell {place}" if place < cells else f"the sum up to cell {place - cells + 1}"


def _moments(sample: Any, fewest_runs: int) -> Moments:
    moments = sample if isinstance(sample, Moments) else Moments.of(sample)
    if moments.runs < fewest_runs:
        raise ValueError(f"this test needs at least {fewest_runs} runs, not {moments.runs}")
    return moments


def _standard_errors(second: float, third: float, runs: int, level: float) -> float:
    """Bernstein's threshold, whose normal tail is about level/30, plus the Cornish-Fisher term of a t statistic."""
    z = math.sqrt(2 * math.log(4 / level))
    skewness = abs(third) / second**1.5 if second > 0 else 0.0
    return z + skewness * (2 * z * z + 1) / (6 * math.sqrt(runs))


def _estimate(
    found: float,
    value: float,
    allowed: float,
    error: float,
    runs: int,
    what: str,
    method: str,
    level: float,
    bias: float,
) -> Finding:
    allowed += bias + 1e-12 * abs(found)  # a constant sample has no spread, but its mean is rounded
    return Finding(
        passed=bool(abs(found - value) <= allowed),
        detail=f"{found:.6g} against {value:.6g}; {allowed:.2g} is allowed",
        null=_null(f"{what} is {value:.6g}", method, level, bias),
        runs=runs,
        detects=_error(allowed + bias + _POWER_QUANTILE * error, value),
    )


def _null(statement: str, method: str, level: float, bias: float) -> str:
    within = f", to within {bias:.2g}" if bias else ""
    return f"{statement}{within} ({method}, level {level:.2g})"


def _error(size: float, value: float) -> str:
    return f"an error of {size:.2g}" + (f" ({100 * size / abs(value):.2g}%)" if size < 0.99 * abs(value) else "")
