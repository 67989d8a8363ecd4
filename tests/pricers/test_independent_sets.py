import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import from_networkx
from bnp.pricers import independent_set_pricers
from tests.graphs import subsets


def test_the_cheapest_set_equals_enumeration_under_pairs_and_bounds():
    empty = 0
    for seed in range(300):
        rng, sets = np.random.default_rng(seed), subsets(10).astype(bool)
        graph = from_networkx(nx.gnp_random_graph(10, rng.uniform(0.1, 0.7), seed))
        together, apart = (
            [tuple(rng.permutation(10)[:2]) for _ in range(rng.integers(3))] for _ in "12"
        )
        costs = rng.integers(-4, 2, 10) * 1.0 if seed % 2 else rng.normal(-1, 1, 10)
        lower, upper = (rng.random(10) < 0.07) * 1.0, (rng.random(10) < 0.9) * 1.0
        fine = ((sets >= lower) & (sets <= upper)).all(axis=1)
        for u, v in [*graph.edges, *apart]:
            fine &= ~(sets[:, u] & sets[:, v])
        for u, v in together:
            fine &= sets[:, u] == sets[:, v]
        pairs = {"together": together, "apart": apart, "deadline": bnp.Deadline()}
        request = bnp.Request(costs=costs, threshold=99, lower=lower, upper=upper, **pairs)
        local, exact = (pricer(request) for pricer in independent_set_pricers(graph))
        allowed = {bnp.Column.from_dense(row) for row in sets[fine]}
        assert allowed >= {*local.columns, *exact.columns}
        found = min((column.dot(costs) for column in exact.columns), default=np.inf)
        assert found == pytest.approx((sets[fine] @ costs).min(initial=np.inf))
        empty += not allowed
    assert empty
