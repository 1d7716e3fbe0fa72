"""Evidence on Bernoulli graphs: their edges, their components and the reproduction number."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx

from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, number
from verify.evidence.deterministic.tools import extrapolated_sample
from verify.evidence.style import SIMULATED, theory
from verify.evidence.waiting_times.tools import event_times, generator
from verify.simulate import driver
from verify.verdicts.finding import Finding


@simulation("contact-probability", "contacts in real time, and a graph against an epidemic")
def graph_against_epidemic(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs, n = generator(run), run.size(200_000, 400_000), 7
    # The infectivity rises as 3t until time 2. Contacts are proposed at its highest rate, and then thinned.
    proposed = event_times(rng, 6 / n, 2, runs)
    contacted = np.any((proposed <= 2) & (6 * rng.random(proposed.shape) < 3 * proposed), axis=1).sum()
    chance = result["contact"].rhs.replace(
        sp.Integral, lambda _, span: sp.Integral(3 * span[0], (span[0], 0, 2)).doit()
    )
    yield late.proportion(
        contacted, runs, number(chance, n=n), level=run.level, what="P(contact) under a rising infectivity"
    )

    lam, iota, edge = 1.2, 1.5, number(result["edge"], lam=1.2, iota=1.5, n=n)
    if not 0 <= edge <= 1:
        yield Finding(False, f"the edge probability {edge:.6g} is no probability")
        return
    epidemic = driver.histogram(late.constant_period_epidemic(n + 1, lam / n, iota), runs, run.part(0).seed, n + 2)
    graph = driver.histogram(late.components(n + 1, edge), runs, run.part(1).seed, n + 2, _of_first_vertex)
    yield late.two_histograms(epidemic, graph, level=run.level, what="the final size and the component of a vertex")


def _of_first_vertex(sizes: np.ndarray) -> np.ndarray:
    return sizes[:, 1]


@numeric("giant-component", "survival of the exploration, generation by generation")
def by_generations(result: Result, run: Run) -> Iterator[Finding]:
    for beta in (1.5, 2, 6):
        with ctx.workprec(256):
            alive = arb(1)
            for _ in range(400):  # each generation shrinks the error by a factor below 0.63
                alive = -(-beta * alive).expm1().mid()
        yield agree(f"beta = {beta}", closed_form(result["size"], beta=beta), alive)


@simulation("giant-component", "components of Bernoulli graphs, extrapolated in $N$")
def by_graphs(result: Result, run: Run) -> Iterator[Finding]:
    beta, size, runs = 2, run.size(1000, 2000), run.size(2000, 10_000)
    share = number(result["size"], beta=beta)
    largest, first = extrapolated_sample(lambda n: late.components(n, beta / n), np.asarray, size, runs, run).T
    yield late.mean(largest, share, level=run.level, what="the limit of the largest component's share")
    yield late.mean(first, share**2, level=run.level, what="the limit of the share that one case reaches, C times C,")


@figure(
    "giant-component", "The share $C$, and the largest component of one graph with 50,000 vertices for each degree."
)
def transition(result: Result, run: Run, axes: Any, vertices: int = 50_000, largest_beta: float = 4.0) -> None:
    grid, degrees = np.linspace(1.001, largest_beta, 100), np.linspace(0, largest_beta, 21)
    axes.plot([0, *grid], [0, *curve(result["size"], "beta", grid)], **theory(), label="theory")
    tasks = {beta: late.components(vertices, beta / vertices) for beta in degrees}
    largest = [driver.collect(task, 1, run.part(beta).seed)[0, late.LARGEST] for beta, task in tasks.items()]
    axes.plot(degrees, np.array(largest) / vertices, **SIMULATED, label="simulation")
    axes.set(xlabel=r"mean degree $\beta$", ylabel="share in the largest component")


@simulation("network-r0", "one case among its neighbours")
def first_generation(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs, n = generator(run), run.size(300_000, 800_000), 1000
    beta, lam, gamma = 5, 0.6, 1.3
    case = np.repeat(np.arange(runs), rng.binomial(n, beta / n, runs))
    reached = rng.exponential(1 / lam, len(case)) < rng.exponential(1 / gamma, runs)[case]
    expected = number(result["R0"], beta=beta, lam=lam, gamma=gamma)
    yield late.mean(
        np.bincount(case[reached], minlength=runs), expected, level=run.level, what="the mean number infected"
    )
