"""Graphs from files, in whichever format they are."""

import os
from collections.abc import Callable

import networkx as nx

from bnp._errors import InputError
from bnp.io._builder import GraphBuilder, Join
from bnp.io._graph_tables import is_edge_table, parse_tables
from bnp.io._graphml import parse_graphml
from bnp.io._json import parse_json
from bnp.io._messages import naming, shown
from bnp.io._text import read_text
from bnp.io._unused import refuse_unknown_keys

_PARTS = "directed", "multigraph", "graph", "nodes"
_EDGE_LISTS = "links", "edges", "adjacency"


def read_graph(
    path: str | os.PathLike[str],
    nodes: str | os.PathLike[str] | None = None,
    *,
    otherwise: Callable[[str], nx.Graph] | None = None,
    join: Join | None = None,
    ignore: list[str] | None = None,
) -> nx.Graph:
    """Read GraphML, NetworkX's JSON or a table of edges, whatever the file is called.

    A table of `nodes` may go with one of edges. The graph is undirected, and its labels are text.
    The text of any other file goes to `otherwise`, the parser of a model's own format.

    `join` gets the arcs of a directed graph or a table as ``(source, target, attributes)``, and
    returns the edges to make of them. Without it each is an edge, but for a table's row that only
    repeats another in the opposite direction. `ignore` is as in `leave_out`.
    """
    with naming(path):
        return parse_graph(read_text(path), nodes, otherwise=otherwise, join=join, ignore=ignore)


def parse_graph(
    text: str,
    nodes: str | os.PathLike[str] | None = None,
    *,
    otherwise: Callable[[str], nx.Graph] | None = None,
    join: Join | None = None,
    ignore: list[str] | None = None,
) -> nx.Graph:
    """Do `read_graph` on a file's text."""
    builder = GraphBuilder(join, ignore)
    first = text.lstrip()[0]
    if first not in "<{" and is_edge_table(text):
        parse_tables(text, nodes, builder)
    elif nodes is not None:
        raise InputError("--nodes goes with a table with source and target; this file is none")
    elif first == "<":
        parse_graphml(text, builder)
    elif first == "{":
        _parse_json_graph(text, builder)
    elif otherwise is not None:
        return otherwise(text)
    else:
        raise InputError(
            "line 1: expected GraphML, node-link JSON, or a table with source and target"
        )
    return builder.graph()


def graphml_text(graph: nx.Graph) -> str:
    """Return the text of a GraphML file."""
    return "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *nx.generate_graphml(graph), ""])


def _parse_json_graph(text: str, builder: GraphBuilder) -> None:
    document = parse_json(text)
    nodes, directed = document["nodes"], document.get("directed", False).value
    refuse_unknown_keys(document, dict.fromkeys((*_PARTS, *_EDGE_LISTS), ()), builder.ignore, text)
    if directed not in (True, False):
        raise InputError(f"directed is {shown(directed)}, not true or false")
    if len(given := [key for key in _EDGE_LISTS if key in document]) > 1:
        raise InputError(f"the document has both {given[0]!r} and {given[1]!r}")
    attributes = document.get("graph", {})
    if isinstance(attributes.value, list):  # The adjacency form has pairs.
        pairs = [list(pair) for pair in attributes]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError("graph is neither an object nor a list of names and values")
        builder.attributes.update((name.label(), own.value) for name, own in pairs)
    else:
        builder.attributes.update(attributes.members())
    labels = []
    for node in nodes:
        labels.append(node["id"].label())
        builder.add_node(labels[-1], node.members(), node.place)
    if "adjacency" not in document:
        for edge in document["links" if "links" in document else "edges"]:
            ends = edge["source"].label(), edge["target"].label()
            builder.add_edge(*ends, edge.members(), edge.place, directed)
        return
    lists, seen = list(document["adjacency"]), set()
    if len(lists) != len(labels):
        raise InputError(f"adjacency has {len(lists)} lists for {len(labels)} nodes")
    for label, neighbours in zip(labels, lists, strict=True):
        for edge in neighbours:
            other = edge["id"].label()
            ends_once = (label, other) if directed and builder.join else frozenset((label, other))
            if (key := (ends_once, edge.get("key", 0).label())) not in seen:
                seen.add(key)
                builder.add_edge(label, other, edge.members(), edge.place, directed)
