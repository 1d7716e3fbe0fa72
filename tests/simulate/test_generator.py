import ctypes
import math

import numpy as np
import pytest
from llvmlite import ir
from scipy import special, stats

from verify.simulate import driver, generator, lanes, statistics
from verify.simulate.compiled import kernel
from verify.simulate.generator import exponential, exponentials_below, gamma, integer, normal, stream, uniform
from verify.simulate.instructions import ENTRY_POINT, address_of
from verify.simulate.xoshiro import WORD, bits

LEVEL = 1e-6
UNIFORM, EXPONENTIAL, NORMAL, GAMMA, BINOMIAL, INTEGER = range(6)


@kernel
def reference_outputs(seed):
    xoshiro, states = np.empty(10, np.uint64), np.empty(8, np.uint64)
    for k in range(8):
        states[k] = stream(seed, k // 4)[k % 4]
    rng = stream(0, 0)
    for k in range(4):
        rng[k] = k + 1
    for k in range(10):
        xoshiro[k] = bits(rng)
    return xoshiro, states


def seed_with_key(key):
    """The seed whose first output of SplitMix64 is `key`. Streams take their states from the outputs of the key."""
    for shift, factor in ((31, 1), (27, 0x94D049BB133111EB), (30, 0xBF58476D1CE4E5B9)):
        key = key * pow(factor, -1, 2**64) % 2**64
        key ^= key >> shift ^ key >> 2 * shift
    return np.uint64((key - 0x9E3779B97F4A7C15) % 2**64)


@kernel
def draws(seed, first, count, law, a, b, each):
    out = np.empty(count * each)
    for run in range(count):
        rng = stream(seed, first + run)
        for k in range(run * each, (run + 1) * each):
            if law == UNIFORM:
                out[k] = uniform(rng)
            elif law == EXPONENTIAL:
                out[k] = exponential(rng)
            elif law == NORMAL:
                out[k] = normal(rng)
            elif law == GAMMA:
                out[k] = gamma(rng, a)
            elif law == BINOMIAL:
                out[k] = exponentials_below(rng, int(a), -math.log1p(-b))
            else:
                out[k] = integer(rng, int(a))
    return out


def sampler(law, a=0, b=0, each=100):
    return driver.bind(draws, law, float(a), float(b), each)


def test_published_vectors():
    """The outputs of Blackman and Vigna's C code, from the state (1, 2, 3, 4) and from the seed 1234567."""
    xoshiro, splitmix64 = (words.tolist() for words in reference_outputs(seed_with_key(1234567)))
    assert xoshiro == [
        41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162,
        14011001112246962877, 12406186145184390807, 15849039046786891736, 10450023813501588000,
    ]  # fmt: skip
    assert splitmix64[:5] == [
        6457827717110365317, 3203168211198807973, 9817491932198370423, 4593380528125082431, 16408922859458223821,
    ]  # fmt: skip


def test_first_draws_of_neighbouring_streams_and_seeds_are_independent():
    one, other = (driver.collect(sampler(UNIFORM, each=1), 200_000, seed) for seed in (1, 2))
    for x, y in ((one[::2], one[1::2]), (one, other)):
        cells = np.bincount((8 * x).astype(int) * 8 + (8 * y).astype(int))
        assert statistics.discrete_law(cells, [1 / 64] * 64, level=LEVEL).passed
    assert not set(one) & set(other)


@pytest.mark.parametrize(
    ("law", "shape", "exact"),
    [(UNIFORM, 0, stats.uniform), (EXPONENTIAL, 0, stats.expon), (NORMAL, 0, stats.norm)]
    + [(GAMMA, shape, stats.gamma(shape)) for shape in (0.1, 1, 2.5, 1e6)],
)
def test_continuous_laws(law, shape, exact):
    cuts = exact.ppf(np.arange(1, 100) / 100)
    counts = driver.histogram(sampler(law, shape), 10_000, 3, 100, cuts.searchsorted)
    assert statistics.discrete_law(counts, [0.01] * 100, level=LEVEL).passed


@pytest.mark.parametrize(
    ("law", "sign", "start", "step", "exact"),
    [(EXPONENTIAL, 1, 6, 0.5, stats.expon), (NORMAL, 1, 3.2, 0.15, stats.norm), (NORMAL, -1, 3.2, 0.15, stats.norm)],
)
def test_tails_on_both_sides_of_the_ziggurats_edge(law, sign, start, step, exact):
    cuts = start + step * np.arange(16)
    counts = driver.histogram(
        sampler(law, each=1000), 40_000, 4, 17, lambda x: cuts.searchsorted(sign * x[sign * x > start])
    )
    counts[0] = 40_000_000 - counts.sum()
    assert counts[8:].sum() > 100
    assert statistics.discrete_law(counts, np.diff(exact.cdf(cuts), prepend=0, append=1), level=LEVEL).passed


@pytest.mark.parametrize("name", ["EXPONENTIAL", "NORMAL"])
def test_the_top_layer_closes_the_ziggurat(name):
    areas = getattr(generator, f"{name}_WIDTHS")[1:-1] * np.diff(getattr(generator, f"{name}_HEIGHTS")[1:])
    assert areas == pytest.approx(areas[0], rel=1e-9)


@pytest.mark.parametrize(
    ("law", "arguments", "exact"),
    [(BINOMIAL, case, stats.binom(*case)) for case in [(5, 0.3), (40, 0.5), (100, 0.3), (90, 0.97), (2000, 0.8)]]
    + [(BINOMIAL, (10**12, 1e-10), stats.binom(10**12, 1e-10))]
    + [(INTEGER, (7,), stats.randint(0, 7))],
)
def test_discrete_laws(law, arguments, exact):
    size = int(exact.ppf(1 - 1e-9)) + 2
    counts = driver.histogram(sampler(law, *arguments), 10_000, 5, size)
    assert statistics.discrete_law(counts, exact.pmf(np.arange(size - 1)), level=LEVEL).passed


@pytest.mark.parametrize(
    ("law", "arguments", "value"),
    [(BINOMIAL, (9, 0), 0), (BINOMIAL, (9, 1), 9), (BINOMIAL, (0, 0.5), 0)],
)
def test_laws_with_one_value(law, arguments, value):
    assert set(driver.collect(sampler(law, *arguments), 10, 6)) == {value}


@pytest.mark.parametrize(
    ("law", "arguments", "mean", "variance"), [(BINOMIAL, (10**13, 0.3), 3e12, 2.1e12), (GAMMA, (1e12,), 1e12, 1e12)]
)
def test_huge_parameters_lose_nothing_to_rounding(law, arguments, mean, variance):
    cuts = stats.norm.ppf(np.arange(1, 100) / 100, mean, math.sqrt(variance))
    counts = driver.histogram(sampler(law, *arguments), 20_000, 7, 100, cuts.searchsorted)
    assert statistics.discrete_law(counts, [0.01] * 100, level=LEVEL, bias=1e-6).passed  # Berry and Esseen's bound


def emit_exponentials(module, description):
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [WORD.as_pointer()]), ENTRY_POINT)
    builder = ir.IRBuilder(function.append_basic_block())
    place = builder.bitcast(function.args[0], lanes.WORDS.as_pointer())
    values = lanes.emit_exponential(builder, builder.load(place, align=8))
    builder.store(builder.bitcast(values, lanes.WORDS), place, align=8)
    builder.ret_void()


def test_the_lanes_exponential_is_minus_log_to_the_last_digits_in_both_tails():
    convert = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address_of(emit_exponentials, ()))
    words = np.random.default_rng(7).integers(0, 2**64, (2000, lanes.LANES), np.uint64)
    words[:500] >>= np.arange(500, dtype=np.uint64)[:, None] % 64
    words[500:1000] = ~words[:500]
    exact = -np.log(((words >> 12) + 0.5) * 2.0**-52)
    for row in words:
        convert(row.ctypes.data)
    assert np.abs(words.view(float) / exact - 1).max() < 1e-15
    assert exact.max() == pytest.approx(53 * math.log(2))


def test_log_factorial_ratio():
    for top, bottom in [(3, 20), (15, 16), (40, 17), (900, 1000)]:
        exact = special.gammaln(top + 1) - special.gammaln(bottom + 1)
        assert generator._log_factorial_ratio.py_func(top, bottom) == pytest.approx(exact, abs=1e-11)
