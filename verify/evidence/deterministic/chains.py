"""Evidence that ties differential equations to their Markov chains: Lanchester's fight and the fluid limit."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.mean_field import drift
from derive.results.deterministic.fluid_limit import COUNTS, LINEAR, i, s
from derive.results.deterministic.lanchester import BATTLE
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number
from verify.evidence.deterministic.tools import ODE_DIGITS, extrapolated_sample, path, precisely, problem
from verify.evidence.style import PATH, theory
from verify.simulate import driver
from verify.verdicts.finding import Finding

_counts = attrgetter("counts")


@numeric("lanchester", "the equations, solved until one side is gone")
def to_the_end(result: Result, run: Run) -> Iterator[Finding]:
    x, y = BATTLE.compartments
    rates = {side: loss.replace(sp.Min, lambda *_: 1) for side, loss in drift(BATTLE).items()}
    for alpha, beta, x0, y0 in ((1, 2, 5, 3), (0.3, 0.3, 10_000, 5000), (4, 0.5, 2, 5.6)):
        with precisely():
            time, end = problem(rates, {x: x0, y: y0}, alpha=alpha, beta=beta).until(y, 0)
        derived = [
            closed_form(result[name], alpha=alpha, beta=beta, x0=x0, y0=y0) for name in ("survivors", "duration")
        ]
        yield agree(f"survivors and duration of {x0} against {y0}", derived, [end[x], time], ODE_DIGITS)


@simulation("lanchester", "the stochastic analogue")
def unit_by_unit(result: Result, run: Run) -> Iterator[Finding]:
    def battle(scale: int) -> Any:
        return late.Gillespie(BATTLE.with_values(alpha=1, beta=2, x=5 * scale, y=2 * scale))

    runs, point = run.size(10_000, 100_000), {"alpha": 1, "beta": 2, "x0": 5, "y0": 2}
    left = extrapolated_sample(battle, _counts, 100, runs, run)[:, 0]
    what = "the mean of the survivors, extrapolated in the size"
    yield late.mean(left, number(result["survivors"], **point), level=run.level, what=what)
    # M is the square law's quantity plus αx − βy.
    x, y = driver.collect(battle(1), 10 * runs, run.seed, _counts).T
    strength = number(result["square law"], **point) + 5 - 2 * 2
    yield late.mean(
        x * (x + 1) - 2 * y * (y + 1), strength, level=run.level, what="the mean of M at the end of 5 against 2"
    )


def _sir(size: int, times: Any, lam: float = 2.0, infected: float = 0.05) -> Any:
    cases = max(1, round(size * infected))
    return late.Gillespie(COUNTS.with_values(lam=lam, mu=1, N=size, S=size - cases, I=cases), times)


def _fluid(result: Result, times: Any, lam: float = 2.0) -> dict[sp.Expr, np.ndarray]:
    rates = {s: result["drift of S"].rhs, i: result["drift of I"].rhs}
    return path(problem(rates, {s: 0.95, i: 0.05}, lam=lam, mu=1), times)


@simulation("fluid-limit", "both chains, the nonlinear one extrapolated in $N$")
def over_sizes(result: Result, run: Run) -> Iterator[Finding]:
    linear = late.Gillespie(LINEAR.with_values(lam=2, mu=1, I=3), [1.5])
    sample = driver.collect(linear, run.size(200_000, 2_000_000), run.seed, _counts).ravel()
    expected = number(result["mean"], lam=2, mu=1, m=3, t=1.5)
    yield late.mean(sample, expected, level=run.level, what="the mean of the linear chain")
    times = (1.5, 4.0)
    shares = extrapolated_sample(lambda n: _sir(n, times), _counts, run.size(2000, 4000), run.size(4000, 20_000), run)
    for compartment, (share, values) in enumerate(_fluid(result, times).items()):
        for place, time in enumerate(times):
            yield late.mean(
                shares[:, place, compartment], values[place], level=run.level, what=f"the limit of {share}({time})"
            )


@figure(
    "fluid-limit",
    r"""Eight epidemics (grey) and the fluid limit, with $\lambda = 2$ and $\mu = 1$. Left: $N = 200$. Right:
    $N = 20{,}000$.""",
    panels=2,
)
def paths(result: Result, run: Run, left: Any, right: Any, lam: float = 2.0, sizes: tuple = (200, 20_000)) -> None:
    times = np.linspace(0, 10, 201)
    limit = _fluid(result, times, lam)[i]
    for axes, size in zip((left, right), sizes, strict=True):
        axes.plot(times, driver.collect(_sir(size, times, lam), 8, run.seed, _counts)[:, :, 1].T / size, **PATH)
        axes.plot(times, limit, **theory())
        axes.set(xlabel="time $t$", ylabel="infectives $I/N$", xlim=(0, 10), ylim=(0, 1.8 * limit.max()))
