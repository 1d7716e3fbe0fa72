"""Ball's triangular system, which gives the final size for any infectious period.

Let u_l be the probability that n − l given susceptibles all escape one infective, and a_k = P(Z = k) (n − k)!/n!.
Equation l then reads f_l(u_l) = u_l^(l + m)/l! for the polynomial f_l(x) = Σ a_k x^(l − k)/(l − k)!, which is the
integral of f_(l−1) plus the new unknown a_l. See Ball, "A unified approach to the distribution of total size and total
area under the trajectory of infectives in epidemic models".
"""

from collections.abc import Callable, Sequence
from math import ceil, factorial

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz

from verify.numerics.laws.work import MOST_BITS, require_affordable

_GUARD_BITS = 64


def solve_in_fractions(n: int, m: int, escapes: Sequence[fmpq]) -> list[fmpq]:
    """P(Z = 0), P(Z = 1), …, one for each of u_0, u_1, …."""
    law, polynomial = [], fmpq_poly()
    for l, escape in enumerate(escapes):
        polynomial = polynomial.integral()
        unknown = escape ** (l + m) / factorial(l) - polynomial(escape)
        polynomial += unknown
        law.append(unknown * fmpz(n - l + 1).rising(l))
    return law


def solve_in_balls(n: int, m: int, escape: Callable[[int], arb], first: int, last: int) -> list[arb]:
    """P(Z = first), …, P(Z = last), each as accurate as the current precision. None of them may be 0.

    `escape(l)` gives u_l at the precision of the moment, which rises until it covers the cancellation.
    """
    wanted, products = ctx.prec, (last + 1) ** 2 // 2
    task = f"solving {last + 1:,} equations of the triangular system at these parameters"
    require_affordable(products, wanted + last, task)
    bits = wanted + _GUARD_BITS + m.bit_length() + _cancelling_bits(m, escape, last)
    while True:
        require_affordable(products, bits, task)
        with ctx.workprec(bits):
            law = _enclose(n, m, [escape(l) for l in range(last + 1)])[first:]
        accuracy = min(probability.rel_accuracy_bits() for probability in law)
        if accuracy >= wanted:
            return law
        # A ball around 0 does not show how small the probability is.
        bits += wanted - accuracy + _GUARD_BITS if accuracy > 0 else bits


def _cancelling_bits(m: int, escape: Callable[[int], arb], k: int) -> int:
    """A guess: the factor 3^k of the error bound, over the chance that each of k cases has met one of the others."""
    if k == 0:
        return 0
    bits = 64
    while bits <= MOST_BITS:
        with ctx.workprec(bits):
            met = 1 - (escape(k - 1) / escape(k)) ** (k + m)
            if met > 0:
                return ceil(k * float((3 / met.lower()).log() / arb(2).log()))
        bits *= 4
    return bits


def _enclose(n: int, m: int, escapes: Sequence[arb]) -> list[arb]:
    """Solves with midpoints and bounds the error afterwards, since balls carried along would lose n log n bits.

    The inverse of the system consists of Gontcharoff polynomials, and the one of degree j is at most
    V^j/j!, where V is the length of the path 0, u_k, …, u_0. If each equation l ≤ k holds to within
    δ w^l/l!, with w the largest u_l, the error of P(Z = k) is therefore at most δ C(n, k) (V + w)^k.
    """
    law, polynomial = [], arb_poly()
    orders, falling = arb(1), arb(1)
    defect, path, largest = arb(0), arb(0), arb(0)
    for l, escape in enumerate(escapes):
        polynomial = polynomial.integral()
        unknown = escape ** (l + m) / orders - polynomial(escape)
        polynomial += unknown.mid()

        path += abs(escape - escapes[max(l - 1, 0)])
        largest = largest.max(escape.abs_upper())
        defect = defect.max(unknown.rad() * orders / largest**l)
        error = defect * falling / orders * (path + 2 * largest) ** l
        law.append(unknown.mid() * falling + error * arb(0, 1))
        orders *= l + 1
        falling *= n - l
    return law
