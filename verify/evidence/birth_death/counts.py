"""Simulations of the recovered in surviving outbreaks, and of growth in discrete time."""

from collections.abc import Iterator

import numpy as np

from derive.blackboard.statement import Result
from derive.core.notation import E
from derive.results.birth_death.tables import CRITICAL_WITH_RECOVERED
from verify.evidence import Run, late, simulation
from verify.evidence.compare import number, rational
from verify.simulate import driver
from verify.verdicts.finding import Finding


@simulation("recovered-given-survival", "the recovered in runs that are still active")
def recovered(result: Result, run: Run) -> Iterator[Finding]:
    for time in (1, 10):
        task = late.Gillespie(CRITICAL_WITH_RECOVERED.with_values(I=1), [time])
        sample = driver.moments(task, run.size(500_000, 5_000_000), run.part(time).seed, lambda p: p["R"][p["I"] > 0])
        yield late.mean(sample, number(result["recovered"], t=time), level=run.level, what=f"the mean at t = {time}")


@simulation("discrete-growth", "populations with Poisson offspring")
def generations(result: Result, run: Run) -> Iterator[Finding]:
    founders, periods, offspring = 3, 6, 0.4
    generator, sizes = np.random.default_rng(run.seed), np.full(run.size(100_000, 1_000_000), founders)
    for _ in range(periods):
        sizes += generator.poisson(offspring * sizes)  # a sum of Poisson counts is one
    stated = number(result["mean"].rhs.subs(E("X"), rational(offspring)), z_0=founders, n=periods)
    yield late.mean(sizes, stated, level=run.level, what=f"the mean size after {periods} periods")
