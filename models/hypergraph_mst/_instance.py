"""A validated hypergraph with costs, and the generator."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError
from bnp.hypergraph import hypergraph
from bnp.io import numbers
from bnp.kernels import Floats
from bnp.models._geometry import euclidean

MAX_VERTICES = 1_000_000


class Instance:
    """Edges over the `vertices` ``0 .. n - 1``, their costs, and pairs that exclude each other.

    Attributes
    ----------
    lower, upper
        Per edge, what is known beforehand of whether an optimal tree has it.
    points, drawings
        For the plot, if known: the vertices' places and each edge's segments.
    """

    def __init__(
        self,
        vertices: int,
        edges: Iterable[Sequence[int]],
        costs: ArrayLike,
        incompatible: ArrayLike = (),
    ) -> None:
        if not 1 <= vertices <= MAX_VERTICES:
            raise InputError(f"there are {vertices} vertices; expected 1 to {MAX_VERTICES}")
        self.edges = [[int(vertex) for vertex in edge] for edge in edges]
        for position, edge in enumerate(self.edges):
            if len(set(edge)) < max(2, len(edge)) or not 0 <= min(edge) <= max(edge) < vertices:
                raise InputError(
                    f"edge {position} needs 2 or more distinct vertices below {vertices}"
                )
        self.graph = hypergraph(vertices, self.edges)
        self.costs = numbers(costs, "costs", (len(self.edges),))
        pairs = numbers(incompatible, "incompatible", (None, 2), least=0, whole=True).astype(int)
        if (
            bad := (pairs.max(axis=1, initial=0) >= len(self.edges)) | (pairs[:, 0] == pairs[:, 1])
        ).any():
            raise InputError(f"incompatible[{bad.argmax()}] is not a pair of two of the edges")
        self.incompatible = np.unique(np.sort(pairs, axis=1), axis=0)
        self.lower, self.upper = np.zeros(len(self.edges)), np.ones(len(self.edges))
        self.points: Floats | None = None
        self.drawings: list[Floats] | None = None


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
