import itertools

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import hypergraph_mst
from bnp.models.hypergraph_mst import _formulation, _greedy, _windows


def brute_force(size, edges, costs, pairs):
    def is_tree(chosen):
        graph = nx.empty_graph(size)
        graph.add_edges_from((-1 - e, v) for e in chosen for v in edges[e])
        return nx.is_tree(graph) and not any(a in chosen and b in chosen for a, b in pairs)

    sets = (s for count in range(size) for s in itertools.combinations(range(len(edges)), count))
    sized = (s for s in sets if sum(len(edges[e]) - 1 for e in s) == size - 1)
    return min((sum(costs[e] for e in chosen) for chosen in sized if is_tree(chosen)), default=None)


@pytest.mark.parametrize(("formulation", "cases"), [("default", 200), ("compact", 30)])
def test_the_optimum_equals_brute_force(formulation, cases):
    infeasible = branched = 0
    for seed in range(cases):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(4, 9))
        edges = [rng.permutation(size)[: rng.choice([2, 3, 3, 4])].tolist() for _ in range(12)]
        costs = rng.integers(-2, 20, 12).tolist()
        pairs = [rng.permutation(12)[:2].tolist() for _ in range(seed % 5 * 3)]
        result = hypergraph_mst.solve(size, edges, costs, pairs, formulation=formulation)
        assert result.objective == brute_force(size, edges, costs, pairs)
        assert result.status == ("infeasible" if result.objective is None else "optimal")
        infeasible = infeasible + (result.objective is None)
        branched = branched + (result.nodes > 1)
    assert infeasible
    assert branched or formulation == "compact"


def test_windows_improve_a_tree_and_keep_it_one(monkeypatch, tmp_path):
    monkeypatch.setattr(_windows, "_WINDOW", 20)
    for seed in range(4):
        (path := tmp_path / "graph.json").write_text(hypergraph_mst.MODEL.generate(seed))
        plain = hypergraph_mst.MODEL.read(path)
        pairs = np.arange(60, 258).reshape(-1, 2)
        instance = hypergraph_mst.Instance(60, plain.edges, plain.costs, pairs)
        start = _greedy.Greedy(instance).start(bnp.Deadline())
        tree = _windows.improved(instance, start, _formulation.solve, bnp.Options())
        cost = hypergraph_mst.MODEL.verify(instance, {"edges": np.flatnonzero(tree).tolist()})
        assert hypergraph_mst.MODEL.run(instance).objective <= cost < instance.costs @ start


def test_when_time_runs_out_the_first_tree_is_the_result(generated):
    instance = generated(hypergraph_mst.MODEL, 0)
    result = hypergraph_mst.MODEL.run(instance, time_limit=0)
    assert result.status == "time_limit"
    assert result.bound <= hypergraph_mst.MODEL.run(instance).objective <= result.objective


def test_a_connected_hypergraph_may_have_no_tree():
    assert hypergraph_mst.solve(4, [[0, 1, 2], [1, 2, 3]], [1, 1]).status == "infeasible"
    assert "vertices 0 and 2" in hypergraph_mst.solve(3, [[0, 1]], [1]).message
    assert hypergraph_mst.solve(1, [], []).solution == {"edges": []}


def test_an_fst_file_of_a_graph_has_no_geometry(tmp_path):
    trees = ["2\n1 2\n1 .8x1\n1\n0", "2\n2 3\n1 .8x1\n1\n1\n1", "3\n1 2\n3\n5 .Ax3\n1\n0"]
    (path := tmp_path / "graph.fst").write_text(
        "\n".join(["V3\n\n3\n3\n0\n1 .8x1\n\n0\n3\n1 1 1", *trees])
    )
    assert hypergraph_mst.MODEL.run(hypergraph_mst.MODEL.read(path)).solution == {"edges": [2]}
    path.write_text(path.read_text()[:-4])
    with pytest.raises(bnp.InputError, match="the file ends where a tree's status"):
        hypergraph_mst.MODEL.read(path)


@pytest.mark.parametrize("name", ["rect_estein100_01", "eucl_estein100_02", "eucl_estein250_01"])
def test_published_files(name, data, optima):
    result = hypergraph_mst.MODEL.run(hypergraph_mst.MODEL.read(data / "fst" / f"{name}.fst"))
    assert result.objective == result.bound == pytest.approx(optima("fst")[name], rel=1e-10)
