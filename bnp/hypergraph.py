"""Hypergraphs as arrays, for kernels. A graph is one whose edges all have two vertices."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Ints, kernel

__all__ = ["Hypergraph", "find", "hypergraph", "joined_by", "restricted"]


class Hypergraph(NamedTuple):
    """Both directions of the incidence.

    Edge ``e`` has the vertices ``members[edge_starts[e] : edge_starts[e + 1]]``, and vertex ``v``
    lies in the edges ``incident[vertex_starts[v] : vertex_starts[v + 1]]``.
    """

    edge_starts: Ints
    members: Ints
    vertex_starts: Ints
    incident: Ints

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.vertex_starts) - 1

    @property
    def edge_sizes(self) -> Ints:
        """The number of vertices of each edge."""
        return np.diff(self.edge_starts)

    def edges_at(self, vertex: int) -> Ints:
        """Return the edges that hold `vertex`."""
        return self.incident[self.vertex_starts[vertex] : self.vertex_starts[vertex + 1]]


def hypergraph(size: int, edges: Iterable[Sequence[int]]) -> Hypergraph:
    """Return the hypergraph on vertices ``0 .. size - 1``. No edge may repeat a vertex."""
    if isinstance(edges, np.ndarray) and edges.ndim == 2:
        sizes, members = np.full(len(edges), edges.shape[1]), edges.astype(np.int64).ravel()
    else:
        edges = list(edges)
        sizes = np.fromiter(map(len, edges), np.int64)
        members = np.fromiter(chain.from_iterable(edges), np.int64, sizes.sum())
    if len(members) and not 0 <= members.min() <= members.max() < size:
        raise ValueError(f"the vertices of edges must lie in 0 .. {size - 1}")
    return _with_incidence(size, sizes, members)


def restricted(graph: Hypergraph, edges: Bools) -> Hypergraph:
    """Return the hypergraph of the marked edges, numbered anew."""
    sizes = graph.edge_sizes
    return _with_incidence(graph.size, sizes[edges], graph.members[edges.repeat(sizes)])


def _with_incidence(size: int, sizes: Ints, members: Ints) -> Hypergraph:
    edge_starts = np.append(0, sizes.cumsum())
    vertex_starts = np.append(0, np.bincount(members, minlength=size).cumsum())
    incident = _incident(edge_starts, members, vertex_starts.copy())
    return Hypergraph(edge_starts, members, vertex_starts, incident)


@kernel
def _incident(edge_starts: Ints, members: Ints, cursors: Ints) -> Ints:
    """Sort the edges by their vertices, each of which writes from its cursor on."""
    incident = np.empty(len(members), np.int64)
    for edge in range(len(edge_starts) - 1):
        for position in range(edge_starts[edge], edge_starts[edge + 1]):
            incident[cursors[members[position]]] = edge
            cursors[members[position]] += 1
    return incident


@kernel
def find(parent: Ints, vertex: int) -> int:
    """Return the representative of `vertex` in a union-find forest, halving the path."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@kernel
def joined_by(graph: Hypergraph, edges: Bools) -> Ints:
    """Return for each vertex a representative of its component under the marked edges."""
    parent = np.arange(len(graph.vertex_starts) - 1)
    for edge in range(len(edges)):
        for position in range(
            graph.edge_starts[edge] + 1, graph.edge_starts[edge + 1] if edges[edge] else 0
        ):
            parent[find(parent, graph.members[position])] = find(
                parent, graph.members[position - 1]
            )
    for vertex in range(len(parent)):
        parent[vertex] = find(parent, vertex)
    return parent
