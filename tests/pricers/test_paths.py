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
