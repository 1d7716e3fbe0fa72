"""Our side. Each job first runs a little, so that loading and compiling are not in its time."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks import workloads
from benchmarks.workloads import R0, timed


def gillespie(report: dict[str, Any], transitions: int, n: int, runs: int, workers: int = 1) -> None:
    from derive.models.file import load_model
    from verify.simulate.sample import sample

    reactions = workloads.reactions(transitions, n)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(reactions.as_toml())
        model = load_model(path)
    sample(model, [0], runs=1)
    with timed(report):
        result = sample(model, [0, 1e4], runs=runs, workers=workers)
    events = reactions.events({name: means[-1] for name, means in result.mean.items()})
    report.update(work=events * runs, answer=events)


def final_sizes(report: dict[str, Any], n: int, m: int, runs: int) -> None:
    from verify.simulate.accumulators import Moments
    from verify.simulate.sellke import final_size_counts

    final_size_counts(n, m, R0, runs=1, seed=0)
    with timed(report):
        counts = final_size_counts(n, m, R0, runs=runs, seed=1)
    report.update(work=runs, answer=Moments.of_histogram(counts).mean)


def network(report: dict[str, Any], n: int, runs: int) -> None:
    from verify.simulate.network import Graph, trajectory

    graph = Graph.bernoulli(n, workloads.MEAN_DEGREE / n, seed=1)

    def final_size(run: int) -> int:
        _, susceptible, _ = trajectory(graph.epidemic(workloads.NETWORK_CASES, workloads.EDGE_RATE, 1, 1, run))
        return n - int(susceptible[-1])

    final_size(runs)
    with timed(report):
        sizes = [final_size(run) for run in range(runs)]
    report.update(work=runs, answer=sum(sizes) / runs)


def exact_law(report: dict[str, Any], n: int) -> None:
    from flint import fmpq

    from verify.numerics.digits import correct_digits
    from verify.numerics.laws.final_size import standard_sir

    r0 = fmpq(*R0.as_integer_ratio())
    report.update(law=correct_digits(lambda: standard_sir(n, 1, r0, fmpq(1)), workloads.LAW_DIGITS))


def law_in_doubles(report: dict[str, Any], n: int) -> None:
    from verify.evidence.doubles import markov_law

    markov_law(10, 1, R0)
    with timed(report):
        law = markov_law(n, 1, R0)
    report.update(work=1, answer=law.sum())


if __name__ == "__main__":
    workloads.serve(gillespie, final_sizes, network, exact_law, law_in_doubles)
