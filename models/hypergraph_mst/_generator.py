"""Random hypergraphs."""

import json
from typing import Annotated

import numpy as np

from bnp import InputError
from bnp.models._geometry import euclidean


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The number of vertices."] = 60,
    edges: Annotated[int, "The number of edges beside those of a path through all vertices."] = 200,
) -> str:
    """Return the JSON of edges among nearby points, which cost about their diameter."""
    if not (5 <= vertices <= 5_000 and 0 <= edges <= 1_000_000):
        raise InputError("expected --vertices from 5 to 5000, and --edges from 0 to 1000000")
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (vertices, 2)).round(2)
    distances = euclidean(points, points)
    near = np.argsort(distances, axis=1)[:, :8]
    chosen = [[vertex, vertex + 1] for vertex in range(vertices - 1)]
    chosen += [
        sorted(rng.choice(rng.choice(near), rng.integers(2, 5), replace=False).tolist())
        for _ in range(edges)
    ]
    costs = [round(distances[np.ix_(e, e)].max() * (0.5 + 0.25 * len(e)), 2) for e in chosen]
    listed = [{"vertices": edge, "cost": cost} for edge, cost in zip(chosen, costs, strict=True)]
    return json.dumps({"vertices": vertices, "edges": listed, "points": points.tolist()}) + "\n"
