import math

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.pricers import cheapest_subgraph
from bnp.pricers._trees import nodes, search, windows
from tests.graphs import connected_sets, random_graph

KINDS = ["steiner", "prizes", "vertices", "mixed", "signed"]


def case(seed, kind, size=None):
    """Return the arguments of a small problem with many ties, parallel edges and loops."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    size = size or int(rng.integers(1, 10))
    edges = np.array(random_graph(rng, size, rng.integers(2 * size)).edges, int).reshape(-1, 2)
    edges = np.concatenate((edges, edges[rng.random(len(edges)) < 0.1, ::-1]))
    least = {"steiner": 0, "prizes": 0, "vertices": 0, "mixed": 0, "signed": -4}[kind]
    signed = kind in ("vertices", "mixed", "signed")
    return {
        "edges": edges,
        "vertex_costs": rng.integers(-6, 8, size) * float(signed),
        "edge_costs": rng.integers(least, 6, len(edges)) * float(kind != "vertices"),
        "prizes": rng.choice([0.0, 0, 2, 5, 9], size) * (kind in ("prizes", "mixed")),
        "required": rng.random(size) < (0.4 if kind == "steiner" else seed % 2 * 0.2),
        "allowed": rng.random(size) < 0.95,
    }


def terms(given, vertices, edges):
    outside = np.delete(given["prizes"], vertices)
    return [*given["vertex_costs"][vertices], *given["edge_costs"][edges], *outside]


def brute_force(given):
    """Return the least cost and the size of its terms, by Kruskal's algorithm on each set."""
    size, edges, costs = len(given["prizes"]), given["edges"].tolist(), given["edge_costs"]
    (graph := nx.empty_graph(size)).add_edges_from(edges)
    best, order = (math.inf, 0.0), np.argsort(costs).tolist()
    for inside in connected_sets(graph):
        if (given["required"] <= inside).all() and (inside <= given["allowed"]).all():
            part, chosen = list(range(size)), []
            for edge in order:
                u, v = edges[edge]
                if inside[u] and inside[v] and (part[u] != part[v] or costs[edge] < 0):
                    part = [part[v] if own == part[u] else own for own in part]
                    chosen.append(edge)
            own = terms(given, np.flatnonzero(inside), chosen)
            best = min(best, (math.fsum(own), np.abs(own).sum()))
    return best


def assert_is_solution(given, result):
    vertices, edges = result.solution
    (graph := nx.empty_graph(vertices.tolist())).add_edges_from(given["edges"][edges].tolist())
    assert nx.is_connected(graph)
    assert len(graph) == len(vertices)
    assert given["allowed"][vertices].all()
    assert not np.delete(given["required"], vertices).any()
    assert result.objective == math.fsum(terms(given, vertices, edges))


@pytest.fixture
def blind(monkeypatch):
    """Without heuristics, a wrong bound or reduction cannot hide behind a good first solution."""
    search_trees = search.Search._search_trees

    def keep_quiet(self, *arguments):
        kept = self.best, self.cutoff
        tree = search_trees(self, *arguments)
        self.best, self.cutoff = kept
        return tree

    monkeypatch.setattr(search.Search, "_search_trees", keep_quiet)


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_equals_brute_force(kind, request):
    cases = [(given := case(seed, kind), brute_force(given)[0]) for seed in range(80)]
    counts = []
    for has_heuristics in (True, False):
        if not has_heuristics:
            request.getfixturevalue("blind")
        for given, optimum in cases:
            for reductions in (True, False):
                result = cheapest_subgraph(**given, reductions=reductions)
                assert result.status == ("optimal" if optimum < math.inf else "infeasible")
                if optimum < math.inf:
                    assert result.objective == result.bound == optimum
                    assert_is_solution(given, result)
                assert "open" not in {node.outcome for node in result.tree}
                counts.append(result.nodes)
    assert max(counts) > 2
    assert any(optimum == math.inf for _, optimum in cases)


@pytest.mark.parametrize("kind", KINDS)
def test_a_threshold_keeps_exactly_the_cheaper_subgraphs(kind):
    for seed in range(40):
        if (optimum := brute_force(given := case(seed, kind))[0]) < math.inf:
            assert cheapest_subgraph(**given, threshold=optimum + 1e-7).objective == optimum
            assert cheapest_subgraph(**given, threshold=optimum).status == "infeasible"


@pytest.mark.parametrize("change", ["decimal", "real", "tiny", "huge", "outliers"])
def test_so_it_does_at_any_magnitude(change):
    for seed in range(150):
        given, rng = case(seed, KINDS[seed % 5]), np.random.default_rng(seed)
        unit = {"decimal": 0.1, "tiny": 1e-40, "huge": 1e40}.get(change, 1.0)
        for key in ("vertex_costs", "edge_costs", "prizes"):
            count = len(given[key])
            given[key] *= unit if change == "decimal" else unit * rng.uniform(1, 1.01, count)
            if change == "outliers":
                given[key] *= rng.choice([1, 1e16], count, p=[0.85, 0.15])
        optimum, size = brute_force(given)
        if optimum < math.inf:
            result = cheapest_subgraph(**given, reductions=seed % 3 > 0)
            assert_is_solution(given, result)
            assert result.bound == result.objective <= optimum + 1e-12 * size


def hypercube(seed, dimension=5):
    """Dual ascent is weak here, so that the search branches."""
    rng, size = np.random.default_rng(seed), 2**dimension
    edges = np.array(nx.convert_node_labels_to_integers(nx.hypercube_graph(dimension)).edges)
    is_even = np.array([vertex.bit_count() % 2 == 0 for vertex in range(size)])
    return {
        "edges": edges,
        "vertex_costs": np.zeros(size),
        "edge_costs": rng.integers(100, 111, len(edges)).astype(float),
        "prizes": is_even * rng.integers(150, 300, size) * float(seed % 2),
        "required": is_even & (seed % 2 == 0),
        "allowed": np.full(size, True),
    }


class Countdown(bnp.Deadline):
    """Expires when it has been asked so many times."""

    def __init__(self, questions):
        super().__init__()
        self._questions = questions

    @property
    def reason(self):
        self._questions -= 1
        if self._questions < 0:
            self.stop(bnp.Status.TIME_LIMIT)
        return super().reason


@pytest.mark.parametrize("given", [hypercube(0), hypercube(1), case(2, "signed", 30)])
def test_the_bound_is_valid_wherever_the_search_stops(given):
    events, solutions = [], []
    whole = cheapest_subgraph(**given, listener=events.append, on_solution=solutions.append)
    optimum = whole.objective
    assert whole.nodes > 2
    assert solutions[-1] is whole.solution
    assert all(event.bound <= optimum for event in events if event.bound is not None)
    assert cheapest_subgraph(**given, reductions=False, seed=1).objective == optimum
    stops = [{"deadline": Countdown(questions)} for questions in (0, 1, 2, 3, 5, 8, 13, 21, 34)]
    results = [
        cheapest_subgraph(**given, **own) for own in [*stops, {"node_limit": 2}, {"gap": 0.2}]
    ]
    for result in results:
        assert result.bound <= optimum <= result.objective
        assert_is_solution(given, result)
    assert {own.status for own in results} >= {"time_limit", "node_limit", "gap_limit"}


def dreyfus_wagner(size, edges, costs, terminals):
    """Return the cost of a Steiner tree, by dynamic programming over the sets of terminals."""
    (graph := nx.empty_graph(size)).add_weighted_edges_from(zip(*edges.T, costs, strict=True))
    distances = nx.floyd_warshall_numpy(graph)
    trees = {1 << place: distances[terminal] for place, terminal in enumerate(terminals)}
    for whole in range(3, 2 ** len(terminals)):
        if parts := [part for part in range(1, whole) if part & whole == part]:
            joined = np.min([trees[part] + trees[whole ^ part] for part in parts], axis=0)
            trees[whole] = (joined[:, None] + distances).min(axis=0)
    return trees[2 ** len(terminals) - 1].min()


def test_a_search_that_is_short_of_memory_finds_the_same_optimum(monkeypatch):
    optimum = cheapest_subgraph(**hypercube(0)).objective
    monkeypatch.setattr(nodes, "_MOST_OPEN_ELEMENTS", 0)
    result = cheapest_subgraph(**hypercube(0), listener=(events := []).append)
    assert (result.objective, result.nodes > 10) == (optimum, True)
    assert all(event.bound <= optimum for event in events if event.bound is not None)


def test_larger_trees_equal_those_of_dynamic_programming(monkeypatch):
    monkeypatch.setattr(windows, "_FIRST_SIZE", 6)
    results = []
    for seed in range(0, 24, 2):
        given = hypercube(seed, dimension=6)
        terminals = np.random.default_rng(seed).choice(np.flatnonzero(given["required"]), 8, False)
        given["required"] = np.isin(np.arange(64), terminals)
        results.append(result := cheapest_subgraph(**given))
        assert result.objective == dreyfus_wagner(
            64, given["edges"], given["edge_costs"], terminals
        )
        assert_is_solution(given, result)
    assert any("windows" in own.statistics for own in results)


def test_the_same_seed_gives_the_same_search():
    first, second = (cheapest_subgraph(**hypercube(1), seed=3) for _ in range(2))
    assert [node.decisions for node in first.tree] == [node.decisions for node in second.tree]


def test_the_tree_names_its_decisions():
    result = cheapest_subgraph(**hypercube(0), labels=[f"v{vertex}" for vertex in range(32)])
    assert [node.number for node in result.tree] == list(range(1, len(result.tree) + 1))
    assert result.tree[1].decisions[0].startswith("without vertex v")
    assert "open" not in {node.outcome for node in result.tree}


def test_a_start_is_the_first_solution():
    best = cheapest_subgraph(**(given := hypercube(1)))
    again = cheapest_subgraph(**given, start=best.solution.vertices, deadline=bnp.Deadline(0))
    assert (again.status, again.objective) == ("time_limit", best.objective)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": [(0, 3)]}, r"0 \.\. 2"),
        ({"edges": [(0, 1.5)]}, "whole numbers"),
        ({"edge_costs": [1, 2, 3]}, r"edge_costs has the shape \(3,\)"),
        ({"vertex_costs": [0, math.nan, 0]}, "vertex_costs holds nan"),
        ({"prizes": math.inf}, "required"),
        ({"required": [0, 1, 2]}, "required is a mask"),
        ({"start": [0, 2]}, "not connected"),
        ({"start": [0, 7]}, "vertex of the graph"),
    ],
)
def test_wrong_arguments_are_refused(changes, message):
    with pytest.raises(bnp.ModelError, match=message):
        cheapest_subgraph(**{"edges": [(0, 1), (1, 2)], "vertex_costs": [1, 2, 3]} | changes)
