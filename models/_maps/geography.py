"""Where a graph lies on the earth, and the shape of its edges."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import coordinates
from bnp.kernels import Floats
from bnp.models._maps.source import require_geo

if TYPE_CHECKING:
    from bnp.models._maps.layer import Layer

FEATURES = "_features"
"""The attribute of an edge that lists its rows in the layer."""

_KEY = "_geography"
_LONGITUDE_AND_LATITUDE = re.compile(r"(epsg:+4326|crs84)$|proj=longlat", re.I)
_LINE_STRING = re.compile(r"\s*LINESTRING[ Z]*\((.*)\)\s*", re.I)
# A city in degrees is small, and lies far from (0, 0).
_WIDEST_CITY, _NEAREST_CITY = 5, 10
_WIDEST_REGION = 240  # Degrees. A wider map may have shapes on its far side, which would be torn.


@dataclass(frozen=True)
class Geography:
    """What a graph keeps of its origin. It is no part of an instance's hash.

    Attributes
    ----------
    crs
        The coordinate system of the nodes and shapes, as pyproj has it, if one was given.
    layer
        The features that the graph was made of.
    files
        The files that were read, which no map may replace.
    """

    crs: Any = None
    layer: "Layer | None" = None
    files: tuple[Path, ...] = ()


def geography_of(graph: nx.Graph) -> Geography:
    """Return what `remember` has left in `graph`."""
    return own if isinstance(own := graph.graph.get(_KEY), Geography) else Geography()


def remember(graph: nx.Graph, **fields: Any) -> None:
    """Set fields of the `Geography` of `graph`."""
    graph.graph[_KEY] = replace(geography_of(graph), **fields)


def resolved(*paths: Path | None) -> tuple[Path, ...]:
    """Return the `paths` that are given, in a form that holds in any working folder."""
    return tuple(Path(path).resolve() for path in paths if path)


def input_files(instance: Any) -> tuple[Path, ...]:
    """Return the files from which the network of `instance` was read."""
    return geography_of(instance.network).files


def with_crs(graph: nx.Graph, crs: Any) -> nx.Graph:
    """Return a copy of `graph` whose coordinates are in the system `crs`, or `graph` for None."""
    if crs is None:
        return graph
    require_geo("--crs")
    from bnp.models._maps.ground import ground_of, parse_crs

    points, _ = coordinates(graph)
    if points is None:
        raise InputError("--crs does not apply, as not every node has coordinates")
    ground_of(system := parse_crs(crs), points)
    graph = graph.copy()
    graph.graph.pop("crs", None)
    remember(graph, crs=system)
    return graph


def says_degrees(graph: nx.Graph) -> bool:
    """Tell whether ``x`` and ``y`` are declared as longitude and latitude, as OSMnx does."""
    if (crs := geography_of(graph).crs) is not None:
        return bool(crs.is_geographic)
    return _LONGITUDE_AND_LATITUDE.search(str(graph.graph.get("crs"))) is not None


def fits_degrees(points: Floats) -> bool:
    """Tell whether `points` could be longitudes and latitudes."""
    return bool((np.abs(points) <= (180, 90)).all())


def looks_like_a_city_in_degrees(points: Floats) -> bool:
    """Tell whether `points` are hardly anything but longitudes and latitudes."""
    is_small = np.ptp(points, axis=0).max() < _WIDEST_CITY
    is_far = np.abs(points).max() > _NEAREST_CITY
    return bool(fits_degrees(points) and (points % 1).any() and is_small and is_far)


def middle_longitude(points: Floats) -> float | None:
    """Return the mean longitude on the circle, or None for points all round the earth."""
    middle = float(np.angle(np.exp(1j * np.radians(points[:, 0])).sum(), deg=True))
    return middle if np.ptp(unwrapped(points, middle)[:, 0]) < _WIDEST_REGION else None


def unwrapped(points: Floats, middle: float | None) -> Floats:
    """Return `points` with longitudes within 180 degrees of `middle`, to bridge the date line."""
    if middle is None:
        return points
    return points - np.outer(np.round((points[:, 0] - middle) / 360), (360, 0))


def course(graph: nx.Graph, edge: tuple[Any, ...], at: dict[Any, Floats]) -> Floats:
    """Return the points of an edge: its ``geometry``, as OSMnx keeps it, or else its two ends."""
    shape = graph.edges[edge].get("geometry")
    if getattr(shape, "geom_type", None) == "LineString" and not shape.is_empty:
        return np.array(shape.coords)[:, :2]
    if isinstance(shape, str) and (text := _LINE_STRING.fullmatch(shape)):
        with suppress(ValueError):
            points = np.array([point.split()[:2] for point in text[1].split(",")], float)
            if min(points.shape) == 2 and np.isfinite(points).all():
                return points
    return np.array([at[edge[0]], at[edge[1]]])
