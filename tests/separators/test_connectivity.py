import networkx as nx
import numpy as np
import pytest

from bnp.graph import undirected
from bnp.separators import FlowNetwork, VertexCuts
from tests.graphs import random_graph, subsets


def test_the_minimum_cut_equals_enumeration():
    sides = subsets(7)
    sides = sides[sides[:, 0] & ~sides[:, 6]]
    for seed in range(200):
        rng = np.random.default_rng(seed)
        arcs, capacities = rng.integers(7, size=(20, 2)), rng.random(20).round(seed % 3)
        value, side = FlowNetwork.of(7, arcs).minimum_cut(capacities, 0, 6)
        assert value == pytest.approx(
            ((sides[:, arcs[:, 0]] & ~sides[:, arcs[:, 1]]) @ capacities).min()
        )
        assert value == pytest.approx((side[arcs[:, 0]] & ~side[arcs[:, 1]]) @ capacities)


def test_vertex_cuts_are_found_whenever_enumeration_finds_one():
    outcomes = set()
    for seed in range(100):
        rng = np.random.default_rng(seed)
        graph, values = random_graph(rng, 6), np.append(1, rng.integers(0, 4, 5) / 3)

        def parts(cut, vertex, graph=graph):
            return not nx.has_path(graph.subgraph(set(graph) - set(cut)), 0, vertex)

        exists = any(
            values[cut].sum() < values[vertex] - 0.01 and parts(np.flatnonzero(cut), vertex)
            for cut in subsets(6)
            for vertex in range(1, 6)
            if not cut[0] and not cut[vertex]
        )
        found = list(VertexCuts(undirected(6, list(graph.edges)))(values, 0))
        assert bool(found) == exists
        assert all(
            values[cut].sum() < values[vertex] and parts(cut, vertex) for vertex, cut in found
        )
        outcomes.add(exists)
    assert outcomes == {True, False}


def test_a_minimum_cut_of_tiny_capacities_is_found_beside_huge_ones():
    network = FlowNetwork.of(4, [(0, 1), (1, 2), (2, 3)])
    value, side = network.minimum_cut([3e-12, 1e15, 2e-12], 0, 3)
    assert (value, side.tolist()) == (2e-12, [True, True, True, False])
