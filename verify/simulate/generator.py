"""Random numbers inside kernels. `rng = stream(seed, replicate)`, then `exponential(rng)` and the others.

Each law is drawn by rejection, with a quick test that accepts most draws. Marsaglia and Tsang, "The ziggurat method for
generating random variables" and "A simple method for generating gamma variables"; Hörmann, "The generation of binomial
random variates".
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from verify.simulate.compiled import helper, inlined
from verify.simulate.xoshiro import bits, stream

__all__ = ["exponential", "exponentials_below", "gamma", "integer", "normal", "stream", "uniform"]

Stream = Any
_FRACTION_MASK = 2**53 - 1
_FRACTION_UNIT = 2.0**-53
_LAYERS = 256
# Where the tails of the ziggurats with 256 layers begin.
EXPONENTIAL_TAIL = 7.69711747013104972
NORMAL_TAIL = 3.6541528853610088
# Below this mean it is quicker to count arrivals one by one. Transformed rejection needs at least 10.
_FEW = 24.0


def _ziggurat(
    density: Callable[[float], float], inverse: Callable[[float], float], tail: float, tail_area: float
) -> tuple[np.ndarray, np.ndarray]:
    """The widths of layers of equal area from the bottom up, and the density there. The lowest holds the tail."""
    area = tail * density(tail) + tail_area
    widths = [area / density(tail), tail]
    while len(widths) < _LAYERS:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([density(width) for width in widths])


EXPONENTIAL_WIDTHS, EXPONENTIAL_HEIGHTS = _ziggurat(
    lambda x: math.exp(-x), lambda y: -math.log(y), EXPONENTIAL_TAIL, math.exp(-EXPONENTIAL_TAIL)
)
NORMAL_WIDTHS, NORMAL_HEIGHTS = _ziggurat(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    NORMAL_TAIL,
    math.sqrt(math.pi / 2) * math.erfc(NORMAL_TAIL / math.sqrt(2)),
)


@inlined
def uniform(rng: Stream) -> float:
    """Uniform on [0, 1)."""
    return ((bits(rng) >> 11) & _FRACTION_MASK) * _FRACTION_UNIT


@inlined
def integer(rng: Stream, n: int) -> int:
    """Uniform on 0, …, n − 1, to within n/2^53."""
    return int(uniform(rng) * n)


@inlined
def exponential(rng: Stream) -> float:
    """Exponential with mean 1."""
    offset = 0.0
    while True:
        word = bits(rng)
        layer = word & (_LAYERS - 1)
        x = ((word >> 11) & _FRACTION_MASK) * _FRACTION_UNIT * EXPONENTIAL_WIDTHS[layer]
        if x < EXPONENTIAL_WIDTHS[layer + 1]:
            return offset + x
        if layer == 0:  # the tail is the same law, shifted
            offset += EXPONENTIAL_TAIL
            continue
        low = EXPONENTIAL_HEIGHTS[layer]
        if low + uniform(rng) * (EXPONENTIAL_HEIGHTS[layer + 1] - low) < math.exp(-x):
            return offset + x


@inlined
def normal(rng: Stream) -> float:
    """Normal with mean 0 and variance 1."""
    while True:
        word = bits(rng)
        layer = word & (_LAYERS - 1)
        x = ((word >> 10) + 0.5) * _FRACTION_UNIT * NORMAL_WIDTHS[layer]
        if abs(x) < NORMAL_WIDTHS[layer + 1]:
            return x
        while layer == 0:
            beyond = -math.log(1.0 - uniform(rng)) / NORMAL_TAIL
            if 1.0 - uniform(rng) < math.exp(-beyond * beyond / 2):
                return math.copysign(NORMAL_TAIL + beyond, x)
        low = NORMAL_HEIGHTS[layer]
        if low + uniform(rng) * (NORMAL_HEIGHTS[layer + 1] - low) < math.exp(-x * x / 2):
            return x


@inlined
def gamma(rng: Stream, shape: float) -> float:
    """Gamma with scale 1."""
    if shape == 1.0:
        return exponential(rng)
    factor = 1.0
    if shape < 1.0:
        factor = math.exp(math.log(1.0 - uniform(rng)) / shape)
        shape += 1.0
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        z = normal(rng)
        root = 1.0 + c * z
        if root > 0.0:
            v, u, square = root * root * root, uniform(rng), z * z
            if u < 1.0 - 0.0331 * square * square or math.log(u) < square / 2 + d * (1.0 - v + math.log(v)):
                return factor * d * v


@inlined
def exponentials_below(rng: Stream, n: int, level: float) -> int:
    """How many of n exponentials with mean 1 lie below `level`: binomial with p = 1 − exp(−level)."""
    flipped = level > 0.7
    if flipped:  # count those above, who are fewer
        level = -math.log1p(-math.exp(-level))
    if n * level < _FEW:
        count = 0
        while count < n:  # the gap to the next smallest of k exponentials has mean 1/k
            level -= exponential(rng) / (n - count)
            if level <= 0.0:
                break
            count += 1
    else:
        count = _large_binomial(rng, n, -math.expm1(-level))
    return n - count if flipped else count


@inlined
def _large_binomial(rng: Stream, n: int, p: float) -> int:
    """Transformed rejection (BTRS), for p up to about 1/2 and np >= 10."""
    sd = math.sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(rng) - 0.5, uniform(rng)
        margin = 0.5 - abs(u)
        x = (2.0 * a / margin + b) * u + n * p + 0.5
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return int(x)
        if 0.0 <= x < n + 1.0:
            k, mode = int(x), int((n + 1) * p)
            log_ratio = _log_factorial_ratio(mode, k) + _log_factorial_ratio(n - mode, n - k)
            height = v * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b)
            if math.log(height) <= log_ratio + (k - mode) * math.log(p / (1.0 - p)):
                return k


@helper
def _log_factorial_ratio(top: int, bottom: int) -> float:
    """log(top!/bottom!), without the cancellation of two large log-gammas."""
    x, y = top + 1.0, bottom + 1.0
    if x < 16.0 or y < 16.0:
        return math.lgamma(x) - math.lgamma(y)
    stirling = (x - 0.5) * math.log1p((x - y) / y) + (x - y) * (math.log(y) - 1.0)
    r, s = 1.0 / (x * x), 1.0 / (y * y)
    return stirling + (1 / 12 - r * (1 / 360 - r / 1260)) / x - (1 / 12 - s * (1 / 360 - s / 1260)) / y
