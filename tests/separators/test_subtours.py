import numpy as np
import pytest

from bnp.hypergraph import hypergraph
from bnp.separators import _subtours, violated_subtours
from bnp.separators._spanning_cutsets import thin_cuts
from tests.graphs import subsets


def random_point(seed, widest):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 13))
    edges = [
        rng.permutation(size)[: rng.integers(2, widest + 1)]
        for _ in range(rng.integers(size, 3 * size))
    ]
    incidence = np.array([np.isin(range(size), edge) for edge in edges], int)
    values = rng.integers(0, 5, len(edges)) / 4 * (rng.random(len(edges)) < 0.8)
    values = (
        values * rng.uniform(0.6, 1) * (size - 1) / (values @ (incidence.sum(1) - 1) or 1)
        if seed % 3
        else values * (rng.random(len(edges)) < 0.3)
    )
    return hypergraph(size, edges), incidence, values.clip(0, 1), rng


@pytest.mark.parametrize("small_piece", [0, 8])
@pytest.mark.parametrize("vertex_variables", [False, True])
def test_a_violated_set_is_found_whenever_enumeration_finds_one(
    vertex_variables, small_piece, monkeypatch
):
    monkeypatch.setattr(_subtours, "_SMALL_PIECE", small_piece)
    violated = 0
    for seed in range(500):
        graph, incidence, x, rng = random_point(seed, 2 if vertex_variables else 4)
        y = np.ones(graph.size)
        if vertex_variables:
            y = np.maximum((incidence.T * x).max(axis=1), rng.integers(0, 5, graph.size) / 4)
            y[0] -= 0.1 * (seed % 7 == 0 and y[0] > 0.1)

        def excess(sets, incidence=incidence, x=x, y=y):
            return (sets @ incidence.T - 1).clip(0) @ x - sets @ y + (sets * y).max(axis=1)

        worst = excess(subsets(graph.size)).max()
        found = violated_subtours(graph, x, y if vertex_variables else None)
        assert found or worst < 1e-4
        assert all(excess(np.isin(range(graph.size), own)[None]) > 1e-6 for own in found)
        violated += bool(found)
    assert 50 < violated < 450


def test_a_thin_cut_is_found_whenever_enumeration_finds_one():
    outcomes = set()
    for seed in range(300):
        graph, incidence, x, _ = random_point(seed, 3)

        def across(sides, incidence=incidence, x=x):
            inside = sides @ incidence.T
            return ((inside > 0) & (inside < incidence.sum(axis=1))) @ x

        found = [np.isin(range(graph.size), side) for side in thin_cuts(graph, x)]
        assert found or across(subsets(graph.size)[1:-1]).min() > 1 - 1e-3
        assert all(across(side) < 1 and side.any() and not side.all() for side in found)
        outcomes.add(bool(found))
    assert outcomes == {False, True}
