"""The pair equations against the model itself on a small graph: by counting, and by simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.parts.case import Case, key
from derive.models.parts.network import count, sizes
from verify.evidence import Run
from verify.evidence.style import PATH
from verify.models.evidence import Found, close, plots, shown
from verify.models.formulas import Array, Table, vector_function
from verify.models.paths import horizon, integrate
from verify.models.sampling import Interrupted
from verify.verdicts.finding import Finding

NODES = 8
Motif = tuple[int, ...]


def gather(case: Case, result: Result, found: Found) -> None:
    if sum(case.model.initial.values()):
        found.numeric("the equations before the closure, by counting on small graphs", against_counting, case)
        found.simulation("the same equations on a simulated graph", against_simulation, case)
        caption = f"""The closed pair equations at mean degree {case.degree}, with the initial states placed at random.
            Grey: the mean-field solution, where everyone meets everyone."""
        found.figure(caption, draw, case)


class _Graph:
    """The model on a random graph. A batch of labellings has a row a run and a column a node."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self.case, self.table = case, Table(case.plain)
        upper = np.triu(rng.random((NODES, NODES)) < 0.4, 1) | np.eye(NODES, k=1, dtype=bool)
        self.links = (upper | upper.T).astype(float)
        self.kinds = range(len(self.table.start))
        self.followed: list[Motif] = [*((a,) for a in self.kinds), *combinations_with_replacement(self.kinds, 2)]
        self.before, self.after = self.table.jumps.argmin(axis=1), self.table.jumps.argmax(axis=1)

    def _indicators(self, labels: Array) -> Array:
        return np.array([labels == kind for kind in self.kinds], float)

    def rates(self, labels: Array) -> Array:
        """By transition, run and node: the model's rate for one individual who sees n/k times its neighbours."""
        own = self._indicators(labels)
        seen = own @ self.links * self.table.start.sum() / float(self.case.degree)
        return self.table.rates(np.where(own, 1, seen)) * own[self.before]

    def motifs(self, labels: Array, wanted: list[Motif]) -> Array:
        own = self._indicators(labels)
        near = own @ self.links

        def at_each_node(a: int, b: int | None = None, c: int | None = None) -> Array:
            if b is None:
                return own[a]
            return own[b] * near[a] * (1 if c is None else near[c] - (a == c))

        return np.array([at_each_node(*motif).sum(axis=-1) for motif in wanted])

    def derived(self, result: Result) -> Callable[[Array], Array]:
        lines = [result[key("exact", _named(self.case, motif))].rhs for motif in self.followed]
        triples = [
            m for m in product(self.kinds, repeat=3) if m[0] <= m[2] and sp.Tuple(*lines).has(_named(self.case, m))
        ]
        wanted = self.followed + triples
        sides = vector_function(lines, [_named(self.case, motif) for motif in wanted], _values(self.case))
        return lambda labels: sides(self.motifs(labels, wanted))


def _named(case: Case, motif: Motif) -> sp.Expr:
    return count(case, *(case.plain.compartments[i] for i in motif))


def _values(case: Case) -> dict[sp.Symbol, sp.Expr]:
    nodes, degree = sizes(case.plain)
    return case.plain.parameters | {nodes: sp.Integer(sum(case.plain.initial.values())), degree: case.degree}


def against_counting(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    rng = np.random.default_rng(run.seed)
    graph = _Graph(case, rng)
    labels = rng.integers(len(graph.kinds), size=(300, NODES))
    now, rates = graph.motifs(labels, graph.followed), graph.rates(labels)
    change = np.zeros(now.shape)
    for (transition, after), node in product(enumerate(graph.after), range(NODES)):
        moved = np.where(np.arange(NODES) == node, after, labels)
        change += rates[transition, :, node] * (graph.motifs(moved, graph.followed) - now)
    yield close("pair equations", graph.derived(result)(labels), change, scale=rates.max())


def against_simulation(case: Case, result: Result, run: Run) -> Iterator[Finding]:
    rng = np.random.default_rng(run.seed)
    graph, runs = _Graph(case, rng), run.size(15_000, 100_000)
    start = rng.integers(len(graph.kinds), size=(runs, NODES))
    labels, going, alarm = start.copy(), np.arange(runs), graph.rates(start).sum() / runs / 2
    for _ in range(50):
        totals = (
            graph.rates(labels[going]).transpose(1, 0, 2).reshape(len(going), len(graph.after) * NODES).cumsum(axis=1)
        )
        event = (totals <= (rng.random(len(going)) * (totals[:, -1] + alarm))[:, None]).sum(axis=1)
        going, event = going[event < totals.shape[1]], event[event < totals.shape[1]]
        labels[going, event % NODES] = graph.after[event // NODES]
    stopped = Interrupted(start, labels, np.isin(np.arange(runs), going, invert=True), alarm)
    names = [_named(case, motif).func.__name__ for motif in graph.followed]
    yield stopped.balance(names, lambda state: graph.motifs(state, graph.followed), graph.derived(result), run)


def draw(case: Case, result: Result, run: Run, axes: Any) -> None:
    model, table, facts = case.plain, Table(case.plain), result.derivation.facts
    kinds = range(len(table.start))
    motifs = [*((a,) for a in kinds), *combinations_with_replacement(kinds, 2)]
    named = [_named(case, motif) for motif in motifs]
    lines = [(facts.get(key("closed", name)) or facts[key("exact", name)]).rhs for name in named]
    lines = [line if line.atoms(sp.Function) <= set(named) else sp.S.Zero for line in lines]  # pairs that nothing needs
    change = vector_function(lines, named, _values(case))
    start = [table.start[list(m)].prod() * (float(case.degree) / table.start.sum()) ** (len(m) - 1) for m in motifs]
    times = np.linspace(0, 1.5 * horizon(table), 200)
    axes.plot(times, integrate(table.drift, table.start, times, 1e-7)[:, shown(model)], **PATH)
    plots.curves(
        axes,
        model,
        times,
        integrate(lambda y: change(np.maximum(y, 1e-30)), np.array(start), times, 1e-7),
        shown(model),
    )
    axes.set(xlabel="time", ylabel="nodes")
