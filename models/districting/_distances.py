"""The distances between the nodes of a network that has coordinates or polygons."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import coordinates, point_out
from bnp.kernels import Floats
from bnp.models._maps.geography import geography_of, says_degrees

_EARTH_RADIUS_KM = 6371.0088
_STRIP = 32  # So many rows of distances stay in the cache while they are computed.


def distances_of(network: nx.Graph) -> Floats:
    """Return the matrix of distances, in kilometres wherever the coordinates have a known unit."""
    geography = geography_of(network)
    if geography.layer is not None or geography.crs is not None:
        return _on_the_ground(network)
    points, geographic = coordinates(network)
    if points is None:
        raise InputError(
            "not every node has x and y, or longitude and latitude; give a matrix with --distances"
        )
    if geographic:
        if (outside := np.abs(points[:, 1]) > 90).any():
            raise InputError(f"node {list(network)[outside.argmax()]!r} has a latitude beyond 90")
        return _on_a_sphere(points)
    if says_degrees(network):
        point_out(
            "x and y are degrees, but are taken for a plane; --crs EPSG:4326 gives kilometres"
        )
    x, y = points.T.copy()
    return _symmetric(len(x), lambda a, b: np.hypot(x[a, None] - x[b], y[a, None] - y[b]))


def _on_the_ground(network: nx.Graph) -> Floats:
    from bnp.models._maps.ground import ground_of
    from bnp.models._maps.polygons import centroids

    geography = geography_of(network)
    if geography.layer is None:
        points, _ = coordinates(network)
        assert points is not None
        ground = ground_of(geography.crs, points)
    else:
        points, ground = centroids(geography.layer), geography.layer.ground
    unit, size = ("km", 1000) if ground.unit == "m" else (ground.unit, 1)
    point_out(f"distances are measured {ground.method}, in {unit}")
    places = ground.located(points)
    return _symmetric(len(places), lambda a, b: ground.distances(places[a, None], places[b]) / size)


def _on_a_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    cosines = np.cos(latitude)

    def kilometres(rows: slice, columns: slice) -> Floats:
        haversine = np.sin((latitude[rows, None] - latitude[columns]) / 2) ** 2
        across = np.sin((longitude[rows, None] - longitude[columns]) / 2) ** 2
        haversine += np.outer(cosines[rows], cosines[columns]) * across
        return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))

    return _symmetric(len(points), kilometres)


def _symmetric(size: int, between: Callable[[slice, slice], Floats]) -> Floats:
    """Return a matrix of which only one triangle is computed."""
    matrix = np.empty((size, size))
    for first in range(0, size, _STRIP):
        rows, columns = slice(first, first + _STRIP), slice(first, size)
        matrix[rows, columns] = strip = between(rows, columns)
        matrix[columns, rows] = strip.T
    return matrix
