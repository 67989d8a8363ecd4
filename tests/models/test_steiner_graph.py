import gzip
import json
import math
import threading

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import steiner_graph
from bnp.models.steiner_graph import MODEL
from tests.graphs import connected_sets, random_graph

STP = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 5
Edges 6
E 1 2 4
E 2 1 1
E 2 3 0
E 3 4 2.5
E 1 4 9
E 4 4 1
END
SECTION Terminals
Terminals 2
T 1
T 4
END
EOF
"""


@pytest.fixture
def file(tmp_path):
    def write(old="", new="", text=STP):
        assert old in text
        (path := tmp_path / "graph.stp").write_text(text.replace(old, new, 1))
        return path

    return write


def brute_force(graph, terminals):
    values = [math.inf]
    for inside in connected_sets(graph):
        if inside[terminals].all():
            tree = nx.minimum_spanning_tree(graph.subgraph(np.flatnonzero(inside).tolist()))
            missed = sum(graph.nodes[v].get("prize", 0) for v in np.flatnonzero(~inside))
            values.append(tree.size("weight") + missed)
    return min(values)


@pytest.mark.filterwarnings("ignore:there is no terminal")
@pytest.mark.parametrize(
    "options", [{}, {"reductions": False}, {"formulation": "compact"}], ids=str
)
def test_the_optimum_equals_brute_force(options):
    statuses = set()
    for seed in range(45):
        rng = np.random.default_rng(seed)
        graph = nx.MultiGraph(random_graph(rng, size := int(rng.integers(1, 8))))
        graph.add_edges_from(list(graph.edges())[::3])
        for *_, data in graph.edges(data=True):
            data["weight"] = int(rng.integers(6))
        if seed % 3:
            nx.set_node_attributes(
                graph, {v: int(rng.integers(7)) for v in range(0, size, 2)}, "prize"
            )
        terminals = np.flatnonzero(rng.random(size) < (0.6, 0.2, 0)[seed % 3]).tolist()
        if seed % 15 == 0:
            graph.add_node(size)
            terminals += [0, size]
        result, optimum = (
            steiner_graph.solve(graph, terminals, **options),
            brute_force(graph, terminals),
        )
        assert result.objective == result.bound == (optimum if optimum < math.inf else None)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize(
    ("terminals", "optimum", "vertices"),
    [
        ("Terminals 2\nT 1\nT 4", 3.5, 4),
        ("Terminals 1\nT 5", 0, 1),
        ("Terminals 2\nTP 1 9\nTP 4 3", 3, 1),
        ("Terminals 3\nRootP 4\nTP 1 9\nTP 5 3", 6.5, 4),
    ],
)
def test_an_stp_file_has_terminals_prizes_and_a_root(terminals, optimum, vertices, file):
    result = MODEL.run(MODEL.read(file("Terminals 2\nT 1\nT 4", terminals)))
    assert (result.objective, len(result.solution["vertices"])) == (optimum, vertices)


def test_without_terminals_the_tree_is_free_and_a_warning_says_so(file):
    with pytest.warns(bnp.InputWarning, match="no terminal and no prize"):
        assert MODEL.run(MODEL.read(file("2\nT 1\nT 4", "0"))).objective == 0


def test_terminals_without_a_path_are_named(file):
    result = MODEL.run(MODEL.read(file("T 4", "T 5")))
    assert (result.status, result.message) == (
        "infeasible",
        "no path joins the terminals '1' and '5'",
    )


def test_a_packed_file_is_solved_drawn_and_verified(cli, tmp_path):
    (path := tmp_path / "graph.stp.gz").write_bytes(gzip.compress(STP.encode()))
    result, picture = tmp_path / "result.json", tmp_path / "tree.png"
    assert cli("solve", "steiner-graph", path, "--json", result, "--plot", picture)[0] == 0
    assert json.loads(result.read_text())["objective"] == 3.5
    assert picture.stat().st_size
    assert cli("verify", "steiner-graph", path, result)[0] == 0


def test_tables_mark_terminals_and_prizes(cli, tmp_path):
    (edges := tmp_path / "edges.csv").write_text("from,to,km\na,b,2\nb,c,3\nc,d,5\n")
    (nodes := tmp_path / "nodes.csv").write_text("id,terminal,prize\na,yes,\nb,no,\nc,,4\nd,0,1\n")
    solve = "solve", "steiner-graph", edges, "--nodes", nodes
    assert "choose another attribute with --cost (found: 'km')" in cli(*solve)[2]
    assert "objective  5\n" in cli(*solve, "--cost", "km")[1]
    assert "objective  10\n" in cli(*solve, "--cost", "km", "--terminal", "d")[1]
    assert "the terminal 'e' is not a node" in cli(*solve, "--cost", "km", "--terminal", "e")[2]
    assert "no node has the attribute 'gain'" in cli(*solve, "--cost", "km", "--prize", "gain")[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E 2 3 0", "E 2 6 0", "line 7: the node is 6"),
        ("E 2 3 0", "E 2 3 -1", "line 7: the edge's cost is"),
        ("E 2 3 0", "E 2 3", "line 7: the edge has no cost; .* for the model mwcs"),
        ("E 2 3 0", "E 2 3 0 7", "line 7: 'extra-fields'"),
        ("E 2 3 0", "A 2 3 0", "line 7: 'A' stands for directed arcs"),
        ("E 2 3 0\n", "", "line 4: .* declares 6 edges but lists 5"),
        ("T 4", "T 1", "line 15: node 1 is listed twice"),
        ("T 4", "T 4 2", "line 15: the terminal has a weight: .* for the model mwcs"),
        ("T 4", "TP 4 -2", "line 15: the prize is"),
        ("T 4", "TP 4", "line 15: the prize is missing"),
        ("Nodes 5", "Nodes 5000000000", "line 3: the file is too short"),
        ("EOF", "SECTION NodeWeights\nNW 1\nEND", "line 17: 'NodeWeights' gives costs to nodes"),
    ],
)
def test_a_bad_stp_file_is_refused(old, new, message, file):
    with pytest.raises(bnp.InputError, match=f"graph.stp: {message}"):
        MODEL.read(file(old, new))


@pytest.mark.parametrize("model", ["mwcs", "steiner", "coloring"])
def test_other_models_say_which_takes_the_file(model, cli, file):
    status, _, errors = cli("solve", model, file())
    assert status == 2
    assert "for the model steiner-graph" in errors


def test_the_root_of_a_graph_counts_in_memory_as_in_a_file(tmp_path):
    (graph := nx.path_graph(4)).graph["root"] = 3
    assert steiner_graph.solve(graph, [0]).objective == 3
    assert steiner_graph.solve(graph, None, root=1).objective == 2
    (path := tmp_path / "graph.json").write_text(
        json.dumps(nx.node_link_data(graph, edges="links"))
    )
    assert MODEL.run(MODEL.read(path, terminal=["0"])).objective == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"terminals": "ab"}, r"write \['ab'\]"),
        ({"terminals": 3}, r"write \[3\]"),
        ({"terminals": {"a": 5}}, "values would be lost"),
        ({"cost": lambda *_: 1}, "cost is the name of .* not of type function"),
        ({"prize": {"a": 3}}, "prize is the name of .*set_node_attributes"),
        ({"cost": "km", "unit_costs": True}, "exclude each other"),
        ({"unit_costs": "no"}, "True or False"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused(arguments, message):
    with pytest.raises(bnp.InputError, match=message):
        steiner_graph.solve(nx.path_graph("abc"), **arguments)


def test_terminals_may_be_all_nodes_and_none_gets_a_warning():
    graph = nx.path_graph(3)
    assert steiner_graph.solve(graph, graph.nodes).objective == 2
    with pytest.warns(bnp.InputWarning, match="no terminal and no prize"):
        assert steiner_graph.solve(graph, None).objective == 0


def test_attributes_of_nodes_count_in_any_letter_case():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: {" Terminal": "yes"}, 2: {"PRIZE": 5}, 3: {"prize": " "}})
    assert steiner_graph.solve(graph).solution["vertices"] == [0, 1, 2]


def test_unit_costs_override_attributes(cli, file):
    graph = nx.Graph([(0, 1, {"colour": "red"}), (1, 2, {"weight": 7})])
    assert steiner_graph.solve(graph, [0, 2], unit_costs=True).objective == 2
    assert "objective  1\n" in cli("solve", "steiner-graph", file(), "--unit-costs")[1]


def test_a_cutoff_that_nothing_beats_is_named(file):
    result = MODEL.run(MODEL.read(file()), cutoff=3.5)
    assert result.message == "no solution is better than the cutoff 3.5"


@pytest.mark.parametrize(
    ("before", "message"),
    [
        ("E 1 4 0\nT 2\n", "line 2: 'E 1 4 0' looks like data.*1 more"),
        ("SECTION Comment\nT 2\nEND\n", "line 3: 'T 2' looks like data"),
    ],
)
def test_data_among_titles_and_comments_is_pointed_out(before, message, file):
    with pytest.warns(bnp.InputWarning, match=message):
        instance = MODEL.read(file("SECTION Graph", f"{before}SECTION Graph"))
    assert MODEL.run(instance).objective == 3.5


@pytest.mark.filterwarnings("error")
def test_prose_and_a_solution_section_are_no_stray_data(file):
    MODEL.read(file("SECTION Graph", "A small graph\nSECTION Solution\nE 1 2\nEND\nSECTION Graph"))


def test_a_graph_in_memory_is_checked():
    assert steiner_graph.solve(nx.grid_2d_graph(3, 3), [(0, 0), (2, 0)], root=(1, 2)).objective == 4
    with pytest.raises(bnp.InputError, match="undirected"):
        steiner_graph.solve(nx.DiGraph([(0, 1)]), [0, 1])
    (graph := nx.path_graph(2)).nodes[0].update(terminal="perhaps")
    with pytest.raises(bnp.InputError, match="'terminal' of node 0 is 'perhaps'"):
        steiner_graph.solve(graph)
    graph.nodes[0].update(terminal=True, cost=3)
    with pytest.warns(bnp.InputWarning, match="only the costs of edges"):
        steiner_graph.solve(graph)


@pytest.mark.parametrize(
    ("vertices", "edges", "message"),
    [
        ("123", ["12", "23"], "the terminal '4' is not in the tree"),
        ("1234", ["12", "34"], "one tree"),
        ("1234", ["12", "23", "34", "14"], "one tree"),
        ("1234", ["12", "24", "34"], r"edges\[1\] is no edge"),
        ("14", ["12"], r"edges\[0\] is no edge"),
        ("144", ["14"], "repeats"),
    ],
)
def test_the_verifier_refuses(vertices, edges, message, file):
    solution = {"vertices": list(vertices), "edges": [list(edge) for edge in edges]}
    with pytest.raises(bnp.VerificationError, match=message):
        MODEL.verify(MODEL.read(file()), solution)


@pytest.mark.parametrize("shape", ["planar", "grid", "hypercube"])
def test_generated_instances_agree_with_the_compact_twin(shape, generated):
    instance = generated(MODEL, 1, vertices=17, terminals=6, shape=shape, prizes=shape == "grid")
    assert MODEL.run(instance).objective == MODEL.run(instance, formulation="compact").objective


def test_limits_stop_the_search_with_a_tree_and_a_bound():
    cube = nx.hypercube_graph(6)
    instance = steiner_graph.Instance(cube, [corner for corner in cube if sum(corner) % 2])
    cancel = threading.Event()
    for status, options in (
        ("time_limit", {"time_limit": 0}),
        ("node_limit", {"node_limit": 3}),
        ("node_limit", {"root_only": True}),
        ("gap_limit", {"gap": 0.2}),
        ("interrupted", {"cancel": cancel, "listener": lambda own: own.nodes and cancel.set()}),
    ):
        result = MODEL.run(instance, **options)
        assert result.status == status
        assert 0 <= result.bound < result.objective


def test_a_saved_tree_is_a_start_and_a_known_solution(generated, tmp_path, monkeypatch):
    instance, state = generated(MODEL, 1, terminals=40, prizes=True), tmp_path / "state"
    optimum = MODEL.run(instance, save=state).objective
    assert MODEL.run(instance, time_limit=0).objective > optimum
    assert MODEL.run(instance, time_limit=0, start=state).objective == optimum
    assert MODEL.run(instance, known=state, check=True).objective == optimum
    monkeypatch.setattr("bnp.pricers._trees.search.Search._process", lambda *_: iter(()))
    with pytest.raises(bnp.CheckError, match="removed the known solution"):
        MODEL.run(instance, known=state)


@pytest.mark.parametrize(
    ("family", "file"),
    [
        ("mwcs/steinlib", "b18.stp"),
        ("mwcs/steinlib", "c18.stp"),
        ("trees", "steinlib/d19.stp.gz"),
        ("trees", "pcstp/D18-B.stp.gz"),
    ],
)
def test_published_optima(family, file, data, optima):
    result = MODEL.run(MODEL.read(path := data / family / file))
    assert result.objective == result.bound == optima(family)[path.name.split(".")[0]]
