import networkx as nx
import numpy as np
import pytest

from bnp.models import dominating_cycle
from bnp.models.dominating_cycle import _formulation


@pytest.mark.parametrize("variant", ["default", "compact", "without the heuristic"])
def test_the_length_equals_enumeration(variant, monkeypatch):
    if variant.startswith("without"):
        monkeypatch.setattr(_formulation, "short_cycle", lambda *_: np.empty(0, int))
    lengths = set()
    for seed in range(40):
        graph = nx.gnm_random_graph(12, 16 + seed % 6, seed)
        cycles = (cycle for cycle in nx.simple_cycles(graph) if nx.is_dominating_set(graph, cycle))
        result = dominating_cycle.solve(
            graph, formulation="compact" if variant == "compact" else "default"
        )
        assert result.objective == min(map(len, cycles), default=None)
        assert result.status == ("optimal" if result.objective else "infeasible")
        lengths.add(result.objective)
    assert {None, 5, 7} <= lengths


def test_a_graph_without_a_cycle_is_infeasible():
    for graph in (nx.empty_graph(0), nx.empty_graph(4), nx.star_graph(4)):
        assert dominating_cycle.solve(graph).status == "infeasible"
