"""The coordinates of a TNTP network, from its table of nodes or from points in GeoJSON."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import Json, parse_json, point_out, shown
from bnp.models._maps.geography import fits_degrees, looks_like_a_city_in_degrees
from bnp.models.tree_cover._tntp_format import parse

_IDS = "id", "node", "node_id", "nodeid", "n"

_Node = tuple[str, int, float, float]  # The place in the file, the number, x and y.


def add_coordinates(network: nx.Graph, text: str, ignore: list[str] | None) -> None:
    """Give each node ``x`` and ``y``, or ``lon`` and ``lat``."""
    if text.lstrip().startswith("{"):
        document = parse_json(text)
        points = _points_of(network, _geojson_nodes(document))
        if "crs" in document:
            network.graph["crs"] = document["crs"]["properties"]["name"].label()
        in_degrees = "crs" not in document and fits_degrees(np.array(points))
    else:
        points = _points_of(network, _table_nodes(text, ignore))
        if in_degrees := looks_like_a_city_in_degrees(np.array(points)):
            point_out("X and Y are taken for longitude and latitude")
    for node, point in zip(network, points, strict=True):
        network.nodes[node].update(zip(("lon", "lat") if in_degrees else "xy", point, strict=True))


def _points_of(network: nx.Graph, nodes: Iterator[_Node]) -> list[tuple[float, float]]:
    points: dict[str, tuple[float, float]] = {}
    for place, number, x, y in nodes:
        if str(number) in points:
            raise InputError(f"{place}: node {number} occurs twice")
        points[str(number)] = x, y
    if missing := [node for node in network if node not in points]:
        raise InputError(f"{len(missing)} node(s) of the network are missing, such as {missing[0]}")
    return [points[node] for node in network]


def _table_nodes(text: str, ignore: list[str] | None) -> Iterator[_Node]:
    table = parse(text, ignore)
    x, y = _column(table.names, ("x", "lon"), 1), _column(table.names, ("y", "lat"), 2)
    for row in table.rows:
        yield f"line {row.line}", row.integer(0, "the node"), row.number(x, "X"), row.number(y, "Y")


def _column(names: list[str], starts: tuple[str, ...], usual: int) -> int:
    return next((at for at, name in enumerate(names) if name.startswith(starts)), usual)


def _geojson_nodes(document: Json) -> Iterator[_Node]:
    for feature in document["features"]:
        geometry, properties = feature["geometry"], feature.get("properties", {})
        if (kind := geometry["type"].value) != "Point":
            raise InputError(f"{geometry.place} is a {shown(kind)}, not a point")
        position = [own.number() for own in geometry["coordinates"]]
        if len(position) < 2:
            raise InputError(f"{geometry.place} has no two coordinates")
        key = next((name for name in _IDS if name in properties), None)
        number = (properties[key] if key else feature["id"]).integer()
        yield feature.place, number, position[0], position[1]
