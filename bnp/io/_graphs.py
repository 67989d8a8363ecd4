"""Graphs from files, in whichever format they are."""

import os
from collections.abc import Callable

import networkx as nx

from bnp._errors import InputError
from bnp._messages import naming
from bnp._text import read_text
from bnp.io._builder import GraphBuilder
from bnp.io._graph_tables import is_edge_table, parse_tables
from bnp.io._graphml import parse_graphml
from bnp.io._json import Json, parse_json


def read_graph(
    path: str | os.PathLike[str],
    nodes: str | os.PathLike[str] | None = None,
    *,
    otherwise: Callable[[str], nx.Graph] | None = None,
) -> nx.Graph:
    """Read GraphML, NetworkX's JSON or a table of edges, whatever the file is called.

    A table of `nodes` may go with one of edges. The graph is undirected, and its labels are text.
    The text of any other file goes to `otherwise`, the parser of a model's own format.
    """
    with naming(path):
        text, builder = read_text(path), GraphBuilder()
        first = text.lstrip()[0]
        if first not in "<{" and is_edge_table(text):
            parse_tables(text, nodes, builder)
        elif nodes is not None:
            raise InputError("--nodes goes with a table with source and target; this file is none")
        elif first == "<":
            parse_graphml(text, builder)
        elif first == "{":
            _parse_json_graph(parse_json(text), builder)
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


def _parse_json_graph(document: Json, builder: GraphBuilder) -> None:
    if isinstance(attributes := document.get("graph", {}).value, dict):
        builder.attributes.update(attributes)
    labels = []
    for node in document["nodes"]:
        labels.append(node["id"].label())
        builder.add_node(labels[-1], node.members(), node.place)
    if "adjacency" not in document:
        for edge in document["links" if "links" in document else "edges"]:
            ends = edge["source"].label(), edge["target"].label()
            builder.add_edge(*ends, edge.members(), edge.place)
        return
    lists, seen = list(document["adjacency"]), set()
    if len(lists) != len(labels):
        raise InputError(f"adjacency has {len(lists)} lists for {len(labels)} nodes")
    for label, neighbours in zip(labels, lists, strict=True):
        for edge in neighbours:
            other = edge["id"].label()
            if (key := (frozenset((label, other)), edge.get("key", 0).label())) not in seen:
                seen.add(key)
                builder.add_edge(label, other, edge.members(), edge.place)
