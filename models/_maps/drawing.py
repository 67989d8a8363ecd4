"""Draws the polygons of a layer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from bnp.kernels import Floats
from bnp.models._drawing import segments
from bnp.models._maps.layer import Layer
from bnp.models._maps.polygons import flat_areas

_PIXELS = 4000  # Across the picture. Finer detail costs time, and nobody sees it.


def draw_regions(axes: Any, layer: Layer, regions: Sequence[int], colors: Sequence[Any]) -> Floats:
    """Fill each polygon in the colour of its region, and outline these; return a point in each."""
    areas = flat_areas(layer)
    detail = np.ptp(shapely.total_bounds(areas).reshape(2, 2), axis=0).max() / _PIXELS
    paths = [_path(area) for area in shapely.normalize(shapely.simplify(areas, detail))]
    faces, width = [colors[region] for region in regions], min(0.6, 12 / len(areas) ** 0.5)
    axes.add_collection(
        PathCollection(paths, facecolors=faces, edgecolors="white", linewidths=width)
    )
    # Growing by a detail closes the gaps between polygons, which would show as borders.
    grown, region_of = shapely.buffer(areas, detail / 4, quad_segs=1), np.array(regions)
    outlines = [shapely.union_all(grown[region_of == region]) for region in range(len(colors))]
    rings = _rings(shapely.simplify(outlines, detail))
    segments(axes, rings, color="#222222", linewidth=min(1.2, 9 / len(colors) ** 0.5))
    return shapely.get_coordinates(shapely.point_on_surface(areas))


def _rings(areas: Any) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(areas))]


def _path(area: Any) -> Path:
    """In a normalized polygon the holes run against the shell, and so stay unfilled."""
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in _rings(area)))
