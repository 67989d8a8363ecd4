import itertools
import json

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bnp
from bnp.models import tree_cover
from bnp.pricers._connected import cascade, diagram_pricer
from tests.graphs import connected_sets, random_graph


def random_case(seed, largest=12):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(largest // 2, largest + 1))
    graph = random_graph(rng, size)
    weights = rng.uniform(0.5, 3, size) if seed % 2 else rng.integers(0, 4, size)
    demands = rng.integers(0, 4, size) if seed % 3 == 0 else rng.uniform(0, 10, size)
    for vertex in graph:
        graph.nodes[vertex].update(length=float(weights[vertex]), traffic=float(demands[vertex]))
    lower = int(rng.integers(3, 7))
    return (
        graph,
        lower,
        lower + int(rng.integers(0, 4)),
        "unweighted" if seed % 5 == 0 else "weighted",
    )


def brute_force(graph, lower, upper, median):
    """The LP value and the optimum over all parts; None where infeasible."""
    weights, demands = (
        np.array([d for _, d in graph.nodes(data=key)]) for key in ("length", "traffic")
    )
    parts = connected_sets(graph)
    parts = parts[(lower <= parts @ weights) & (parts @ weights <= upper)]
    if not parts.any(axis=0).all():
        return None, None
    deviations = np.abs(demands[:, None] - demands) * (weights if median == "weighted" else 1)
    costs = np.where(parts, parts @ deviations.T, np.inf).min(axis=1)
    rows, exact = LinearConstraint(parts.T, 1), {"mip_rel_gap": 0}
    return tuple(milp(costs, constraints=rows, integrality=i, options=exact).fun for i in (0, 1))


@pytest.mark.parametrize("chunk", range(4))
def test_root_lp_and_optimum_equal_brute_force(chunk):
    fractional = infeasible = branched = 0
    for seed in range(100 * chunk, 100 * chunk + 100):
        graph, lower, upper, median = case = random_case(seed)
        relaxed, optimum = brute_force(*case)
        heuristics = dict.fromkeys(("diving", "restricted_master"), seed % 4 == 0)
        root = tree_cover.solve(graph, lower, upper, median=median, root_only=True)
        result = tree_cover.solve(graph, lower, upper, median=median, **heuristics)
        if optimum is None:
            assert root.status == result.status == "infeasible"
            infeasible += 1
        else:
            assert root.root_lp == pytest.approx(relaxed, abs=1e-6)
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
            fractional += relaxed < optimum - 1e-6
            branched += result.nodes > 1
    assert min(fractional, infeasible, branched) >= 3


@pytest.mark.parametrize(
    "options",
    [
        *({"pricer": pricer} for pricer in ("ascent", "scf", "c2f", "mcf", "ras", "rns")),
        {"pricer": "c2f", "spanning_tree": False, "local_search": False, "core_graph": False},
        {"radius": False, "median_preprocessing": False, "threads": 2},
        {"formulation": "compact"},
    ],
    ids=str,
)
def test_every_method_finds_the_optimum(options):
    for seed in range(9):
        graph, lower, upper, median = case = random_case(seed, 8)
        optimum = brute_force(*case)[1]
        result = tree_cover.solve(graph, lower, upper, median=median, **options)
        assert result.objective == (optimum and pytest.approx(optimum))


def test_the_path_for_large_networks_keeps_its_bounds_valid(monkeypatch):
    monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    monkeypatch.setattr("bnp._engine.pricing.exactness._LARGE_FAMILY", 0)
    for seed in range(60):
        graph, lower, upper, median = case = random_case(seed)
        optimum, events = brute_force(*case)[1], []
        result = tree_cover.solve(
            graph, lower, upper, median=median, spanning_tree=seed % 2 == 0, listener=events.append
        )
        assert result.objective == (optimum and pytest.approx(optimum))
        assert optimum is None or all(event.bound <= optimum + 1e-6 for event in events)


def test_stopping_at_every_pricing_call_gives_nothing_wrong(monkeypatch):
    price, stops = diagram_pricer.DiagramPricer.price_all, 0
    for seed in range(25):
        graph, lower, upper, median = case = random_case(seed)
        optimum = brute_force(*case)[1]
        for stop_at in itertools.count():
            calls = itertools.count()

            def stopping(self, batch, calls=calls, stop_at=stop_at):
                if next(calls) == stop_at:
                    batch.deadline.stop(bnp.Status.TIME_LIMIT)
                return price(self, batch)

            monkeypatch.setattr(diagram_pricer.DiagramPricer, "price_all", stopping)
            result = tree_cover.solve(graph, lower, upper, median=median)
            if optimum is not None:
                assert result.status in ("optimal", "time_limit")
                assert result.bound <= optimum + 1e-6
                assert result.status != "optimal" or result.objective == pytest.approx(optimum)
            if next(calls) <= stop_at:
                break
            stops += 1
    assert stops > 100


def roads(graph_type=nx.Graph):
    graph = graph_type()
    for u, v, traffic in (("a", "b", 1), ("b", "c", 2), ("c", "d", 9), ("d", "e", 12)):
        graph.add_edge(u, v, length=1, traffic=traffic)
    return graph


def test_weights_on_edges_are_answered_in_edges():
    result = tree_cover.solve(roads(), 2, 3)
    assert result.objective == 4
    assert result.solution["parts"] == [[("a", "b"), ("b", "c")], [("c", "d"), ("d", "e")]]
    parallel = roads(nx.MultiGraph)
    parallel.add_edge("a", "b", length=1, traffic=1)
    assert ("a", "b", 1) in tree_cover.solve(parallel, 2, 3).solution["parts"][0]


def test_edges_touch_if_they_share_a_node_loops_and_parallel_ones_too():
    network = nx.MultiGraph(np.random.default_rng(0).integers(8, size=(25, 2)).tolist())
    for name in ("length", "traffic"):
        nx.set_edge_attributes(network, 1, name)
    instance = tree_cover.Instance(network, 1, 2)
    pairs = itertools.combinations(enumerate(instance.items), 2)
    assert instance.graph.edges.tolist() == [
        [i, j] for (i, e), (j, f) in pairs if {*e[:2]} & {*f[:2]}
    ]


def test_node_link_json_is_read_and_its_result_verifies(cli, tmp_path):
    path, result = tmp_path / "roads.json", tmp_path / "result.json"
    path.write_text(json.dumps(nx.node_link_data(roads(), edges="links")))
    cli("solve", "tree-cover", path, "--lower", 2, "--upper", "inf", "--json", result)
    assert cli("verify", "tree-cover", path, result)[1] == "verified: objective 4\n"


def test_plain_reasons_for_infeasibility_are_given():
    assert "edge ('a', 'b') weighs 1, more" in tree_cover.solve(roads(), 0, 0.5).message
    assert "weighs 4, less than the lower bound 5" in tree_cover.solve(roads(), 5, 9).message


@pytest.mark.parametrize(
    ("change", "bounds", "message"),
    [
        ({"length": -1}, (1, 2), r"'length' of edge \('b', 'c'\) is -1, but cannot be negative"),
        ({"traffic": float("nan")}, (1, 2), "'traffic' of edge .* not a finite number"),
        ({"length": None}, (1, 2), "has no 'length'; choose another attribute with --weight"),
        ({}, (3, 2), "lower bound 3 is above the upper bound 2"),
        ({}, (None, None), "--lower and --upper"),
    ],
)
def test_bad_input_is_refused_by_name(change, bounds, message):
    graph = roads()
    graph.edges["b", "c"].update(change)
    with pytest.raises(bnp.InputError, match=message):
        tree_cover.solve(graph, *bounds)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([["ab", "cd"], ["bc", "de"]], "not connected"),
        ([["ab", "bc", "cd", "de"]], "weighs 4"),
        ([["ab", "cb"]], "is in no part"),
        ([["ab", "ac"]], "lacks"),
    ],
)
def test_the_verifier_finds_each_fault(parts, message):
    solution = {"parts": [[list(edge) for edge in part] for part in parts]}
    with pytest.raises(bnp.VerificationError, match=message):
        tree_cover.MODEL.verify(tree_cover.Instance(roads(), 2, 3), solution)


@pytest.mark.parametrize("kind", ["tree", "voronoi"])
def test_generated_networks_are_connected_and_of_the_size_asked_for(kind):
    for seed, size in enumerate([20, 21, 35, 60, 300]):
        graph = nx.parse_graphml(tree_cover.MODEL.generate(seed, kind=kind, vertices=size))
        assert len(graph) == size
        assert nx.is_connected(graph)
    assert nx.is_tree(graph) == (kind == "tree")


@pytest.mark.parametrize(
    ("file", "name"),
    [("voronoi_lg/voronoi_large_lg_8", "voronoi_large_lg_8"), ("tree/tree_3", "tree_lg_3")],
)
def test_published_networks(file, name, data, optima):
    instance = tree_cover.MODEL.read(data / "tree-cover" / f"{file}.graphml", lower=100, upper=200)
    result = tree_cover.MODEL.run(instance)
    assert result.objective == result.bound == pytest.approx(optima("tree-cover")[name])
