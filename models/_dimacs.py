"""Graphs in DIMACS's edge format."""

import networkx as nx

from bnp import InputError
from bnp.io import lines

MAX_VERTICES = 20_000


def parse_dimacs(text: str) -> nx.Graph:
    """Return the graph of a file. Repeated edges count once."""
    graph, declared, labels, edges = nx.Graph(), None, [""], []
    for line in lines(text):
        kind = line.words[0].lower()
        if kind == "e" and declared is not None:
            first = line.integer(1, "the vertex", 1, len(graph))
            second = line.integer(2, "the vertex", 1, len(graph))
            edges.append((labels[first], labels[second]))
        elif kind == "p" and declared is None:
            size = line.integer(2, "the number of vertices", most=MAX_VERTICES)
            labels += map(str, range(1, size + 1))
            declared = line.integer(3, "the number of edges")
            graph.add_nodes_from(labels[1:])
        elif kind == "e" or (declared is not None and not kind.startswith(("c", "n"))):
            raise line.error("expected one line 'p edge N M', and after it lines 'e U V'")
    if declared is None:
        raise InputError("there is no line 'p edge N M'")
    graph.add_edges_from(edges)
    if declared not in (len(edges), graph.number_of_edges()):  # Some files list each edge twice.
        fault = f"the file declares {declared} edges but lists {len(edges)}"
        raise InputError(f"{fault}; if it is not cut short, correct its line 'p'")
    return graph


def dimacs_text(graph: nx.Graph) -> str:
    """Return the file of a graph on the vertices ``0 .. n - 1``."""
    edges = sorted(map(sorted, graph.edges))
    return f"p edge {len(graph)} {len(edges)}\n" + "".join(f"e {u + 1} {v + 1}\n" for u, v in edges)
