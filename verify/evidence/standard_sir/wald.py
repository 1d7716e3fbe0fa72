"""Wald's identity against the exact joint law of size and pressure, and against simulation."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from derive.blackboard.statement import Result
from verify.evidence import Run, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, number
from verify.evidence.standard_sir.periods import period_name, shape_of
from verify.numerics.laws.final_size import gamma_transform
from verify.simulate import driver
from verify.verdicts.finding import Finding


@numeric("wald-identity", "the discounted jump chain, in fractions")
def exact_small(result: Result, run: Run) -> Iterator[Finding]:
    for n, l, m, theta in [(6, 6, 1, fmpq(1)), (12, 7, 3, fmpq(5)), (20, 20, 2, fmpq(1, 3))]:
        contact = fmpq(3, 2 * n)
        weights = discounted_law(l, m, contact, theta)
        total = sum(weight * (1 + contact * theta) ** (k + m) for k, weight in enumerate(weights))
        stated = closed_form(result["identity"], n=n, l=l, m=m, theta=theta, lam="3/2")
        yield agree(f"n = {n}, l = {l}, m = {m}, theta = {theta}", stated, total)


def discounted_law(n: int, m: int, contact: fmpq, theta: fmpq) -> list[fmpq]:
    """E[exp(−θA); Z = k] for periods Exp(1). The discount acts as one more event, at rate θ·contact an infective."""
    mass: dict[tuple[int, int], fmpq] = defaultdict(fmpq, {(n, m): fmpq(1)})
    for s in range(n, -1, -1):
        total = 1 + contact * (s + theta)
        for i in range(m + n - s, 0, -1):
            mass[s, i - 1] += mass[s, i] / total
            mass[s - 1, i + 1] += mass[s, i] * contact * s / total
    return [mass[n - k, 0] for k in range(n + 1)]


@simulation("wald-identity", "size and pressure from Sellke's construction")
def simulated_mean(result: Result, run: Run) -> Iterator[Finding]:
    n, m, theta = 10, 2, 1
    for shape in (1.0, 0.5, 4.0):
        transform = float(gamma_transform(fmpq(2 * theta, n), shape_of(shape)))
        task = driver.bind(late.first_passages, n, m, 2 / n, shape)
        term = partial(_term, m, theta, transform)
        sample = driver.moments(task, run.size(200_000, 5_000_000), run.part(shape).seed, term)
        stated = number(result["identity"], n=n, l=n, m=m, theta=theta, lam=2)
        what = f"the mean for {period_name(shape)} periods"
        yield late.mean(sample, stated, level=run.level, bounds=(0, transform ** -(n + m)), what=what)


def _term(m: int, theta: float, transform: float, ends: Any) -> Any:
    size, pressure = ends.T
    return np.exp(-theta * pressure) / transform ** (size + m)
