"""Evidence on the deterministic SIR model: its equations, solved numerically."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from derive.blackboard.statement import Result
from derive.models.mean_field import drift
from derive.results.deterministic.sir import SCENARIOS, SIR
from verify.evidence import Run, figure, numeric
from verify.evidence.compare import agree, closed_form, rational
from verify.evidence.deterministic.tools import ODE_DIGITS, path, precisely, problem
from verify.evidence.style import GUIDE, theory
from verify.numerics.ode import Problem
from verify.verdicts.finding import Finding

S, I, R = SIR.compartments
RISING = [{str(name): value for name, value in point.items()} for point in SCENARIOS.values()]
FALLING = {"lam": 5, "mu": 3, "s0": 0.4, "i0": 0.2}
# By then the infectives are below 1e-35 in every case here.
LONG_AFTER = 200


def epidemic(lam: Any, mu: Any, s0: Any, i0: Any) -> Problem:
    start = {S: rational(s0), I: rational(i0)}
    return problem(drift(SIR), {**start, R: 1 - start[S] - start[I]}, lam=lam, mu=mu)


def _label(point: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {float(value):g}" for name, value in point.items())


@numeric("sir-final-susceptible", "the equations, solved until the epidemic is over")
def final_state(result: Result, run: Run) -> Iterator[Finding]:
    for point in (*RISING, FALLING):
        with precisely():
            (end,) = epidemic(**point).at([LONG_AFTER])
        values = {**point, "R0": closed_form(result["R0"], **point), "S_oo": end[S].mid()}
        derived = [closed_form(result[name], **values) for name in ("final", "equation")]
        yield agree(_label(point), derived, [end[S], end[S]], ODE_DIGITS)
    flows = drift(SIR)
    cohort = {I: flows[I].subs(S, 0), R: -flows[S].subs(S, 1)}  # the first cases recover, and R counts whom they infect
    with precisely():
        (end,) = problem(cohort, {I: 1, R: 0}, lam=5, mu=3).at([40])
    yield agree("infections by one generation", closed_form(result["R0"], lam=5, mu=3), end[R], ODE_DIGITS)


def _highest(point: dict[str, Any]) -> tuple[arb, arb]:
    """S and I where I stops rising. The growth rate of I is carried along as one more unknown."""
    equations, growth = epidemic(**point), sp.Dummy()
    rate = (equations.rates[I] / I).expand()
    start = rate.subs(equations.start).subs(equations.parameters)
    rates = {S: equations.rates[S], I: equations.rates[I], growth: rate.diff(S) * equations.rates[S]}
    _, state = Problem(rates, {**equations.start, growth: start}, equations.parameters).until(growth, 0)
    return state[S], state[I]


@numeric("sir-peak", "the equations, solved up to the turning point")
def peak(result: Result, run: Run) -> Iterator[Finding]:
    for point in RISING:
        with precisely():
            computed = list(_highest(point))
        yield agree(
            _label(point), [closed_form(result[name], **point) for name in ("place", "rise")], computed, ODE_DIGITS
        )
    with precisely():
        largest = max(state[I].mid() for state in epidemic(**FALLING).at([rational(k) / 20 for k in range(100)]))
    yield agree(f"no rise at {_label(FALLING)}", closed_form(result["no rise"], **FALLING), largest, ODE_DIGITS)


@numeric("vaccination-threshold", "bisection on whether the infectives rise")
def by_bisection(result: Result, run: Run) -> Iterator[Finding]:
    for lam, mu in ((5, 3), (7, 0.5)):
        slope = drift(SIR)[I].subs(epidemic(lam, mu, 1, 0).parameters).as_poly(S, I)
        low, high = rational(0), rational(1)
        for _ in range(180):
            middle = (low + high) / 2
            low, high = (middle, high) if slope(1 - middle, 1) > 0 else (low, middle)
        yield agree(f"lam = {lam}, mu = {mu}", closed_form(result["threshold"], lam=lam, mu=mu), high)
    threshold = rational(float(closed_form(result["threshold"], lam=5, mu=3)))
    for shift, rises in ((-0.001, True), (0.001, False)):
        shares = path(epidemic(5, 3, 1 - threshold - rational(shift), 1e-5), np.linspace(0, 10, 11))[I]
        seen = bool(shares.max() > shares[0])
        yield Finding(seen == rises, f"at the threshold {shift:+}, the solution {'rises' if seen else 'does not rise'}")


@figure(
    "vaccination-threshold",
    r"""The two scenarios, with $\lambda = 5$, $\mu = 3$ and $i_0 = 0.01$. The infectives peak when the susceptibles
    pass the dotted level $1/R_0$.""",
    panels=2,
)
def with_and_without(
    result: Result, run: Run, left: Any, right: Any, lam: float = 5.0, mu: float = 3.0, s0: tuple = (0.9, 0.66)
) -> None:
    times = np.linspace(0, 8, 161)
    for series, start in enumerate(s0):
        shares = path(epidemic(lam, mu, start, 0.01), times)
        left.plot(times, shares[S], **theory(series), label=f"$s_0 = {start}$")
        right.plot(times, shares[I], **theory(series), label=f"$s_0 = {start}$")
    left.axhline(mu / lam, **GUIDE)
    left.set(xlabel="time $t$", ylabel="susceptibles $S$", xlim=(0, 8), ylim=(0, 1))
    right.set(xlabel="time $t$", ylabel="infectives $I$", xlim=(0, 8), ylim=(0, None))


@figure("sir-final-susceptible", r"An epidemic with $\lambda = 5$ and $\mu = 3$. The dotted line is $S_\infty$.")
def course(
    result: Result, run: Run, axes: Any, lam: float = 5.0, mu: float = 3.0, s0: float = 0.9, i0: float = 0.01
) -> None:
    times = np.linspace(0, 8, 161)
    for compartment, shares in path(epidemic(lam, mu, s0, i0), times).items():
        axes.plot(times, shares, label=f"${compartment}$")
    axes.axhline(float(closed_form(result["final"], R0=lam / mu, s0=s0, i0=i0)), **GUIDE)
    axes.set(xlabel="time $t$", ylabel="share of the population", xlim=(0, 8), ylim=(0, 1))
