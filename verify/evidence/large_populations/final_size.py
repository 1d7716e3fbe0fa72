"""The final size against its equation, the exact law and simulation."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq

from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, label, number
from verify.evidence.large_populations.outbreaks import EXTRAPOLATED, SAMPLED, Epidemic, extrapolated_moments
from verify.evidence.style import GUIDE, simulated, theory
from verify.simulate import driver
from verify.verdicts.finding import Finding

_ENCLOSED = [
    *SAMPLED,
    Epidemic("1/2", "1", "1/1000"),
    Epidemic("40", "2"),
    Epidemic("1", str(1 + fmpq(1, 10**20))),
]


@numeric("final-size", "root enclosure by bisection")
def root_enclosure(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic in _ENCLOSED:
        yield agree(label(epidemic.point), closed_form(result["size"], **epidemic.point), epidemic.limit())


@numeric("final-size", "mean of the exact law, extrapolated in $n$")
def exact_mean(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic, sizes in EXTRAPOLATED.items():
        mean, _ = extrapolated_moments(epidemic, sizes)
        yield agree(f"{epidemic}, n up to {sizes[-1]}", closed_form(result["size"], **epidemic.point), mean, 8)


@simulation("final-size", "major outbreaks by Sellke's construction, $n = 10^{10}$")
def simulated_mean(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic in SAMPLED:
        sample = epidemic.simulated(run, run.size(5_000, 20_000))
        size = number(result["size"], **epidemic.point)
        yield late.mean(sample, size, level=run.level, what=f"the mean of (Z + m)/n for {epidemic}")


@figure(
    "final-size",
    r"""Left: $\tau$ is where the line $1 + \mu - t$ crosses $e^{-\lambda\iota t}$, here for $\lambda\iota = 1.8$ and
    $\mu = 0.1$. Right: $\tau$ against $R_0 = \lambda\iota$ for $\mu = 0$ and $\mu = 0.1$, with markers at the means of
    200 simulated outbreaks at $n = 10^4$. For $\mu = 0$ they start from 10 cases, and above the threshold only major
    ones count.""",
    panels=2,
)
def crossing(
    result: Result, run: Run, left: Any, right: Any, lam: float = 1.8, iota: float = 1, mu: float = 0.1, n: int = 10**4
) -> None:
    t, tau = np.linspace(0, 1 + mu, 100), number(result["size"], lam=lam, iota=iota, mu=mu)
    left.plot(t, 1 + mu - t, **theory(1), label=r"$1 + \mu - t$")
    left.plot(t, np.exp(-lam * iota * t), **theory(0), label=r"$e^{-\lambda\iota t}$")
    left.plot([tau, tau], [0, 1 + mu - tau], **GUIDE)
    left.plot(tau, 1 + mu - tau, "ko")
    left.annotate(rf"$\tau = {tau:.3f}$", (tau, 0), xytext=(-4, 5), textcoords="offset points", ha="right")
    left.set(xlabel="$t$", ylabel="share who escape", xlim=(0, 1 + mu), ylim=(0, None))
    left.legend()

    grid, dots = np.linspace(0.02, 3, 150), np.arange(1, 13) / 4
    for series, start in enumerate([0, mu]):
        limits = [number(result["size"], lam=r0, iota=1, mu=start) if start or r0 > 1 else 0 for r0 in grid]
        right.plot(grid, limits, **theory(series), label=rf"$\mu = {start:g}$")
        means = [_mean_share(Epidemic(str(r0), "1", str(start), cases=10), n, run) for r0 in dots]
        right.plot(dots, means, **simulated(series))
    right.set(xlabel="$R_0$", ylabel=r"$\tau$")
    right.legend()


def _mean_share(epidemic: Epidemic, n: int, run: Run) -> float:
    m = epidemic.initial(n)
    sizes = driver.collect(late.sellke(n, m, epidemic.r0), 2000, run.part(epidemic).seed)
    major = sizes[sizes >= (epidemic.smallest_major(n) if epidemic.r0 > 1 else 0)]
    return float(major[:200].mean() + m) / n
