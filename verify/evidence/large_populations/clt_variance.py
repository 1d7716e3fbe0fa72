"""The variance of the final size against a second road, the exact law and simulation."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.core.errors import InputError
from derive.core.names import symbols
from derive.core.notation import quantity
from verify.evidence import Run, evaluator, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, rational
from verify.evidence.large_populations.outbreaks import (
    BITS,
    EXTRAPOLATED,
    HUGE,
    SAMPLED,
    Epidemic,
    extrapolated_moments,
)
from verify.evidence.style import BARS, SIMULATED, theory
from verify.numerics.balls import ball
from verify.simulate import driver
from verify.verdicts.finding import Finding


def in_parameters(result: Result) -> sp.Expr:
    """The variance, with τ and ρ written through Lambert's W. Here ρ keeps its digits when it is tiny."""
    limit = get("final-size")
    return result["variance"].rhs.xreplace({quantity("tau"): limit["size"].rhs, quantity("rho"): limit["rho"].rhs})


@evaluator("clt-variance", where=["lam > 0", "iota > 0", "sigma2 >= 0", "mu >= 0"])
def value(result: Result, lam: Any, iota: Any, sigma2: Any, mu: Any) -> arb:
    if mu == 0 and lam * iota <= 1:
        raise InputError("with mu = 0 there is no major outbreak unless lam*iota > 1")
    point = dict(zip(symbols("lam iota sigma2 mu"), (lam, iota, sigma2, mu), strict=True))
    sigma, square = symbols("sigma sigma2")
    return ball(in_parameters(result).subs(sigma, sp.sqrt(square)), point)


def derived(result: Result, epidemic: Epidemic) -> arb:
    sigma = 0 if epidemic.shape == math.inf else rational(epidemic.iota) / sp.sqrt(rational(epidemic.shape))
    return closed_form(in_parameters(result), **epidemic.point, sigma=sigma)


@numeric("clt-variance", "Markov case: first passage of the jump chain, by quadrature")
def jump_chain_noise(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic in [Epidemic("3/2", "1"), Epidemic("9/10", "2", "1/10"), Epidemic("2", "1/3", "1/2")]:
        yield agree(str(epidemic), derived(result, epidemic), _first_passage_variance(epidemic))


def _first_passage_variance(epidemic: Epidemic) -> arb:
    """At the susceptible share s, the recoveries between two infections are geometric with mean 1/(R0 s).

    The epidemic ends when they catch up with the cases. The variance of that time is the noise so far over the squared
    speed of approach.
    """

    def mean(s: Any) -> Any:
        return 1 / (epidemic.r0 * s)

    with ctx.workprec(BITS):
        end = (-epidemic.r0 * epidemic.limit()).exp()
        noise = acb.integral(lambda s, _: mean(s) * (1 + mean(s)), end, 1).real
        return noise / (mean(end) - 1) ** 2


@numeric("clt-variance", "variance of the exact law, extrapolated in $n$")
def exact_variance(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic, sizes in EXTRAPOLATED.items():
        _, variance = extrapolated_moments(epidemic, sizes)
        yield agree(f"{epidemic}, n up to {sizes[-1]}", derived(result, epidemic), variance, 7)


@simulation("clt-variance", "major outbreaks by Sellke's construction, $n = 10^{10}$")
def simulated_variance(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic in SAMPLED:
        stated, what = float(derived(result, epidemic)), f"Var(Z)/n for {epidemic}"
        yield late.variance(sampled(epidemic, run), stated, level=run.level, what=what)


def sampled(epidemic: Epidemic, run: Run) -> Any:
    """Enough runs to detect an error of 5%, or of 1% in a thorough run."""
    return epidemic.simulated(run, run.size(60_000, 1_800_000), scale=math.sqrt(HUGE))


@figure(
    "clt-variance",
    r"""Exponential periods with $\lambda\iota = 1.5$, from one case. Left: simulated major outbreaks at $n = 10^6$,
    with the normal limit. Right: their exact and simulated variance approaches the limit slowly. The bars reach two
    standard errors.""",
    panels=2,
)
def approach(
    result: Result, run: Run, left: Any, right: Any, lam: float = 1.5, iota: float = 1, n: int = 10**6
) -> None:
    epidemic = Epidemic(str(lam), str(iota))
    if epidemic.r0 <= 1:
        raise InputError("there is no major outbreak unless lam*iota > 1")
    variance = float(derived(result, epidemic))
    x = np.linspace(-4, 4, 161) * math.sqrt(variance)
    left.hist(_deviations(epidemic, n, run), bins=x[::4], density=True, **BARS, label="simulated")
    left.plot(x, np.exp(-(x**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance), **theory(0), label="limit")
    left.set(xlabel=r"$\sqrt{n}\,((Z + m)/n - \tau)$", ylabel="density")
    left.legend(loc="upper left", handlelength=1)

    sizes = np.geomspace(1000, 64_000, 19).round().astype(int).tolist()
    right.axhline(variance, **theory(0), label=f"limit {variance:.4g}")
    right.plot(sizes, [float(epidemic.exact_moments(size)[1]) for size in sizes], **theory(2), label="exact")
    squares = [(sample - sample.mean()) ** 2 for sample in (_deviations(epidemic, size, run) for size in sizes[::3])]
    means, errors = [s.mean() for s in squares], [2 * s.std() / math.sqrt(len(s)) for s in squares]
    right.errorbar(sizes[::3], means, errors, **SIMULATED, label="simulated")
    right.set(xscale="log", xlabel="$n$", ylabel=r"$\operatorname{Var}(Z)/n$")
    right.legend()


def _deviations(epidemic: Epidemic, n: int, run: Run) -> np.ndarray:
    sizes = driver.collect(late.sellke(n, 1, epidemic.r0), 150_000, run.part(n).seed)
    return (sizes[sizes >= epidemic.smallest_major(n)] + 1 - n * float(epidemic.limit())) / math.sqrt(n)
