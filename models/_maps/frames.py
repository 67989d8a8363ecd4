"""The features of an answer, as GeoDataFrames."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import networkx as nx
import pandas as pd
import shapely

from bnp import InputError
from bnp.io import coordinates, point_out, shown
from bnp.kernels import Floats
from bnp.models._maps.geography import course, geography_of
from bnp.models._maps.ground import parse_crs
from bnp.models._maps.names import free_name


def with_columns(frame: Any, columns: Mapping[str, Sequence[Any] | Floats]) -> Any:
    """Return a copy of `frame` with further columns, under other names where it has theirs."""
    frame = frame.copy()
    for wanted, values in columns.items():
        if (name := free_name(wanted, frame.columns)) != wanted:
            point_out(f"the input has a column {shown(wanted)}, so the map's is {shown(name)}")
        frame[name] = values
    return frame


def placed(graph: nx.Graph) -> tuple[dict[Any, Floats], Any]:
    """Return the point of each node, and their coordinate system or None."""
    points, geographic = coordinates(graph)
    if points is None:
        raise InputError("a map needs coordinates, but not every node has x and y, or lon and lat")
    crs = geography_of(graph).crs
    if crs is None and geographic:
        crs = parse_crs("EPSG:4326")
    elif crs is None and graph.graph.get("crs"):
        crs = parse_crs(graph.graph["crs"])
    return dict(zip(graph, points, strict=True)), crs


def node_frame(graph: nx.Graph, nodes: Sequence[Any]) -> Any:
    """Return `nodes` as points, with their attributes and their label in ``node``."""
    at, crs = placed(graph)
    points = shapely.points([at[node] for node in nodes])
    frame = _frame([graph.nodes[node] for node in nodes], points, crs)
    return with_columns(frame, {"node": [str(node) for node in nodes]})


def edge_frame(graph: nx.Graph, edges: Sequence[tuple[Any, ...]]) -> Any:
    """Return `edges` as lines, with their attributes and their ends in ``from`` and ``to``."""
    at, crs = placed(graph)
    lines = [shapely.LineString(course(graph, edge, at)) for edge in edges]
    frame = _frame([graph.edges[edge] for edge in edges], lines, crs)
    ends = {"from": [str(edge[0]) for edge in edges], "to": [str(edge[1]) for edge in edges]}
    return with_columns(frame, ends)


def _frame(attributes: list[Mapping[Any, Any]], shapes: Any, crs: Any) -> Any:
    rows = [{key: value for key, value in own.items() if key != "geometry"} for own in attributes]
    table = pd.DataFrame(rows, range(len(rows)), dtype=object).infer_objects()
    return gpd.GeoDataFrame(table, geometry=shapes, crs=crs)
