import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import directed
from bnp.models.sls_routing._pricer import CoveredPaths
from tests.graphs import subsets

MESH = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4)).to_directed()
ARCS = np.array(MESH.edges)


@pytest.mark.parametrize(
    ("arc_weight", "site_weight"),
    [(0, 1), (0.1, 1), (1, 1), (1e-12, 1e-12), (1, 1e13), (1e9, 1e-3)],
)
def test_each_site_is_paid_once(arc_weight, site_weight):
    graph, count = directed(12, ARCS), len(ARCS)
    for seed in range(80):
        rng = np.random.default_rng(seed)
        # Sites cover scattered arcs, so that paths leave them and come back.
        covers, always = rng.random((6, count)) < 0.3, rng.random(count) < 0.1
        source, sink = rng.permutation(12)[:2].tolist()
        costs = (
            np.append(
                arc_weight * rng.integers(5, size=count), site_weight * rng.integers(7, size=6)
            )
            * 1.0
        )
        allowed = rng.random(count + 6) < 0.9
        batch = bnp.Batch(
            costs=costs[None],
            thresholds=np.full(1, np.inf),
            lower=np.zeros((1, count + 6)),
            upper=allowed[None] * 1.0,
            active=np.ones(1, bool),
            deadline=bnp.Deadline(),
        )
        priced = CoveredPaths(graph, covers, always, np.array([[source, sink]])).price_all(batch)

        best = np.inf
        for chosen in np.array(list(subsets(6)), bool) & allowed[count:]:
            usable = allowed[:count] & (always | covers[chosen].any(axis=0))
            network = nx.empty_graph(12, nx.DiGraph)
            network.add_weighted_edges_from((*ARCS[a], costs[a]) for a in np.flatnonzero(usable))
            length = nx.single_source_dijkstra_path_length(network, source).get(sink, np.inf)
            best = min(best, length + costs[count:] @ chosen)
        assert priced.bound[0] == pytest.approx(best, rel=2e-15, abs=0)
        assert len(priced.columns) == (best < np.inf)
        for column in priced.columns:
            arcs, sites = np.split(column.indices, [np.searchsorted(column.indices, count)])
            assert column.dot(costs) == pytest.approx(best, rel=2e-15, abs=0)
            assert allowed[column.indices].all()
            assert (always | covers[sites - count].any(axis=0))[arcs].all()
            assert nx.is_simple_path(MESH, [source, *graph.heads[graph.in_order(arcs, source)]])
            assert len(graph.in_order(arcs, source)) == len(arcs)
