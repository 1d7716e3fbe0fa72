"""Evidence on the pair approximation and what follows from it, and the value of y(t)."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

import derive
from derive.blackboard.statement import Result
from derive.core.errors import InputError
from derive.models.pairs import closure, pair_equations
from derive.results.networks.pair_approximation import SIR_ON_EDGES, START, density, x, xx, xy, y, y_hat
from verify.evidence import Run, evaluator, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, label, number, rational
from verify.evidence.deterministic.tools import ODE_DIGITS, extrapolated_sample, path, precisely, problem
from verify.evidence.style import simulated, theory
from verify.numerics.acceleration import extrapolated
from verify.numerics.balls import ball
from verify.numerics.ode import Problem
from verify.simulate import driver
from verify.verdicts.finding import Finding

POINTS = ({"beta": 5, "lam": 0.6, "gamma": 1, "mu": 0.01}, {"beta": 1.5, "lam": 2, "gamma": 1.25, "mu": 0.3})
SIMULATED = {"beta": 4, "lam": 1.5, "gamma": 0.8, "mu": 0.1}
LONGEST_RUN = 10**30


def five_equations(**point: Any) -> Problem:
    """Straight from the table of transitions, with none of the derivation's steps."""
    rates, closed = pair_equations(SIR_ON_EDGES, density), closure(SIR_ON_EDGES, density)
    return problem({unknown: rates[unknown].xreplace(closed) for unknown in START}, START, **point)


def three_equations(result: Result, **point: Any) -> Problem:
    names = {x: "x", y: "y", y_hat: "yhat"}
    start = {unknown: result[f"{name} at 0"].rhs for unknown, name in names.items()}
    return problem({unknown: result[name].rhs for unknown, name in names.items()}, start, **point)


def on_graphs(n: int, times: Any, beta: float, lam: float, gamma: float, mu: float) -> Any:
    cases = round(mu * n)
    return late.BernoulliSIR(n + cases, beta / n, cases, lam, gamma, times)


def _census(outbreaks: Any) -> np.ndarray:
    return np.stack([outbreaks.x, outbreaks.y, outbreaks.xy], axis=1)


@numeric("pair-approximation", "five equations against three")
def five_against_three(result: Result, run: Run) -> Iterator[Finding]:
    times = [rational(time) for time in (0.5, 3)]
    for point in POINTS:
        derived, computed = [], []
        with precisely():
            solutions = zip(three_equations(result, **point).at(times), five_equations(**point).at(times), strict=True)
            for three, five in solutions:
                square = closed_form(result["square"].rhs.xreplace({x: sp.Symbol("x")}), x=three[x].mid(), **point)
                derived += [three[x], three[y], three[x] * three[y_hat], square]
                computed += [five[x], five[y], five[xy], five[xx]]
        yield agree(f"x, y, [xy] and [xx] at t = 0.5 and 3, {label(point)}", derived, computed, ODE_DIGITS)


@simulation("pair-approximation", "epidemics on Bernoulli graphs, extrapolated in $n$")
def against_graphs(result: Result, run: Run) -> Iterator[Finding]:
    times = (0.5, 1.25)
    size, runs = run.size(600, 2000), run.size(1000, 3000)
    sample = extrapolated_sample(lambda n: on_graphs(n, times, **SIMULATED), _census, size, runs, run)
    limit = path(three_equations(result, **SIMULATED), times)
    for row, (name, values) in enumerate((("x", limit[x]), ("y", limit[y]), ("[xy]", limit[x] * limit[y_hat]))):
        for column, time in enumerate(times):
            yield late.mean(
                sample[:, row, column], values[column], level=run.level, what=f"the limit of {name}({time})"
            )


@figure(
    "pair-approximation",
    r"""The three equations (lines) and the mean of five epidemics on graphs with $n = 50{,}000$ (markers), for
    $\beta = 5$, $\lambda = 0.6$, $\gamma = 1$ and $\mu = 0.01$.""",
)
def trajectories(
    result: Result,
    run: Run,
    axes: Any,
    beta: float = 5.0,
    lam: float = 0.6,
    gamma: float = 1.0,
    mu: float = 0.01,
    n: int = 50_000,
) -> None:
    point, times = {"beta": beta, "lam": lam, "gamma": gamma, "mu": mu}, np.linspace(0, 8, 161)
    limit = path(three_equations(result, **point), times)
    left, ill, pairs = driver.collect(on_graphs(n, times[::8], **point), 5, run.seed, _census).mean(axis=0) / n
    curves = (("$x$", limit[x], left), ("$y$", limit[y], ill), (r"$\hat y$", limit[y_hat], pairs / left))
    for series, (name, line, markers) in enumerate(curves):
        axes.plot(times, line, **theory(series), label=name)
        axes.plot(times[::8], markers, **simulated(series))
    axes.set(xlabel="time $t$", ylabel="density", ylim=(0, None))


@evaluator("pair-approximation", where=["beta >= 0", "lam >= 0", "gamma >= 0", "mu >= 0", "t >= 0"])
def infectives(result: Result, beta: sp.Expr, lam: sp.Expr, gamma: sp.Expr, mu: sp.Expr, t: sp.Expr) -> arb | fmpq:
    """Solves for the logarithms, which keeps tiny values accurate and lets the steps grow once the epidemic is over."""
    if beta * lam * mu * t == 0:
        return ball(mu * sp.exp(-gamma * t), {})
    if t * (beta * lam * (1 + mu) + lam + gamma) > LONGEST_RUN:
        raise InputError("t is too large: t*(beta*lam*(1 + mu) + lam + gamma) is above the limit of 1e30")
    equations = three_equations(result, beta=beta, lam=lam, gamma=gamma, mu=mu)
    logs = {unknown: sp.Dummy() for unknown in equations.rates}
    exponentials = {unknown: sp.exp(log) for unknown, log in logs.items()}
    rates = {logs[u]: sp.powsimp(sp.expand(rate / u).xreplace(exponentials)) for u, rate in equations.rates.items()}
    start = {logs[unknown]: sp.log(value) for unknown, value in equations.start.items()}

    # y/ŷ stays between 1/β and x/(βx − 1), and forgets its past at the rate λ(βx − 1) at least. That makes the
    # equation for y stiff over long times, so it starts as late as that memory allows.
    memory = ctx.prec + 50
    if lam * (beta - 1) * t > memory:
        without_y = Problem({u: rates[u] for u in (logs[x], logs[y_hat])}, start, equations.parameters)
        surplus = ball(beta, {}) * without_y.at([t])[0][logs[x]].exp() - 1
        needed = (memory + (1 + 1 / surplus).log()) / (ball(lam, {}) * surplus)
        if surplus > 0 and 2 * needed < ball(t, {}):
            mantissa, exponent = needed.upper().man_exp()
            recent = int(mantissa) * sp.Integer(2) ** int(exponent)
            (start,) = without_y.at([t - recent])
            start[logs[y]], t = start[logs[y_hat]] - ball(sp.log(beta), {}), recent
    return Problem(rates, start, equations.parameters).at([t])[0][logs[y]].exp()


def _with_r0(point: dict[str, Any]) -> dict[str, Any]:
    return {**point, "R0": closed_form(derive.get("network-r0")["R0"], **point)}


@numeric("network-final-size", "the five pair equations, solved until the epidemic is over")
def final_state(result: Result, run: Run) -> Iterator[Finding]:
    integral = result["first integral"].rhs.xreplace({x: sp.Symbol("x"), y_hat: sp.Symbol("yhat")})
    for point in POINTS:
        with precisely():
            middle, end = five_equations(**point).at([2, 100])
            size = ball(1 + rational(point["mu"]), {}) - end[x]
            computed = [size, end[x], middle[x].log()]
            state = {"tau": size.mid(), "x": middle[x].mid(), "yhat": (middle[xy] / middle[x]).mid()}
        derived = [closed_form(f, **state, **_with_r0(point)) for f in (result["size"], result["equation"], integral)]
        yield agree(f"the size, its equation and the first integral, {label(point)}", derived, computed, ODE_DIGITS)


@simulation("network-final-size", "epidemics on Bernoulli graphs, extrapolated in $n$")
def final_size_on_graphs(result: Result, run: Run) -> Iterator[Finding]:
    size, runs = run.size(600, 2000), run.size(1000, 2000)
    sample = extrapolated_sample(lambda n: on_graphs(n, (), **SIMULATED), attrgetter("final_size"), size, runs, run)
    yield late.mean(
        sample, number(result["size"], **_with_r0(SIMULATED)), level=run.level, what="the limit of the final size"
    )


def _homogeneous(result: Result, **point: Any) -> Problem:
    return problem({x: result["x"].rhs, y: result["y"].rhs}, {x: START[x], y: START[y]}, **point)


@numeric("kermack-mckendrick-limit", r"the five pair equations for $\beta$ from 100 to 800, extrapolated")
def error_against_degree(result: Result, run: Run) -> Iterator[Finding]:
    degrees, point = range(100, 900, 100), {"gamma": 1.25, "mu": 0.05}
    with ctx.workprec(80):
        (limit,) = _homogeneous(result, b=3, **point).at([2])
        states = [five_equations(beta=beta, lam=sp.Rational(3, beta), **point).at([2])[0] for beta in degrees]
        computed = [extrapolated([fmpq(1, beta) for beta in degrees], [state[u] for state in states]) for u in (x, y)]
    yield agree("x and y at t = 2", [limit[x], limit[y]], computed, 10)
    near, far = (abs(float(states[place][x] - limit[x])) for place in (3, 7))
    yield Finding(
        1.95 < near / far < 2.05, f"doubling beta from 400 divides the error by {near / far:.3f}, as for 1/beta"
    )


@figure(
    "kermack-mckendrick-limit", r"Networks with $\beta\lambda = 3$, $\gamma = 1$ and $\mu = 0.01$, and their limit."
)
def growing_degree(
    result: Result, run: Run, axes: Any, b: float = 3.0, gamma: float = 1.0, degrees: tuple = (3, 6, 20)
) -> None:
    times, point = np.linspace(0, 10, 161), {"gamma": gamma, "mu": 0.01}
    axes.plot(times, path(_homogeneous(result, b=b, **point), times)[y], label="Kermack and McKendrick")
    for beta in sorted(degrees, reverse=True):
        network = three_equations(derive.get("pair-approximation"), beta=beta, lam=b / beta, **point)
        axes.plot(times, path(network, times)[y], label=rf"$\beta = {beta}$")
    axes.set(xlabel="time $t$", ylabel="infectives $y$", xlim=(0, 10), ylim=(0, None))
