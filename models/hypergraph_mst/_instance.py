"""A validated hypergraph with costs."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError
from bnp.hypergraph import hypergraph
from bnp.io import numbers
from bnp.kernels import Floats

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
