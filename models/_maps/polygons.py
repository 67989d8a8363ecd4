"""Finds which polygons of a layer are adjacent."""

from typing import Any

import networkx as nx
import numpy as np
import shapely

from bnp import InputError
from bnp.io import point_out
from bnp.kernels import Floats, Ints
from bnp.models._maps.ground import in_words, snap_distance
from bnp.models._maps.layer import Layer

POLYGONS = "Polygon", "MultiPolygon"

_ROUNDING = 1e-7  # In metres. A vertex on a neighbour's side misses it by less.
_CORNER = 2.5  # Tolerances. Corners that overlap by one tolerance have two in common.
_SLIVER = 0.01  # An overlap of more than this share of a polygon is not from digitizing.
_MOST_NAMED = 5


def flat_areas(layer: Layer) -> Any:
    """Return valid polygons in the unit of the ground."""
    areas = layer.flat(layer.shapes)
    is_invalid = ~shapely.is_valid(areas)
    areas[is_invalid] = shapely.make_valid(
        areas[is_invalid], method="structure", keep_collapsed=False
    )
    return areas


def centroids(layer: Layer) -> Floats:
    """Return the centre of gravity of each polygon, in the layer's coordinates."""
    return layer.ground.native(shapely.get_coordinates(shapely.centroid(flat_areas(layer))))


def adjacency(layer: Layer, snap: float | None, corners: bool, islands: str | None) -> nx.Graph:
    """Return the graph on the rows of `layer` in which polygons with a common border are joined.

    Gaps up to `snap` are closed. With `corners`, a common point is enough. `islands` is ``join``
    or ``apart``, or None to refuse them.
    """
    areas = flat_areas(layer)
    _check_validity(layer, areas)
    tolerance = max(snap_distance(layer.ground, snap), _ROUNDING)
    near = shapely.STRtree(areas).query(areas, "dwithin", tolerance)
    first, second = near[:, near[0] < near[1]]
    is_adjacent = _overlap(layer, areas, first, second) | corners
    # A wide tolerance, which a user gives to close some gap, must not cost the short borders.
    fine = max(min(tolerance, layer.ground.usual_snap), _ROUNDING)
    for test, distance in (_share_a_line, fine), (_run_side_by_side, tolerance):
        rest = ~is_adjacent
        is_adjacent[rest] = test(areas, first[rest], second[rest], distance)
    graph = nx.empty_graph(len(areas))
    pairs = zip(first[is_adjacent].tolist(), second[is_adjacent].tolist(), strict=True)
    graph.add_edges_from(sorted(pairs))
    if islands != "apart" and not nx.is_connected(graph):
        _join_islands(graph, layer, areas, is_allowed=islands == "join")
    return graph


def _check_validity(layer: Layer, areas: Any) -> None:
    if len(rows := np.flatnonzero(shapely.area(areas) == 0)):
        raise InputError(f"{layer.named(rows)}: the polygon has no area")
    if len(rows := np.flatnonzero(~shapely.is_valid(layer.shapes))):
        reason = shapely.is_valid_reason(layer.shapes[rows[0]]).replace("[", " at ").rstrip("]")
        point_out(
            f"{layer.named(rows)}: the polygon is not valid ({reason}); "
            "a repaired copy gives its neighbours and its centre"
        )


def _overlap(layer: Layer, areas: Any, first: Ints, second: Ints) -> Any:
    """Tell which pairs have more than a sliver in common."""
    is_large = shapely.relate_pattern(areas[first], areas[second], "2********")
    one, other = areas[first[is_large]], areas[second[is_large]]
    smaller = np.minimum(shapely.area(one), shapely.area(other))
    is_large[is_large.copy()] = shapely.area(shapely.intersection(one, other)) > _SLIVER * smaller
    if is_large.any():
        pair = first[is_large.argmax()], second[is_large.argmax()]
        point_out(
            f"{is_large.sum()} pair(s) of polygons overlap by more than a sliver, "
            f"as do {layer.named(pair)}; they count as adjacent"
        )
    return is_large


def _share_a_line(areas: Any, first: Ints, second: Ints, tolerance: float) -> Any:
    """Tell which pairs have exactly the same stretch of outline. Most neighbours do."""
    outlines = shapely.boundary(areas)
    common = shapely.intersection(outlines[first], outlines[second])
    return shapely.length(common) > _CORNER * tolerance


def _run_side_by_side(areas: Any, first: Ints, second: Ints, tolerance: float) -> Any:
    """Tell which pairs come within `tolerance` along a line, and not just at a corner.

    Within a distance d of its neighbour, a polygon's outline has the length b + k (d - gap), where
    b is the border and k depends on the angles at its ends. Two distances give b for any angles.
    """
    outline, neighbour = shapely.boundary(areas[first]), areas[second]
    narrow, wide = (
        shapely.length(shapely.intersection(outline, shapely.buffer(neighbour, distance)))
        for distance in (tolerance, 2 * tolerance)
    )
    gaps = shapely.distance(outline, neighbour)
    return narrow - (wide - narrow) * (1 - gaps / tolerance) > _CORNER * tolerance


def _join_islands(graph: nx.Graph, layer: Layer, areas: Any, is_allowed: bool) -> None:
    """Link the smallest component to the polygon nearest to it, until there is only one."""
    components = sorted(map(sorted, nx.connected_components(graph)), key=len)
    if not is_allowed:
        island, shore, gap = _nearest(areas, components[0])
        cut_off = layer.named([row for own in components[:-1] for row in own])
        mend = "close gaps with --snap" if gap else "count corners with --adjacency corners"
        raise InputError(
            f"no border joins {cut_off} to the rest: {layer.named([island])} is "
            f"{in_words(layer.ground, gap)} from {layer.named([shore])}; "
            f"{mend}, or pass --islands join or --islands apart"
        )
    links = []
    while len(components) > 1:
        island, shore, _ = _nearest(areas, components[0])
        graph.add_edge(island, shore)
        links.append(f"{layer.named([island])} to {layer.named([shore])}")
        smallest = components.pop(0)
        next(own for own in components if shore in own).extend(smallest)
        components.sort(key=len)
    more = f", and {len(links) - _MOST_NAMED} more" * (len(links) > _MOST_NAMED)
    point_out(f"islands are joined: {', '.join(links[:_MOST_NAMED])}{more}")


def _nearest(areas: Any, inside: list[int]) -> tuple[int, int, float]:
    """Return the closest pair of a polygon `inside` and another, and their distance."""
    outside = np.delete(np.arange(len(areas)), inside)
    pairs, gaps = shapely.STRtree(areas[outside]).query_nearest(areas[inside], return_distance=True)
    own, other = pairs[:, np.lexsort((*pairs, gaps))[0]]
    return inside[own], int(outside[other]), float(gaps.min())
