import itertools

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import directed
from bnp.pricers import ShortestPaths


@pytest.mark.parametrize("acyclic", [False, True])
@pytest.mark.parametrize("least_cost", [0, -6])
@pytest.mark.parametrize("hops", [np.inf, 2, 3])
def test_the_cheapest_simple_path_equals_enumeration(acyclic, least_cost, hops):
    for seed in range(120):
        rng = np.random.default_rng(seed)
        arcs = rng.integers(7, size=(22, 2))
        arcs = np.sort(arcs[arcs[:, 0] != arcs[:, 1]], axis=1) if acyclic else arcs
        ends, shape = rng.integers(7, size=(2, 3)), (3, len(arcs))
        batch = bnp.Batch(
            costs=rng.integers(least_cost, 9, shape) * 1.0,
            thresholds=np.full(3, 1e9 if seed % 2 else 2.5),
            lower=np.zeros(shape),
            upper=(rng.random(shape) < 0.85) * 1.0,
            active=np.ones(3, bool),
            deadline=bnp.Deadline(),
        )
        priced = ShortestPaths(directed(7, arcs), *ends, hops).price_all(batch)
        found = {column.block: column for column in priced.columns}
        for block, (source, sink) in enumerate(ends.T.tolist()):
            graph = nx.empty_graph(7, nx.MultiDiGraph)
            graph.add_edges_from(
                (*arcs[a].tolist(), a, {}) for a in np.flatnonzero(batch.upper[block])
            )
            paths = nx.all_simple_edge_paths(graph, source, sink, min(hops, 7))
            columns = {bnp.Column([arc for *_, arc in path], block=block) for path in paths}
            best = min((column.dot(batch.costs[block]) for column in columns), default=np.inf)
            assert min(best, batch.thresholds[block]) <= priced.bound[block] <= best
            assert (block in found) == (best < batch.thresholds[block])
            if block in found:
                assert found[block] in columns
                assert found[block].dot(batch.costs[block]) == best


def cheapest_of(arcs, costs, threshold, hops=np.inf):
    size, shape = np.max(arcs) + 1, (1, len(arcs))
    batch = bnp.Batch(
        costs=np.array([costs], float),
        thresholds=np.array([threshold], float),
        lower=np.zeros(shape),
        upper=np.ones(shape),
        active=np.ones(1, bool),
        deadline=bnp.Deadline(),
    )
    return ShortestPaths(directed(size, arcs), 0, size - 1, hops).price_all(batch)


@pytest.mark.parametrize("hops", [np.inf, 3])
def test_costs_of_all_magnitudes_side_by_side(hops):
    arcs = list(itertools.permutations(range(6), 2))
    graph = nx.DiGraph(arcs)
    paths = [list(map(arcs.index, p)) for p in nx.all_simple_edge_paths(graph, 0, 5, min(hops, 6))]
    for seed in range(100):
        rng = np.random.default_rng(seed)
        small = rng.integers(-2 * (seed % 2), 9, len(arcs)) * 2.0 ** -rng.choice([0, 30, 44])
        costs = np.where(rng.random(len(arcs)) < 0.3, 1e15, small)
        best = min(costs[path].sum() for path in paths)
        for threshold in (np.inf, np.nextafter(best, np.inf)):
            priced = cheapest_of(arcs, costs, threshold, hops)
            assert priced.columns[0].dot(costs) == priced.bound[0] == best
        proof = cheapest_of(arcs, costs, best, hops)
        assert (proof.columns, proof.bound[0]) == ([], best)


def test_noise_on_countless_cycles_gives_a_path_and_a_valid_bound():
    arcs = list(itertools.permutations(range(25), 2))
    priced = cheapest_of(arcs, np.full(len(arcs), -1e-17), 1.0)
    assert len(priced.columns) == 1
    assert -1e-12 < priced.bound[0] <= 24 * -1e-17 * (1 - 1e-15)
