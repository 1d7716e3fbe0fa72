"""Sellke's construction and epidemics on graphs, against exact small cases and against each other."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from derive import Model
from verify.simulate import driver, statistics
from verify.simulate.gillespie import Gillespie
from verify.simulate.network import BernoulliSIR, Graph, trajectory
from verify.simulate.sellke import final_size_counts, sellke

LEVEL = 1e-6


def triangular_law(n, m, transform):
    law = []
    for l in range(n + 1):
        escape = transform((n - l) / n)
        known = sum(math.comb(n - k, l - k) * p / escape ** (k + m) for k, p in enumerate(law))
        law.append((math.comb(n, l) - known) * escape ** (l + m))
    return law


@pytest.mark.parametrize(("m", "shape"), list(product([1, 3], [0.4, 1, 3, math.inf])))
def test_sellke_has_the_exact_law(m, shape):
    law = triangular_law(8, m, lambda s: math.exp(-1.8 * s) if shape == math.inf else (1 + 1.8 * s / shape) ** -shape)
    counts = final_size_counts(8, m, 0.9, 2, shape, runs=300_000, seed=1)
    assert statistics.discrete_law(counts, law, level=LEVEL).passed


def test_sellke_agrees_with_gillespie_where_generations_are_large():
    model = Model(["S -> I: 3*S*I/400", "I ->: I"], {}, {"S": 400, "I": 20})
    by_events = driver.histogram(Gillespie(model), 200_000, 2, 401, lambda paths: 400 - paths["S"])
    same, other = (final_size_counts(400, 20, lam, runs=200_000, seed=3) for lam in (3, 3.03))
    assert statistics.two_histograms(by_events, same, level=LEVEL).passed
    assert not statistics.two_histograms(by_events, other, level=LEVEL).passed


@pytest.mark.parametrize(("n", "m", "lam", "size"), [(0, 1, 2, 0), (9, 0, 2, 0), (9, 1, 0, 0), (9, 1, 1e15, 9)])
def test_sellke_at_the_edges(n, m, lam, size):
    assert set(driver.collect(sellke(n, m, lam), 100, 4)) == {size}


@pytest.mark.parametrize("arguments", [(-1, 1, 1), (5, 1, -1), (5, 1, math.nan), (5, 1, 1, 1, 0)])
def test_sellke_refuses_nonsense(arguments):
    with pytest.raises(ValueError, match="must be"):
        sellke(*arguments)


def edges_of(graph):
    return list(zip(np.repeat(range(len(graph.starts) - 1), np.diff(graph.starts)), graph.neighbours, strict=True))


def test_every_graph_on_four_vertices_has_its_probability():
    pairs = [(v, w) for v in range(4) for w in range(v)]
    drawn = (set(edges_of(Graph.bernoulli(4, 0.3, 5, run))) for run in range(10_000))
    codes = [sum(1 << place for place, pair in enumerate(pairs) if pair in edges) for edges in drawn]
    law = [0.3 ** code.bit_count() * 0.7 ** (6 - code.bit_count()) for code in range(64)]
    assert statistics.discrete_law(np.bincount(codes, minlength=64), law, level=LEVEL).passed


@pytest.mark.parametrize(("n", "p"), [(1, 0.5), (30, 0), (30, 1e-30), (30, 1), (2000, 0.003)])
def test_graphs_are_simple_and_undirected(n, p):
    edges = edges_of(Graph.bernoulli(n, p, 6))
    assert sorted(edges) == sorted({(w, v) for v, w in edges if v != w})
    low, high = stats.binom.interval(1 - LEVEL, n * (n - 1) // 2, p)
    assert low <= len(edges) / 2 <= high


def test_an_epidemic_on_the_complete_graph_is_the_markov_model():
    model = Model(["S -> I: S*I/10", "I ->: 0.8*I"], {}, {"S": 18, "I": 2})
    paths, outbreaks = (
        Gillespie(model, [1.5, 1000])(7, 0, 200_000),
        BernoulliSIR(20, 1, 2, 0.1, 0.8, [1.5])(8, 0, 20_000),
    )
    for samples in ((paths["I"][:, 0], outbreaks.y[:, 0]), (20 - paths["S"][:, 1], outbreaks.final_size)):
        assert statistics.two_histograms(*(np.bincount(each, minlength=21) for each in samples), level=LEVEL).passed
    assert (outbreaks.xy == outbreaks.x * outbreaks.y).all()


def test_every_case_is_infected_by_a_neighbour_who_is_infective_then():
    graph = Graph.bernoulli(3000, 0.002, 9)
    infected, recovered = graph.epidemic(5, 1, 1, 9)
    cases = np.flatnonzero(np.isfinite(infected))
    assert len(cases) > 2000
    for v in cases[5:]:
        around = graph.neighbours[graph.starts[v] : graph.starts[v + 1]]
        assert ((infected[around] < infected[v]) & (infected[v] < recovered[around])).any()


def test_the_trajectory_counts_what_the_vertices_do():
    changes = Graph.bernoulli(500, 0.01, 10).epidemic(3, 1, 1, 10)
    times, susceptible, infective = (column[2:] for column in trajectory(changes))
    assert (np.diff(times) > 0).all() and infective[-1] == 0
    assert (susceptible == (changes[0] > times[:, None]).sum(axis=1)).all()
    assert (susceptible + infective == (changes[1] > times[:, None]).sum(axis=1)).all()
