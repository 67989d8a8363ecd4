"""Makes a network of streets from a layer of lines."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import shapely

from bnp.io import point_out, shown
from bnp.kernels import Floats, Ints
from bnp.models._maps.geography import FEATURES, remember
from bnp.models._maps.ground import in_words, lengths, snap_distance
from bnp.models._maps.layer import Layer
from bnp.models._maps.noding import Noding, Piece

MEASURED = "geometry"
"""The weight that is always the length on the ground."""

_LINES = "LineString", "MultiLineString", "LinearRing"
_SAME_COURSE = 1e-7  # In metres: the rounding of a point at which two copies of a line are cut.


def road_network(
    layer: Layer,
    *,
    weight: str,
    demand: str,
    snap: float | None,
    at_vertices: bool,
    join: bool,
    ignore: list[str] | None,
) -> nx.Graph:
    """Return the graph whose edges are the stretches of road between junctions.

    Lines meet where one ends and, with `at_vertices`, where they share an inner vertex. With
    `join`, stretches with the same course make one edge. An edge has a ``weight``, a ``demand``
    and a ``geometry``, and under `FEATURES` its rows in the graph's layer of stretches.
    """
    layer = layer.only(_LINES, "lines", ignore)
    tolerance = snap_distance(layer.ground, snap)
    demands = layer.numbers(demand, "--demand")
    pieces, rows = _pieces(layer, tolerance, at_vertices)
    frame = layer.frame.iloc[rows].copy()
    frame[frame.active_geometry_name] = shapes = _lines(pieces, shapely.has_z(layer.shapes)[rows])
    stretches = replace(layer, frame=frame.set_crs(layer.frame.crs, allow_override=True))
    weights, demands = _weights(layer, weight, rows, lengths(layer.ground, shapes)), demands[rows]
    streets = (
        _same_courses(stretches, pieces, tolerance) if join else [[n] for n in range(len(rows))]
    )
    _point_out_joined(stretches, streets, demand)
    edges = []
    for street in streets:
        data = {"geometry": shapes[street[0]], FEATURES: tuple(street)}
        data |= {"weight": _mean(weights, street), "demand": _mean(demands, street)}
        edges.append((pieces[street[0]], data))
    network = _graph(edges)
    remember(network, crs=layer.frame.crs, layer=stretches, files=layer.files)
    _point_out_components(network, stretches)
    return network


def _mean(values: Floats, street: list[int]) -> float:
    return float(values[street[0]] if len(street) == 1 else values[street].mean())


def _pieces(layer: Layer, snap: float, at_vertices: bool) -> tuple[list[Piece], Ints]:
    """Return the stretches between junctions, and the row of the feature of each."""
    lines, rows = shapely.get_parts(layer.shapes, return_index=True)
    lines, rows = lines[is_drawn := ~shapely.is_empty(lines)], rows[is_drawn]
    if shapely.has_z(lines).any():
        point_out("heights are kept for the map, but count neither for junctions nor for lengths")
    noding = Noding(layer.flat(lines), snap)
    crossings = noding.crossings()
    if len(crossings) and not at_vertices:
        crossing = list(dict.fromkeys(rows[noding.line_of(vertex)] for vertex in crossings))
        point_out(
            f"{layer.named(crossing)}: another line crosses at a shared vertex, but neither ends "
            "there, so it is taken for a bridge; --junctions vertices makes a junction of it"
        )
    points = shapely.get_coordinates(lines, include_z=True)
    pieces = noding.pieces(points, crossings if at_vertices else crossings[:0])
    return pieces, rows[[piece.line for piece in pieces]]


def _lines(pieces: list[Piece], has_heights: Any) -> Any:
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    lines = shapely.linestrings(np.vstack([piece.points for piece in pieces]), indices=owners)
    return np.where(has_heights, lines, shapely.force_2d(lines))


def _weights(layer: Layer, name: str, rows: Ints, measured: Floats) -> Floats:
    """The stretches of a feature share its attribute in proportion to their lengths."""
    if name == MEASURED or (name.lower() == "length" and layer.column(name) is None):
        point_out(f"lengths are measured {layer.ground.method}, in {layer.ground.unit}")
        return measured
    values = layer.numbers(name, f"--weight, or measure the lines with --weight {MEASURED}")
    if name.lower() == "length":
        mend = f"--weight {MEASURED} measures the lines instead"
        point_out(f"lengths are those in {shown(layer.column(name))}, in its own unit; {mend}")
    shares = np.where(np.bincount(rows, measured)[rows] > 0, measured, 1)
    return values[rows] * (shares / np.bincount(rows, shares)[rows])


def _same_courses(stretches: Layer, pieces: list[Piece], snap: float) -> list[list[int]]:
    """Group the stretches that stay within `snap` of each other from end to end."""
    flat = stretches.flat(stretches.shapes)
    streets: list[list[int]] = []
    between: dict[frozenset[int], list[list[int]]] = defaultdict(list)
    for row, piece in enumerate(pieces):
        parallel = between[frozenset((piece.tail, piece.head))]
        for street in parallel:
            if shapely.hausdorff_distance(flat[street[0]], flat[row]) <= max(snap, _SAME_COURSE):
                street.append(row)
                break
        else:
            streets.append([row])
            parallel.append(streets[-1])
    return streets


def _point_out_joined(stretches: Layer, streets: list[list[int]], demand: str) -> None:
    if joined := [street for street in streets if len(street) > 1]:
        point_out(
            f"{len(joined)} street(s) are drawn more than once, as by "
            f"{stretches.named(joined[0])}; each is one edge with the mean {shown(demand)}, "
            "unless --directions is apart"
        )


def _graph(edges: list[tuple[Piece, dict[str, Any]]]) -> nx.Graph:
    """Junctions are numbered in the order in which the layer comes to them."""
    is_simple = len({frozenset((piece.tail, piece.head)) for piece, _ in edges}) == len(edges)
    graph = nx.Graph() if is_simple else nx.MultiGraph()
    labels: dict[int, str] = {}
    for piece, _ in edges:
        for junction, point in (piece.tail, piece.points[0]), (piece.head, piece.points[-1]):
            if junction not in labels:
                labels[junction] = str(len(labels))
                graph.add_node(labels[junction], x=float(point[0]), y=float(point[1]))
    graph.add_edges_from((labels[piece.tail], labels[piece.head], data) for piece, data in edges)
    return graph


def _point_out_components(network: nx.Graph, stretches: Layer) -> None:
    """Lines that miss each other by a little are the usual fault of a layer."""
    components = sorted(nx.connected_components(network), key=len)
    if len(components) == 1:
        return
    is_inside = np.zeros(len(stretches.frame), bool)
    for *_, rows in network.edges(components[0], data=FEATURES):
        is_inside[list(rows)] = True
    flat, inside = stretches.flat(stretches.shapes), np.flatnonzero(is_inside)
    (near, _), gaps = shapely.STRtree(flat[~is_inside]).query_nearest(
        flat[inside], return_distance=True
    )
    where = f"is {in_words(stretches.ground, gaps.min())} from the rest; --snap closes gaps"
    if not gaps.min():
        where = "crosses another line, but neither ends there"
    point_out(
        f"the roads form {len(components)} separate networks; in the smallest, "
        f"{stretches.named([inside[near[gaps.argmin()]]])} {where}"
    )
