"""Equitable colouring, on the graphs where Hajnal and Szemerédi's theorem has least room."""

import networkx as nx
import numpy as np
import pytest

from spassign.partitions import coloring

GRAPHS = {
    "cliques": nx.disjoint_union_all([nx.complete_graph(7)] * 5),
    "complete bipartite": nx.disjoint_union_all([nx.complete_bipartite_graph(6, 6)] * 3),
    "regular": nx.random_regular_graph(6, 15, seed=0),
    "ring": nx.circulant_graph(2_000, [1, 2, 3]),
}


def assert_equitable(graph):
    matrix = nx.to_scipy_sparse_array(graph, dtype=float)
    ones = np.ones(len(graph), dtype=np.int64)
    colors = coloring.equitable_coloring(matrix, ones, 7, np.random.default_rng(0))
    assert all(colors[a] != colors[b] for a, b in graph.edges)
    assert np.ptp(np.bincount(colors, minlength=7)) <= 1


@pytest.mark.parametrize("name", GRAPHS)
def test_one_more_colour_than_the_degree_is_enough(name):
    assert_equitable(GRAPHS[name])


def test_the_slow_algorithm_takes_over_when_the_quick_one_gives_up(monkeypatch):
    monkeypatch.setattr(coloring, "ATTEMPTS", 0)
    assert_equitable(GRAPHS["complete bipartite"])
