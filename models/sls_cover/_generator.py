"""Algorithm 1 of the paper, with its two repairs."""

import json
from typing import Annotated

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.kernels import Floats
from bnp.models._geometry import delaunay_edges, euclidean
from bnp.models.sls_cover._instance import Instance
from bnp.models.sls_cover._subdivision import covering_problem, stretches

_GROWTH = 1.1


def generate(
    seed: int,
    *,
    sites: Annotated[int, "The number of sites; there are 3 vertices per 100."] = 500,
    least_radius: Annotated[float, "The least radius that is drawn."] = 0.11,
    greatest_radius: Annotated[float, "The greatest radius that is drawn."] = 0.19,
) -> str:
    """Return the JSON of an instance in the unit square."""
    if not (1 <= sites <= 20_000 and 1e-3 <= least_radius <= greatest_radius <= 10):
        raise InputError("expected 1 to 20000 sites, and 0.001 <= least <= greatest radius <= 10")
    rng = np.random.default_rng(seed)
    vertices = rng.random((max(4, round(0.03 * sites)), 2)).round(6)
    centres = rng.random((sites, 2)).round(6)
    radii = rng.uniform(least_radius, greatest_radius, sites)
    weights = (rng.uniform(0.5, 1.5, sites) * radii**2).round(9)
    network = {"vertices": vertices.tolist(), "edges": _edges(vertices)}

    def document() -> dict[str, object]:
        rows = zip(centres.tolist(), radii.round(6).tolist(), weights.tolist(), strict=True)
        return {**network, "sites": [{"center": c, "radius": r, "weight": w} for c, r, w in rows]}

    while len(covering_problem(Instance(document())).bare_rows):
        radii *= _GROWTH
    while True:
        instance, idle = Instance(document()), np.ones(sites, bool)
        for edge in range(len(instance.edges)):
            idle[stretches(instance, edge).sites] = False
        if not idle.any():
            return json.dumps(document()) + "\n"
        radii[idle] *= _GROWTH


def _edges(vertices: Floats) -> list[list[int]]:
    """Return a minimum spanning tree, and the Delaunay edges that are not on the convex hull."""
    from scipy.spatial import ConvexHull

    tree = nx.minimum_spanning_tree(nx.from_numpy_array(euclidean(vertices, vertices)))
    hull = set(map(frozenset, ConvexHull(vertices).simplices.tolist()))
    inner = set(map(frozenset, delaunay_edges(vertices).tolist())) - hull
    return sorted(map(sorted, inner | set(map(frozenset, tree.edges))))
