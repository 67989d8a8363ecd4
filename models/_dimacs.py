"""Graphs in DIMACS's edge format."""

from pathlib import Path

import networkx as nx

from bnp import InputError
from bnp.io import is_graph_file, lines, naming, read_graph, read_text

MAX_VERTICES = 20_000


def read_dimacs(path: Path, nodes: Path | None) -> nx.Graph:
    """Read DIMACS, or any file of `read_graph`. Repeated edges count once."""
    with naming(path):
        if is_graph_file(text := read_text(path)) or nodes:
            return read_graph(path, nodes)
        graph, declared, listed = nx.Graph(), None, 0
        for line in lines(text):
            kind = line.words[0].lower()
            if kind == "p" and declared is None:
                size = line.integer(2, "the number of vertices", most=MAX_VERTICES)
                declared = line.integer(3, "the number of edges")
                graph.add_nodes_from(str(vertex + 1) for vertex in range(size))
            elif kind == "e" and declared is not None:
                graph.add_edge(*(str(line.integer(end, "the vertex", 1, size)) for end in (1, 2)))
                listed += 1
            elif kind == "e" or (declared is not None and not kind.startswith(("c", "n"))):
                raise line.error("expected one line 'p edge N M', and after it lines 'e U V'")
        if declared is None:
            raise InputError("there is no line 'p edge N M'")
        if declared not in (listed, 2 * listed, graph.number_of_edges()):  # All three occur.
            raise InputError(f"the file declares {declared} edges but lists {listed}")
        return graph


def dimacs_text(graph: nx.Graph) -> str:
    """Return the file of a graph on the vertices ``0 .. n - 1``."""
    edges = sorted(map(sorted, graph.edges))
    return f"p edge {len(graph)} {len(edges)}\n" + "".join(f"e {u + 1} {v + 1}\n" for u, v in edges)
