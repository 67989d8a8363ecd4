"""Graphs as arrays, for kernels."""

import heapq
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp.kernels import Bools, Floats, Ints, kernel

__all__ = [
    "Adjacency",
    "Digraph",
    "components",
    "directed",
    "dominators",
    "from_networkx",
    "induced",
    "undirected",
    "vertex_distances",
]


class Adjacency(NamedTuple):
    """The neighbours of vertex ``v`` are ``neighbours[starts[v] : starts[v + 1]]``."""

    starts: Ints
    neighbours: Ints

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.starts) - 1

    @property
    def arcs(self) -> Ints:
        """Each edge in both directions, one row per entry of `neighbours`."""
        tails = np.repeat(np.arange(self.size), np.diff(self.starts))
        return np.column_stack((tails, self.neighbours))

    @property
    def edges(self) -> Ints:
        """Each edge once, the smaller end first."""
        tails = np.repeat(np.arange(self.size), np.diff(self.starts))
        rising = tails < self.neighbours
        return np.column_stack((tails[rising], self.neighbours[rising]))

    def around(self, vertex: int) -> Ints:
        """Return the neighbours of `vertex`."""
        return self.neighbours[self.starts[vertex] : self.starts[vertex + 1]]


def undirected(size: int, edges: ArrayLike) -> Adjacency:
    """Return the simple graph on vertices ``0 .. size - 1``; loops and repeats are dropped."""
    ends = _ends(size, edges)
    ends = ends[ends[:, 0] != ends[:, 1]]
    first, second = ends.T
    keys = np.sort(np.concatenate((first * size + second, second * size + first)))
    # NumPy's `unique` hashes, which takes many times as long as sorting.
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) != 0], max(size, 1))
    return Adjacency(np.searchsorted(tails, np.arange(size + 1)), heads)


class Digraph(NamedTuple):
    """The arcs that leave vertex ``v`` are ``leaving[starts[v] : starts[v + 1]]``."""

    starts: Ints
    leaving: Ints
    tails: Ints
    heads: Ints

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.starts) - 1

    def out_of(self, vertex: int) -> Ints:
        """Return the arcs that leave `vertex`."""
        return self.leaving[self.starts[vertex] : self.starts[vertex + 1]]

    def reversed(self) -> "Digraph":
        """Return the graph with each arc turned round."""
        return directed(self.size, np.column_stack((self.heads, self.tails)))

    def in_order(self, arcs: Ints, source: int) -> list[int]:
        """Return the arcs of a simple path in their order from `source`."""
        out, path = dict(zip(self.tails[arcs].tolist(), arcs.tolist(), strict=True)), []
        while source in out:
            path.append(out.pop(source))
            source = int(self.heads[path[-1]])
        return path


def directed(size: int, arcs: ArrayLike) -> Digraph:
    """Return the graph on vertices ``0 .. size - 1`` whose arcs keep their positions."""
    tails, heads = _ends(size, arcs).T.copy()
    leaving = np.argsort(tails, kind="stable")
    return Digraph(np.searchsorted(tails[leaving], np.arange(size + 1)), leaving, tails, heads)


def _ends(size: int, edges: ArrayLike) -> Ints:
    ends = np.asarray(edges, np.int64).reshape(-1, 2)
    if len(ends) and not 0 <= ends.min() <= ends.max() < size:
        raise ValueError(f"the ends of edges must lie in 0 .. {size - 1}")
    return ends


def induced(graph: Adjacency, vertices: Ints) -> Adjacency:
    """Return the subgraph on `vertices`, numbered in their order."""
    position = np.full(graph.size, -1)
    position[vertices] = np.arange(len(vertices))
    degrees = np.diff(graph.starts)[vertices]
    tails = np.repeat(np.arange(len(vertices)), degrees)
    arcs = np.arange(len(tails)) + (graph.starts[vertices] + degrees - degrees.cumsum())[tails]
    heads = position[graph.neighbours[arcs]]
    return undirected(len(vertices), np.column_stack((tails, heads))[tails < heads])


@kernel
def components(graph: Adjacency, inside: Bools) -> Ints:
    """Number the components of the subgraph on `inside` from 0; other vertices get -1."""
    label, stack = np.full(len(inside), -1), np.empty(len(inside), np.int64)
    count = 0
    for first in range(len(inside)):
        if inside[first] and label[first] < 0:
            label[first], stack[0], top = count, first, 1
            while top:
                top -= 1
                vertex = stack[top]
                for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                    if inside[other] and label[other] < 0:
                        label[other], stack[top] = count, other
                        top += 1
            count += 1
    return label


@kernel
def vertex_distances(
    graph: Adjacency, weights: Floats, source: int, inside: Bools, radius: float
) -> tuple[Floats, Ints]:
    """Find the lightest paths within `inside`, counting the weights of both ends (Dijkstra).

    Returns each vertex's distance, infinite beyond `radius`, and its predecessor or -1.
    """
    distance, parent = np.full(len(weights), np.inf), np.full(len(weights), -1)
    heap = [(weights[source], source)]
    if inside[source] and weights[source] <= radius:
        distance[source] = weights[source]
    while heap:
        reached, vertex = heapq.heappop(heap)
        if reached == distance[vertex]:
            for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                further = reached + weights[other]
                if inside[other] and further < distance[other] and further <= radius:
                    distance[other], parent[other] = further, vertex
                    heapq.heappush(heap, (further, other))
    return distance, parent


@kernel
def dominators(graph: Adjacency, root: int, inside: Bools) -> tuple[Ints, Ints]:
    """Search depth first from `root` within `inside`.

    Returns the vertices reached, in order, and for each the nearest vertex that lies on all of
    its paths from the root: an articulation point or the root itself. Others get -1.
    """
    size = len(inside)
    order, parent, rank = np.full(size, root), np.full(size, -1), np.full(size, -1)
    lowest, cursor = np.full(size, 0), graph.starts.copy()
    vertex, rank[root], count = root, 0, 1
    while vertex >= 0:
        if cursor[vertex] == graph.starts[vertex + 1]:
            if vertex != root:
                lowest[parent[vertex]] = min(lowest[parent[vertex]], lowest[vertex])
            vertex = parent[vertex]
            continue
        other = graph.neighbours[cursor[vertex]]
        cursor[vertex] += 1
        if rank[other] >= 0:
            lowest[vertex] = min(lowest[vertex], rank[other])
        elif inside[other]:
            parent[other], rank[other], lowest[other], order[count] = vertex, count, count, other
            vertex, count = other, count + 1
    for vertex in order[1:count]:
        if lowest[vertex] < rank[parent[vertex]]:
            parent[vertex] = parent[parent[vertex]]
    return order[:count], parent


def from_networkx(network: Any) -> Adjacency:
    """Return the simple undirected graph of a NetworkX graph, with its nodes in their order."""
    position = {label: index for index, label in enumerate(network)}
    around = dict(network.adjacency())
    tails = np.repeat([position[node] for node in around], [len(own) for own in around.values()])
    heads = np.fromiter(map(position.__getitem__, chain.from_iterable(around.values())), np.int64)
    return undirected(len(position), np.column_stack((tails, heads)))
