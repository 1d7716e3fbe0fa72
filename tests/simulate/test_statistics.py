import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from verify.simulate import statistics
from verify.simulate.accumulators import MOST_BINS, Bins, Moments

LEVEL = 2e-7


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def stated_error(finding):
    return float(finding.detects.split()[3])


@pytest.mark.parametrize(("runs", "p"), [(30, 0.5), (10**4, 1e-5), (10**4, 0.999), (10**5, 1 / 3)])
def test_the_false_alarms_of_a_proportion_add_up_to_less_than_the_level(runs, p):
    outcomes = np.arange(runs + 1)
    low, high = statistics.interval(outcomes, runs, LEVEL)
    assert LEVEL / 100 < stats.binom.pmf(outcomes, runs, p)[(p < low) | (p > high)].sum() <= LEVEL


@pytest.mark.parametrize("p", [0.002, 0.4])
def test_a_proportion_detects_the_error_that_it_states(p):
    runs = 10**6
    error = stated_error(statistics.proportion(runs * p, runs, p, level=LEVEL))
    for sign, unlucky in ((1, 0.98), (-1, 0.02)):
        count = stats.binom.ppf(unlucky, runs, p)
        assert not statistics.proportion(count, runs, p + sign * error, level=LEVEL).passed
        assert statistics.proportion(runs * p, runs, p + sign * error / 2, level=LEVEL).passed


def test_a_bias_is_allowed_for_and_stated():
    finding = statistics.proportion(510_000, 10**6, 0.5, level=LEVEL, bias=0.01, what="P(heads)")
    assert finding.passed and finding.null.startswith("P(heads) is 0.5, to within 0.01") and finding.runs == 10**6
    assert stated_error(finding) > 0.02
    assert not statistics.proportion(510_000, 10**6, 0.5, level=LEVEL, bias=0.005).passed


def test_one_count_in_a_thin_cell_is_no_alarm_but_many_are():
    law = [1 - 1e-8, 1e-8]
    assert statistics.discrete_law([9999, 1], law, level=LEVEL).passed
    assert not statistics.discrete_law([9997, 3], law, level=LEVEL).passed


def test_an_impossible_value_is_an_alarm_long_before_the_other_cells_notice():
    assert not statistics.discrete_law([500, 498, 2], [0.5, 0.5, 0], level=LEVEL).passed


def test_a_small_shift_of_a_wide_law_shows_in_the_sums(rng):
    law = stats.poisson.pmf(range(1300), 1000)
    same, shifted = (np.bincount(rng.poisson(mean, 10**5), minlength=1400) for mean in (1000, 1001.2))
    assert statistics.discrete_law(same, law, level=LEVEL).passed
    finding = statistics.discrete_law(shifted, law, level=LEVEL)
    assert not finding.passed and "the sum up to" in finding.detail


def test_the_censored_tail_is_tested():
    assert statistics.discrete_law([5000, 2500, 2000, 500], [0.5, 0.25], level=LEVEL).passed
    assert not statistics.discrete_law([10**6 - 100, 100], [1 - 1e-6], level=LEVEL).passed


@pytest.mark.parametrize("law", [[0.5, 0.51], [1.1, -0.1], [0.5, math.nan], [1.5]])
def test_probabilities_that_are_no_law_fail(law):
    assert not statistics.discrete_law([5, 5], law, level=LEVEL).passed


def test_continuous_laws(rng):
    sample, slower = (rng.exponential(scale, 200_000) for scale in (1, 1.06))
    assert statistics.continuous_law(sample, stats.expon.cdf, level=LEVEL).passed
    assert not statistics.continuous_law(slower, stats.expon.cdf, level=LEVEL).passed
    assert not statistics.continuous_law(sample, lambda x: x * math.nan, level=LEVEL).passed


@pytest.mark.parametrize(
    ("test", "options", "value"),
    [(statistics.mean, {}, 2 / 7), (statistics.mean, {"bounds": (0, 1)}, 2 / 7), (statistics.variance, {}, 10 / 392)],
)
def test_moments_detect_the_error_that_they_state(test, options, value, rng):
    sample = Moments.of(rng.beta(2, 5, 200_000))
    finding = test(sample, value, level=LEVEL, **options)
    assert finding.passed and stated_error(finding) < 0.03 * value
    for wrong in (value + stated_error(finding), value - stated_error(finding), math.nan):
        assert not test(sample, wrong, level=LEVEL, **options).passed


@pytest.mark.parametrize("p", [0.5, 0.05, 0.01])
def test_the_approximate_tests_keep_their_level_on_skewed_coins(p):
    """A coin's samples can be listed, so the probability of a false alarm is exact."""
    runs = 20_000
    heads = np.arange(*stats.binom.ppf([1e-13, 1 - 1e-13], runs, p))
    for test, value in ((statistics.mean, p), (statistics.variance, p * (1 - p))):
        passed = [test(Moments.of_histogram([runs - k, k]), value, level=LEVEL).passed for k in heads]
        assert 1 - stats.binom.pmf(heads[passed], runs, p).sum() < LEVEL


def test_a_bounded_mean_allows_for_a_rare_value_that_the_sample_missed():
    assert statistics.mean(np.zeros(1000), 0.5, level=LEVEL, bounds=(0, 1000)).passed


def test_a_sample_too_small_for_the_approximation_is_refused():
    with pytest.raises(ValueError, match="at least 1000 runs"):
        statistics.mean(np.arange(100), 50, level=LEVEL)


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=60), st.integers(0, 10**12), st.data())
def test_summaries_of_parts_add_up_to_that_of_the_whole(values, offset, data):
    values = np.array(values)
    cut = data.draw(st.integers(1, len(values) - 1))
    added, whole = Moments.of(values[:cut]) + Moments.of([]) + Moments.of(values[cut:]), Moments.of(values)
    assert added.runs == len(values) and added.variance == pytest.approx(np.var(values, ddof=1))
    assert [added.central(k) for k in (4, 6)] == pytest.approx([whole.central(k) for k in (4, 6)])
    bins = Bins.of(offset + values[:cut]) + Bins.of(offset + values[cut:])
    assert len(bins.counts) <= MOST_BINS and (np.histogram(offset + values, bins.edges)[0] == bins.counts).all()
    assert bins.shift == Bins.of(offset + values).shift


def test_a_large_mean_does_not_swallow_the_variance():
    parts = [Moments.of(1e12 + np.array(values)) for values in ([0, 1], [2, 3])]
    assert (parts[0] + parts[1]).variance == pytest.approx(5 / 3)
