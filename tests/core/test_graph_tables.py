import pytest

import bnp
from bnp.io import coordinates, read_graph

EDGES = "source,target,length,traffic\nA,B,2.5,10\nB,C,1.5,30\n"
NODES = "id,x,y\nA,0,0\nB,1,0\nC,1,1\n"


@pytest.fixture
def read(tmp_path):
    def run(edges, nodes=None):
        (tmp_path / "edges.csv").write_text(edges)
        (tmp_path / "nodes.csv").write_text(nodes or "")
        return read_graph(tmp_path / "edges.csv", nodes and tmp_path / "nodes.csv")

    return run


@pytest.mark.parametrize(
    "edges",
    [EDGES, "Roads of 2024;;;\n\nFrom Node;To Node;length;traffic\nA;B;2,5;10\n;;;\nB;C;1,5;30"],
)
def test_tables_give_the_graph_with_its_attributes(edges, read):
    graph = read(edges, NODES)
    assert list(graph.edges(data="length")) == [("A", "B", "2.5"), ("B", "C", "1.5")]
    assert graph.nodes["C"] == {"x": "1", "y": "1"}
    assert list(read(edges)) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("edges", "nodes", "message"),
    [
        (EDGES + "C,D,1,1", NODES, "edges.csv: line 4: the edge ends at 'D', which is not a node"),
        (EDGES, NODES + "B,2,2", "nodes.csv: line 5: node 'B' occurs twice"),
        (EDGES, NODES + "Total,2,1", "nodes.csv: line 5: this looks like a row of totals"),
        (EDGES.replace("2.5", "2,5"), None, "line 2: there are 5 cells.*decimal commas"),
        (EDGES + "C", None, "line 4: target is missing"),
        (NODES, EDGES, "a table with source and target"),
    ],
)
def test_faults_are_named(edges, nodes, message, read):
    with pytest.raises(bnp.InputError, match=message):
        read(edges, nodes)


def test_a_model_solves_them(read, cli, tmp_path):
    read(EDGES, NODES)
    options = "--nodes", tmp_path / "nodes.csv", "--lower", 4, "--upper", 5
    assert "optimal" in cli("solve", "tree-cover", tmp_path / "edges.csv", *options)[1]


def test_a_bad_value_names_the_table_that_it_stands_in(read):
    with pytest.raises(bnp.InputError, match=r"nodes\.csv: line 4: 'x' of node 'B' is 'nan'"):
        coordinates(read(EDGES, "Name:,Towns\n" + NODES.replace("B,1", "B,nan")))
