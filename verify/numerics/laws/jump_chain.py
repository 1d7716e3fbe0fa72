"""The final size of the Markov SIR epidemic from its jump chain, in ball arithmetic.

With s susceptibles the next event is a recovery with probability 1/(1 + contact·s), whatever the number of infectives.
The chain only adds and multiplies probabilities, so no digits cancel. See House, Ross and Sirl, "How big is an outbreak
likely to be?".
"""

from collections.abc import Iterator
from itertools import islice

from flint import arb, arb_poly, ctx, fmpq

from verify.numerics.laws.work import require_affordable

_GUARD_BITS = 32


def markov_law(n: int, m: int, contact: fmpq, last: int | None = None) -> list[arb]:
    """P(Z = 0), …, P(Z = last) at the current precision. `contact` is λι/n, and `last` is n by default.

    >>> markov_law(10, 1, fmpq(2, 10), last=1)[1].overlaps(arb(25) / 294)
    True
    """
    rows = (n if last is None else last) + 1
    require_affordable(rows * (rows // 2 + m), ctx.prec, f"the jump chain up to {rows - 1:,} infections")
    with ctx.workprec(ctx.prec + _GUARD_BITS):
        return list(islice(_probabilities(n, m, contact, arb(0)), rows))


def critical_mean(population: int) -> arb:
    """The mean outbreak size, index case included, at the infection rate si/N and the recovery rate i.

    Unlikely states are left out, and the radius covers their mass. About N states are left for each bit of precision.
    """
    bits = ctx.prec + _GUARD_BITS
    require_affordable(population * min(population, bits), bits, "the mean outbreak size for this N")
    with ctx.workprec(bits):
        law = list(_probabilities(population - 1, 1, fmpq(1, population), arb(2) ** -bits))
        mean = sum((size * probability for size, probability in enumerate(law, 1)), arb(0))
        return mean.union(mean + population * (1 - sum(law)))


def _probabilities(n: int, m: int, contact: fmpq, negligible: arb) -> Iterator[arb]:
    """P(Z = k) for k = 0, 1, …; lower bounds if states of `negligible` probability occur.

    The coefficient of x^i in `weights`, times `scale`, is the probability that the k-th infection leaves i
    infectives. Division by x − recovery lets any number of them recover: the remainder is the chance that all do.
    """
    weights, scale = arb_poly([1]).left_shift(m), arb(1)
    for susceptible in range(n, -1, -1):
        recovery = 1 / (1 + contact * susceptible)
        going_on, ended = divmod(weights, arb_poly([-recovery, 1]))
        yield scale * ended[0]
        scale *= 1 - recovery
        weights = going_on.left_shift(2)
        length = weights.length()
        while length and scale * weights[length - 1] < negligible:
            length -= 1
        if not length and negligible > 0:
            return
        if length < weights.length():
            weights = weights.truncate(length)
