import networkx as nx
import pytest

import bnp
from bnp.models import network_design
from bnp.models.network_design import MODEL, _cutsets, _energy_cutsets


@pytest.mark.parametrize("single_path", [False, True])
def test_paths_and_cutsets_equal_the_twin(single_path, generated):
    branched = 0
    for seed in range(1, 5):
        instance = generated(MODEL, seed, {"single_path": single_path}, nodes=5, demands=6)
        instance.installed[seed % 3 :: 3], instance.routing_costs[::2] = 15 * seed, 0.1 * (seed % 2)
        twin = MODEL.run(instance, formulation="compact")
        for options in (
            {"method": "paths"},
            {"method": "paths", "cutsets": False},
            {"method": "auto"},
        ):
            result = MODEL.run(instance, **options)
            assert (result.status, result.objective) == ("optimal", pytest.approx(twin.objective))
            branched += result.nodes > 1
    assert branched


@pytest.mark.parametrize("only_exact_separation", [False, True])
def test_the_energy_aware_variant_equals_its_twin(only_exact_separation, generated, monkeypatch):
    if only_exact_separation:
        monkeypatch.setattr(_energy_cutsets, "ALL_SUBSETS_UP_TO", 0)
        monkeypatch.setattr(_cutsets, "_candidates", lambda own, _: own.graph.starts[None, 1:] < 0)
    statuses, raised = set(), 0
    for seed in range(4):
        reading = {"energy_aware": True, "capacity": 30 + 60 * seed}
        instance = generated(MODEL, seed, reading, nodes=5, demands=6)
        result, twin = MODEL.run(instance), MODEL.run(instance, formulation="compact")
        assert (result.status, result.objective) == (twin.status, twin.objective)
        statuses.add(result.status)
        if result.solution:
            root = MODEL.run(instance, root_only=True, scip_cuts=False)
            assert root.bound <= result.objective
            raised += root.bound > root.root_lp + 30
    assert statuses == {"optimal", "infeasible"}
    assert raised


def test_a_networkx_graph_is_designed_in_its_own_labels():
    graph = nx.Graph([("a", "b", {"modules": [(10, 3)]}), ("b", "c", {"capacity": 25})])
    assert network_design.solve(graph, [("a", "c", 12)]).solution["modules"] == {"a-b": [2]}
    assert network_design.solve(graph, [("a", "c", 26)]).status == "infeasible"
    with pytest.raises(bnp.InputError, match="not two nodes"):
        network_design.solve(graph, [("a", "z", 1)])


def test_all_of_sndlib_is_read(data):
    instances = {path.stem: MODEL.read(path) for path in (data / "sndlib").glob("*.txt")}
    assert len(instances) == 26
    assert (len(instances["polska"].links), len(instances["polska"].amounts)) == (18, 66)
