"""Graphs from files, and numbers from their attributes."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from bnp._errors import InputError
from bnp._text import naming, number, read_text, shown
from bnp.io._builder import GraphBuilder
from bnp.io._graph_tables import is_edge_table, parse_tables
from bnp.io._graphml import parse_graphml
from bnp.io._json import Json, parse_json
from bnp.kernels import Floats

_PLANAR = (("x", "y"), ("pos_x", "pos_y"))
_GEOGRAPHIC = (
    ("lon", "lat"),
    ("lng", "lat"),
    ("longitude", "latitude"),
    ("C_X", "C_Y"),
    ("INTPTLON10", "INTPTLAT10"),
    ("INTPTLON20", "INTPTLAT20"),
)


def read_graph(
    path: str | os.PathLike[str], nodes: str | os.PathLike[str] | None = None
) -> nx.Graph:
    """Read GraphML, NetworkX's JSON or a table of edges, whatever the file is called.

    A table of `nodes` may go with one of edges. The graph is undirected, and its labels are text.
    """
    with naming(path):
        text, builder = read_text(path), GraphBuilder()
        match text.lstrip()[0]:
            case "<" | "{" if nodes is not None:
                raise InputError("--nodes goes with a table of edges, and this file is none")
            case "<":
                parse_graphml(text, builder)
            case "{":
                _parse_json_graph(parse_json(text), builder)
            case _ if is_edge_table(text):
                parse_tables(text, nodes, builder)
            case _:
                raise InputError(
                    "line 1: expected GraphML, node-link JSON, or a table with source and target"
                )
        return builder.graph()


def is_graph_file(text: str) -> bool:
    """Tell whether `text` is for `read_graph`, and not in a model's own format."""
    return text.lstrip().startswith(("<", "{")) or is_edge_table(text)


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


def attribute(
    items: Iterable[tuple[Any, Mapping[Any, Any]]],
    name: str,
    kind: str = "node",
    *,
    option: str | None = None,
    least: float = -math.inf,
) -> Floats:
    """Return the number `name`, in whatever letter case, of each labelled item.

    `kind` is what messages call an item, and `option` is how the user chooses another name.
    """
    values = []
    for label, data in items:
        if (value := _lookup(data, name)) is None:
            found = ", ".join(shown(key) for key in list(data)[:12]) or "nothing"
            mend = f"; choose another attribute with {option}" if option else ""
            raise InputError(f"{kind} {shown(label)} has no {name!r}{mend} (found: {found})")
        values.append(number(value, f"{name!r} of {kind} {shown(label)}", least=least))
    return np.array(values, np.float64)


def coordinates(graph: nx.Graph) -> tuple[Floats | None, bool]:
    """Return the nodes' positions, or None, and whether they are longitude and latitude."""
    nodes = graph.nodes(data=True)
    for names in (*_PLANAR, *_GEOGRAPHIC):
        if nodes and all(_lookup(data, name) is not None for _, data in nodes for name in names):
            return np.column_stack([attribute(nodes, name) for name in names]), names in _GEOGRAPHIC
    if nodes and all(isinstance(data.get("pos"), list | tuple | np.ndarray) for _, data in nodes):
        pairs = [(label, dict(zip("xy", data["pos"], strict=False))) for label, data in nodes]
        return np.column_stack([attribute(pairs, name) for name in "xy"]), False
    return None, False


def _lookup(data: Mapping[Any, Any], name: str) -> Any:
    if name in data:
        return data[name]
    return next((v for key, v in data.items() if str(key).strip().lower() == name.lower()), None)
