"""What the laws tend to as the population grows: roots of fixed-point equations.

A generating function is convex, so Newton's method rises from 0 to its least fixed point. That is the probability of
extinction (Athreya and Ney, "Branching Processes").
"""

from collections.abc import Callable

from flint import arb, ctx, fmpq

from verify.numerics.laws.final_size import gamma_transform


def extinction_probability(r0: fmpq, shape: fmpq | None) -> fmpq | arb:
    """The smallest root of q = φ(λ(1 − q)) for gamma periods. The ball is wide if the precision does not suffice."""
    if r0 <= 1:
        return fmpq(1)
    if shape == 1:
        return 1 / r0
    tolerance = arb(2) ** -ctx.prec

    def offspring(q: arb) -> arb:
        return gamma_transform(r0 * (1 - q), shape)

    # Next to the threshold the two roots almost meet, which costs digits and slows Newton's method to bisection.
    with ctx.workprec(3 * ctx.prec):
        q = arb(0)
        for _ in range(ctx.prec):
            value = offspring(q)
            slope = r0 * value / (1 if shape is None else 1 + r0 * (1 - q) / shape)
            step = ((value - q) / (1 - slope)).mid()
            q = (q + step).mid()
            if not step > q * tolerance / 16:
                break
        low, high = (q * (1 - tolerance)).mid(), (q * (1 + tolerance)).mid()
        return low.union(high) if offspring(low) > low and offspring(high) < high < 1 else arb(0.5, 0.5)


def bisected(function: Callable[[arb], arb], positive_at: arb, negative_at: arb, bits: int) -> arb:
    """A ball, 2^−bits as wide as the given interval, in which the continuous function has a root."""
    if not function(positive_at) > 0 > function(negative_at):
        raise ValueError("the function does not have these signs at the ends")
    for _ in range(bits):
        middle = ((positive_at + negative_at) / 2).mid()
        value = function(middle)
        if value > 0:
            positive_at = middle
        elif value < 0:
            negative_at = middle
        else:
            break
    return positive_at.union(negative_at)
