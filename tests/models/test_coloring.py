import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import from_networkx
from bnp.models import coloring
from bnp.models.coloring import _formulation
from bnp.models.coloring._first_fit import peeled
from bnp.models.coloring._heuristics import large_clique


def test_classic_colouring_equals_its_twin_also_without_the_heuristics(monkeypatch):
    graphs = [nx.gnp_random_graph(12, (2 + seed % 7) / 10, seed) for seed in range(20)]
    graphs += [nx.mycielski_graph(4), nx.empty_graph(3), nx.empty_graph(0)]
    optima = [coloring.solve(graph, formulation="compact").objective for graph in graphs]
    assert [coloring.solve(graph).objective for graph in graphs] == optima
    monkeypatch.setattr(_formulation, "large_clique", lambda graph, _: np.arange(graph.size)[:1])
    monkeypatch.setattr(
        _formulation, "bounded_coloring", lambda g, *_: (np.arange(g.size)[:, None], 0)
    )
    results = [coloring.solve(graph, diving=False, restricted_master=False) for graph in graphs]
    assert [result.objective for result in results] == optima
    assert any(result.nodes > 1 for result in results)


@pytest.mark.parametrize(("k", "c"), [(2, 0), (2, 1), (3, 1), (3, 2), (2, 2)])
def test_several_colours_equal_the_twin(k, c):
    for seed in range(6):
        graph, options = nx.gnp_random_graph(7, 0.6, seed), {"colors_per_vertex": k, "shared": c}
        twin = coloring.solve(graph, formulation="compact", **options)
        for heuristics in (False, True):
            result = coloring.solve(
                graph, diving=heuristics, restricted_master=heuristics, **options
            )
            assert (result.status, result.objective) == ("optimal", twin.objective)


@pytest.mark.parametrize(
    ("graph", "k", "c", "lp", "optimum"),
    [
        (nx.cycle_graph(5), 1, 0, 2.5, 3),
        (nx.cycle_graph(5), 2, 0, 5, 5),
        (nx.complete_graph(5), 3, 1, 20 / 3, 7),
        (nx.complete_graph(7), 3, 1, 7, 7),
    ],
)
def test_small_exact_cases(graph, k, c, lp, optimum):
    options = {"colors_per_vertex": k, "shared": c}
    assert coloring.solve(graph, root_only=True, **options).root_lp == pytest.approx(lp)
    assert coloring.solve(graph, **options).objective == optimum


def test_doubled_edges_loops_and_isolated_vertices_are_read(tmp_path):
    (path := tmp_path / "g.col").write_text("c a note\np edge 4 4\ne 1 2\ne 2 1\ne 3 3\ne 2 3\n")
    result = coloring.MODEL.run(coloring.MODEL.read(path))
    assert (result.objective, sorted(result.solution["colors"])) == (2, ["1", "2", "3", "4"])
    path.write_text("p edge 2 1\ne 1 3\n")
    with pytest.raises(bnp.InputError, match="line 2: the vertex is 3"):
        coloring.MODEL.read(path)


def test_the_verifier_refuses_neighbours_of_one_colour():
    with pytest.raises(bnp.VerificationError, match="share"):
        coloring.MODEL.verify(coloring.Instance(nx.path_graph(2)), {"colors": {0: [1], 1: [1]}})


@pytest.mark.parametrize("name", ["homer", "queen6_6", "myciel4", "queen8_8"])
def test_published_graphs(name, data, optima):
    result = coloring.MODEL.run(coloring.MODEL.read(data / "coloring" / f"{name}.col"))
    assert result.objective == result.bound == optima("coloring")[name]


def test_a_vertex_beside_the_clique_is_not_put_off_if_it_could_need_another_colour():
    for seed in range(150):
        graph = from_networkx(nx.gnp_random_graph(9, 0.3, seed))
        clique = large_clique(graph, bnp.Deadline())
        colored = set(range(9)) - set(last := peeled(graph, clique).tolist())
        assert colored >= set(clique)
        for vertex in last:
            assert len(colored & set(graph.around(vertex))) < len(clique)
            colored.add(vertex)
