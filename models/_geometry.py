"""Geometry that several generators and models need."""

import numpy as np

from bnp.graph import undirected
from bnp.io import Json
from bnp.kernels import Floats, Ints


def delaunay_edges(points: Floats) -> Ints:
    """Return the edges of a Delaunay triangulation of at least four points."""
    from scipy.spatial import Delaunay  # Slow to import, and rarely needed.

    triangles = Delaunay(points, qhull_options="QJ").simplices
    return undirected(len(points), triangles[:, [0, 1, 1, 2, 2, 0]]).edges


def euclidean(first: Floats, second: Floats) -> Floats:
    """Return the distance from each point of `first` to each point of `second`."""
    return np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(first.T, second.T, strict=True)))


def places(items: Json) -> Floats:
    """Return the ``x`` and ``y`` of each object of a list."""
    return np.array([(item["x"].number(), item["y"].number()) for item in items], float).reshape(
        -1, 2
    )
