import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import mwcs
from bnp.pricers._connected import cascade
from tests.graphs import connected_sets, random_graph


@pytest.mark.parametrize(
    ("options", "shared_diagram", "cases"),
    [
        ({}, True, 400),
        ({}, False, 200),
        ({"reductions": False}, False, 100),
        ({"pricer": "diagram"}, True, 100),
        ({"formulation": "compact"}, True, 40),
        *(({"pricer": pricer}, True, 20) for pricer in ("scf", "c2f", "mcf", "ras", "rns")),
    ],
    ids=str,
)
def test_the_optimum_equals_brute_force(options, shared_diagram, cases, monkeypatch):
    if not shared_diagram:
        monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    infeasible = 0
    for seed in range(cases):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, size := int(rng.integers(1, 13)))
        profits, weights = rng.integers(-6, 1 + seed % 6, size), rng.integers(0, 7, size)
        for node in graph:
            graph.nodes[node].update(profit=int(profits[node]), weight=int(weights[node]))
        sets, limits = connected_sets(graph), {}
        if seed % 2:
            limits["root"] = int(rng.integers(size))
            sets = sets[sets[:, limits["root"]]]
        if seed % 5 < 2:
            limits |= {"lower": (least := int(rng.integers(20))), "upper": least + seed % 4}
            sets = sets[(limits["lower"] <= sets @ weights) & (sets @ weights <= limits["upper"])]
        result = mwcs.solve(graph, **limits, **options)
        assert result.status == ("optimal" if len(sets) else "infeasible")
        assert result.objective == max(sets @ profits, default=None)
        infeasible += not len(sets)
    assert infeasible


STP = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 3
Edges 2
E 1 2
E 2 3
END
SECTION Terminals
Terminals 3
T 3 4
T 1 5
T 2 -3
END
EOF
"""


def test_stp_files_count_vertices_as_weight(cli, tmp_path):
    (path := tmp_path / "graph.stp").write_text(STP)
    assert "objective  6\n" in cli("solve", "mwcs", path)[1]
    assert "objective  4\n" in cli("solve", "mwcs", path, "--root", 3, "--upper", 2)[1]
    assert "the root '9' is not a node" in cli("solve", "mwcs", path, "--root", 9)[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E 2 3", "E 2 4", "line 6: the node is 4"),
        ("E 2 3", "E 2 3 7", "line 6: .* Steiner tree problem"),
        ("E 2 3\n", "", "declares 2 edges but lists 1"),
        ("T 2 -3", "T 1 -3", "line 12: node 1 has a weight already"),
        ("T 2 -3\n", "", "declares 3 terminals but lists 2"),
        ("Terminals 3\nT 3 4\n", "", "node '3' has no 'profit'"),
        ("END\nEOF\n", "", "ends within the section terminals"),
    ],
)
def test_a_bad_stp_file_is_refused(old, new, message, tmp_path):
    (path := tmp_path / "graph.stp").write_text(STP.replace(old, new))
    with pytest.raises(bnp.InputError, match=message):
        mwcs.MODEL.read(path)


@pytest.mark.parametrize("first", ["auto", "diagram"])
def test_a_saved_state_serves_either_method(first, generated, tmp_path):
    instance, state = generated(mwcs.MODEL, 1, vertices=40), tmp_path / "state"
    optimum = mwcs.MODEL.run(instance, pricer=first, save=state).objective
    stop, events = {"gap": 1.0, "start": state}, []
    assert mwcs.MODEL.run(instance, listener=events.append, **stop).objective == optimum
    assert (events[0].event, events[0].objective) == ("solution", pytest.approx(optimum))
    assert mwcs.MODEL.run(instance, pricer="diagram", **stop).objective == optimum


def chequered(width, length):
    graph = nx.grid_2d_graph(width, length)
    nx.set_node_attributes(graph, {v: -1 if sum(v) % 2 else 1 for v in graph}, "profit")
    return graph


def test_a_narrow_graph_that_dual_ascent_leaves_open_is_proved_by_the_diagram():
    graph, events = chequered(4, 100), []
    result = mwcs.solve(graph, node_limit=50, listener=events.append)
    assert (result.status, result.objective, result.bound) == ("optimal", 125, 125)
    assert {"dual ascent", "diagram (quick)"} <= result.statistics.keys()
    for name, sign in ("objective", 1), ("bound", -1), ("nodes", 1), ("seconds", 1):
        figures = [sign * own for event in events if (own := getattr(event, name)) is not None]
        assert figures == sorted(figures)
    assert events[-1].nodes == result.nodes
    assert mwcs.solve(graph, node_limit=50, cutoff=125).status == "infeasible"
    for limit in 1, 5:
        early = mwcs.solve(graph, node_limit=limit)
        assert (early.status, early.nodes) == ("node_limit", limit)
        assert early.objective <= 125 < early.bound


def test_without_a_diagram_dual_ascent_goes_on(monkeypatch):
    monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    result = mwcs.solve(chequered(4, 30), node_limit=12)
    assert (result.status, result.nodes) == ("node_limit", 12)
    assert sum(node.order is not None for node in result.tree) == 12


@pytest.mark.parametrize("pricer", ["auto", "diagram"])
def test_a_cutoff_that_nothing_beats_is_named(pricer):
    result = mwcs.solve(chequered(1, 3), cutoff=7, pricer=pricer)
    assert result.status == "infeasible"
    assert result.message == "no solution is better than the cutoff 7"


@pytest.mark.parametrize("second", ["auto", "diagram"])
@pytest.mark.parametrize("first", ["auto", "diagram", "the engine alone"])
def test_a_saved_solution_needs_no_time(first, second, generated, tmp_path, monkeypatch):
    instance = generated(mwcs.MODEL, 1, vertices=40)
    state, copy = tmp_path / "state", tmp_path / "copy"
    with monkeypatch.context() as patch:
        if first == "the engine alone":
            patch.setattr("bnp.models._subgraph_search.SavedSubgraph.write", lambda _: None)
            first = "diagram"
        optimum = mwcs.MODEL.run(instance, pricer=first, save=state).objective
    at_once = {"pricer": second, "time_limit": 0}
    assert (mwcs.MODEL.run(instance, **at_once).objective or 0) < optimum
    assert mwcs.MODEL.run(instance, start=state, save=copy, **at_once).objective == optimum
    assert mwcs.MODEL.run(instance, start=copy, **at_once).objective == optimum
    result = mwcs.MODEL.run(instance, pricer=second, start=copy, known=state, check=True)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_search_that_loses_the_known_solution_is_caught(generated, tmp_path, monkeypatch):
    instance, state = generated(mwcs.MODEL, 1, vertices=40), tmp_path / "state"
    mwcs.MODEL.run(instance, save=state)
    monkeypatch.setattr("bnp.pricers._trees.search.Search._process", lambda *_: iter(()))
    with pytest.raises(bnp.CheckError, match="removed the known solution"):
        mwcs.MODEL.run(instance, known=state)


@pytest.mark.parametrize("name", ["drosophila005", "lymphoma", "metabol_expr_mice_3"])
def test_published_networks(name, data, optima):
    result = mwcs.MODEL.run(mwcs.MODEL.read(data / "mwcs" / "actmod" / f"{name}.stp"))
    assert result.objective == result.bound == pytest.approx(optima("mwcs")[name], abs=2e-3)
