"""Checks of the extinction probability."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from derive.blackboard.statement import Result
from derive.results.birth_death.tables import BIRTH_DEATH
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, number, rational
from verify.evidence.style import SIMULATED, simulated, theory
from verify.numerics.birth_death import ruin_before, step_rates
from verify.simulate import driver
from verify.verdicts.finding import Finding

ID = "extinction-probability"
CAP = 60


def _bound_per_line(model: Any, ruin_from_one: fmpq) -> fmpq:
    """Any s that one step of the chain does not raise bounds the extinction probability of a line."""
    up, down = (rates[1] for rates in step_rates(model, 2))
    s = fmpq((1000 * ruin_from_one).floor() + 2, 1000)
    return s if s < 1 and down + up * s**2 <= (up + down) * s else fmpq(1)


@numeric(ID, "absorbing chain, solved exactly")
def absorbing_chain(result: Result, run: Run) -> Iterator[Finding]:
    ceiling = 400
    for lam, mu, m in ((5, 3, 1), (5, 3, 4), (2, "0.5", 2), (1, 2, 3)):
        model = BIRTH_DEATH.with_values(lam=lam, mu=rational(mu), I=m)
        ruin = ruin_before(model, ceiling)
        # The other way to die out is to reach the ceiling first, and come back from there.
        most = ruin(m) + (1 - ruin(m)) * _bound_per_line(model, ruin(1)) ** ceiling
        with ctx.workdps(80):
            enclosure = arb(ruin(m)).union(arb(most))
        yield agree(f"λ = {lam}, μ = {mu}, m = {m}", closed_form(result["extinction"], lam=lam, mu=mu, m=m), enclosure)


def _extinct_runs(lam: float, mu: float, m: int, runs: int, seed: int, cap: int = CAP) -> int:
    task = late.Gillespie(BIRTH_DEATH.with_values(lam=rational(lam), mu=rational(mu), I=m), caps={"I": cap + m})
    return int(driver.histogram(task, runs, seed, 2, lambda paths: paths["I"])[0])


@simulation(ID, "runs that die out")
def dying_out(result: Result, run: Run) -> Iterator[Finding]:
    runs = run.size(100_000, 3_000_000)
    for lam, mu, m in ((5, 3, 1), (5, 3, 2), (1, 2, 3)):
        model = BIRTH_DEATH.with_values(lam=lam, mu=mu, I=m)
        ruin = ruin_before(model, CAP + m)
        bias = float((1 - ruin(m)) * _bound_per_line(model, ruin(1)) ** (CAP + m))
        extinct = _extinct_runs(lam, mu, m, runs, run.part((lam, mu, m)).seed)
        stated = number(result["extinction"], lam=lam, mu=mu, m=m)
        what = f"the extinction probability at λ = {lam}, μ = {mu}, m = {m}"
        yield late.proportion(extinct, runs, stated, level=run.level, bias=bias, what=what)


@figure(ID, r"Extinction probability against $\lambda$, at $\mu = 1$. Each marker is the share of 2000 simulated runs.")
def against_the_rate(result: Result, run: Run, axes: Any, mu: float = 1, initial: tuple[int, ...] = (1, 3)) -> None:
    dense, sparse, runs = mu * np.linspace(0.2, 4, 191), mu * np.arange(0.4, 4.01, 0.3).round(1), 2000
    for series, m in enumerate(initial):
        axes.plot(dense, curve(result["extinction"], "lam", dense, mu=mu, m=m), **theory(series), label=f"$m = {m}$")
        shares = [_extinct_runs(lam, mu, m, runs, run.part((lam, m)).seed, 1000) / runs for lam in sparse]
        axes.plot(sparse, shares, **simulated(series))
    axes.plot([], [], **{**SIMULATED, "color": "black"}, label="simulation")
    axes.set(xlabel=r"infection rate $\lambda$", ylabel="probability of extinction", ylim=(0, 1.05))
