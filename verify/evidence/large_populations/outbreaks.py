"""Major outbreaks as the model gives them: in the limit, at finite n, and simulated."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from flint import arb, ctx, fmpq

from verify.evidence import Run, late
from verify.evidence.compare import fraction
from verify.evidence.standard_sir.periods import period_name, shape_of
from verify.numerics.acceleration import extrapolated
from verify.numerics.laws.final_size import standard_sir
from verify.numerics.laws.limits import bisected
from verify.simulate import driver
from verify.simulate.accumulators import Moments

BITS = 256
# A run costs about log n draws. At this n, the 1/n terms of the exact law are far below any standard error.
HUGE = 10**10


@dataclass(frozen=True)
class Epidemic:
    """A sequence of epidemics with gamma periods: from μn cases, or from `cases` if μ = 0."""

    lam: str
    iota: str
    mu: str = "0"
    shape: float = 1
    cases: int = 1

    def __str__(self) -> str:
        return f"lam = {self.lam}, iota = {self.iota}, mu = {self.mu}, {period_name(self.shape)} periods"

    @property
    def point(self) -> dict[str, Any]:
        return {"lam": self.lam, "iota": self.iota, "mu": self.mu}

    @property
    def r0(self) -> fmpq:
        return fraction(self.lam) * fraction(self.iota)

    def initial(self, n: int) -> int:
        return int(fraction(self.mu) * n) or self.cases

    def limit(self) -> arb:
        """Where the cases so far are those that their pressure accounts for, by bisection."""
        mu = fraction(self.mu)
        with ctx.workprec(2 * BITS):
            return bisected(lambda t: mu - (-self.r0 * t).expm1() - t, arb(2) ** -BITS, arb(2 + mu), BITS + 150)

    def smallest_major(self, n: int) -> int:
        """For μ = 0, about where the gap between minor and major outbreaks is deepest."""
        return 0 if fraction(self.mu) else math.ceil(n * float(self.limit()) * 0.45)

    def exact_law(self, n: int) -> list[arb]:
        """P(Z = 0), …, P(Z = n), to about 14 digits."""
        if self.shape == 1:
            return list(map(arb, late.markov_law(n, self.initial(n), self.r0, 1e-30).tolist()))
        with ctx.workprec(64):
            return list(map(arb, standard_sir(n, self.initial(n), self.r0, shape_of(self.shape))))

    def exact_moments(self, n: int) -> tuple[arb, arb]:
        """The mean and the variance of (Z + m)/n in major outbreaks, the variance times n."""
        m, cut = self.initial(n), self.smallest_major(n)
        law = self.exact_law(n)[cut:]
        with ctx.workprec(BITS):
            mass = sum(law, arb(0))
            mean = sum(k * p for k, p in enumerate(law, cut)) / mass
            return (mean + m) / n, sum((k - mean) * (k - mean) * p for k, p in enumerate(law, cut)) / mass / n

    def simulated(self, run: Run, runs: int, scale: float = 1) -> Moments:
        """The moments of (Z + m)/n, times `scale`, in major outbreaks at a huge n."""
        m = self.initial(HUGE)
        task = late.sellke(HUGE, m, fraction(self.lam), fraction(self.iota), self.shape)
        return driver.moments(task, runs, run.part(self).seed, partial(_major, m, self.smallest_major(HUGE), scale))


def _major(m: int, smallest: int, scale: float, sizes: Any) -> Any:
    return (sizes[sizes >= smallest] + m) * (scale / HUGE)


@cache
def extrapolated_moments(epidemic: Epidemic, sizes: range) -> tuple[arb, arb]:
    """The limits of `exact_moments`, from their expansions in powers of 1/n."""
    means, variances = zip(*map(epidemic.exact_moments, sizes), strict=True)
    steps = [fmpq(1, n) for n in sizes]
    with ctx.workprec(BITS):
        return extrapolated(steps, means), extrapolated(steps, variances)


# Exponential, constant and gamma periods, with the sizes to extrapolate from. Only the first has a quick exact law.
EXTRAPOLATED = {
    Epidemic("3/2", "1"): range(6000, 24001, 3000),
    Epidemic("9/10", "2", "1/10"): range(1000, 7001, 1000),
    Epidemic("6", "1/2", shape=math.inf): range(200, 441, 40),
    Epidemic("1/4", "3", "1/2", shape=2.5): range(100, 341, 40),
}
# Several initial cases make minor outbreaks rare, and change neither limit.
SAMPLED = [
    Epidemic("3/2", "1", cases=10),
    Epidemic("9/10", "2", "1/10"),
    Epidemic("4", "1/2", shape=math.inf, cases=3),
    Epidemic("1/4", "3", "1/2", shape=2.5),
]
