"""A validated instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bnp import InputError
from bnp.io import Json
from bnp.kernels import Floats

MAX_PAIRS = 200_000_000


class Instance:
    """Straight edges between vertices, and closed balls, in any dimension."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        document = Json(data)
        vertices, edges, sites = (list(document[key]) for key in ("vertices", "edges", "sites"))
        if len(edges) * len(sites) > MAX_PAIRS:
            raise InputError(f"edges times sites exceed the limit of {MAX_PAIRS}")
        places = _places([*vertices, *(site["center"] for site in sites)])
        self.vertices, self.centres = places[: len(vertices)], places[len(vertices) :]
        self.radii = np.array([site["radius"].number(0) for site in sites], float)
        self.weights = np.array([site.get("weight", 1).number(0) for site in sites], float)
        ends = [[end.position(len(vertices), "vertices") for end in edge] for edge in edges]
        for edge, own in zip(edges, ends, strict=True):
            if len(own) not in (1, 2):
                raise InputError(f"{edge.place} has {len(own)} ends, not 2")
        self.edges = np.array([(own[0], own[-1]) for own in ends], int).reshape(-1, 2)


def _places(points: list[Json]) -> Floats:
    rows = [[coordinate.number() for coordinate in point] for point in points]
    for point, row in zip(points, rows, strict=True):
        if len(row) != len(rows[0]) or not row:
            raise InputError(
                f"{point.place} has {len(row)} coordinates, not {len(rows[0]) or 'some'}"
            )
    return np.array(rows, float) if rows else np.empty((0, 1))
