import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import directed
from bnp.separators import Cutsets
from tests.graphs import subsets


@pytest.mark.parametrize("grouped", [False, True])
def test_lazy_cutsets_connect_the_pairs_at_least_cost(grouped):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        arcs = rng.integers(5, size=(18 if grouped else 10, 2))
        costs = rng.random(10)
        pairs = [(0, 1), (0, 2)]
        # The arcs of one variable leave one vertex, so that its cuts are exact.
        opens = (
            [np.flatnonzero(arcs[:, 0] == v % 5)[v // 5 :: 2] for v in range(10)]
            if grouped
            else None
        )

        def connects(chosen, arcs=arcs, opens=opens, pairs=pairs):
            graph = nx.empty_graph(5, nx.DiGraph)
            for variable in np.flatnonzero(chosen):
                graph.add_edges_from(arcs[opens[variable] if opens else [variable]].tolist())
            return all(nx.has_path(graph, *pair) for pair in pairs)

        problem = bnp.Problem()
        built = problem.add_variables(10, costs=costs, upper=1, integer=True)
        problem.add_separator(Cutsets(directed(5, arcs), pairs, built, opens), lazy=True)
        cheapest = next(filter(connects, sorted(subsets(10), key=costs.dot)), None)
        expected = None if cheapest is None else pytest.approx(costs @ cheapest)
        assert problem.solve(scip_lp=seed % 2 == 0).objective == expected
