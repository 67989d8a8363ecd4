"""A validated hypergraph with costs."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError
from bnp.graph import undirected
from bnp.hypergraph import Hypergraph, hypergraph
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
        self.edges = _as_lists(edges)
        try:
            self.graph = hypergraph(vertices, self.edges)
        except (ValueError, OverflowError):
            raise _refusal(self.edges, vertices) from None
        if (self.graph.edge_sizes < 2).any() or _repeats_a_vertex(self.graph):
            raise _refusal(self.edges, vertices)
        self.costs = numbers(costs, "costs", (len(self.edges),))
        pairs = numbers(incompatible, "incompatible", (None, 2), least=0, whole=True).astype(int)
        if (
            bad := (pairs.max(axis=1, initial=0) >= len(self.edges)) | (pairs[:, 0] == pairs[:, 1])
        ).any():
            raise InputError(f"incompatible[{bad.argmax()}] is not a pair of two of the edges")
        self.incompatible = undirected(len(self.edges), pairs).edges
        self.lower, self.upper = np.zeros(len(self.edges)), np.ones(len(self.edges))
        self.points: Floats | None = None
        self.drawings: list[Floats] | None = None


def _as_lists(edges: Iterable[Sequence[int]]) -> list[list[int]]:
    """Lists of integers are not copied: a million new ones keep the garbage collector busy."""
    lists: list[Any] = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    if set(map(type, lists)) != {list}:
        lists = list(map(list, lists))
    if set(map(type, chain.from_iterable(lists))) <= {int}:
        return lists
    return [list(map(int, edge)) for edge in lists]


def _repeats_a_vertex(graph: Hypergraph) -> bool:
    """Such an edge occurs twice in a row among the edges of that vertex."""
    vertices = np.repeat(np.arange(graph.size), np.diff(graph.vertex_starts))
    return bool(((np.diff(graph.incident) == 0) & (np.diff(vertices) == 0)).any())


def _refusal(edges: list[list[int]], vertices: int) -> InputError:
    position = next(
        position
        for position, edge in enumerate(edges)
        if len(set(edge)) < max(2, len(edge)) or not 0 <= min(edge) <= max(edge) < vertices
    )
    return InputError(f"edge {position} needs 2 or more distinct vertices below {vertices}")
