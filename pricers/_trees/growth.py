"""Builds trees: by shortest paths, then as a minimum spanning tree, then by pruning that."""

from typing import NamedTuple

import numpy as np

from bnp.heap import Heap, empty_heap, pop, push
from bnp.kernels import Bools, Floats, Ints, inner_kernel
from bnp.pricers._trees.ascent import Arcs
from bnp.pricers._trees.network import REQUIRED, Directed, Network, Tree


class _Scratch(NamedTuple):
    keys: Floats
    parent_arcs: Ints
    order: Ints
    heap: Heap


class Grower:
    """Builds trees in one network."""

    def __init__(self, network: Network, directed: Directed) -> None:
        self._network, self._directed, size = network, directed, len(directed.prizes)
        parent_arcs, order = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self._scratch = _Scratch(np.zeros(size), parent_arcs, order, empty_heap(size))

    def join(self, root: int, arc_costs: Floats, targets: Bools) -> tuple[Bools, Ints]:
        """Join the `targets` to `root`, the nearest first (Takahashi and Matsuyama 1980).

        Returns the vertices and the edges of the paths.
        """
        inside = np.zeros(len(self._network.vertex_costs), np.bool_)
        _join(self._directed.arcs, root, arc_costs, targets, inside, self._scratch)
        return inside, self._edges(inside, root)

    def grow(self, root: int, arc_costs: Floats, targets: Bools) -> Tree:
        """Return the best part of a minimum spanning tree of what `join` finds."""
        return self.span(root, self.join(root, arc_costs, targets)[0])

    def spanning_edges(self, vertices: Bools) -> Ints:
        """Return a minimum spanning tree of those `vertices` that the first of them reaches."""
        root, arcs = int(vertices.argmax()), self._directed.arcs
        count = _span(self._network, arcs, root, vertices, self._scratch)
        return self._scratch.parent_arcs[self._scratch.order[1:count]] >> 1

    def span(self, root: int, vertices: Bools) -> Tree:
        """Return the best part of a minimum spanning tree of the `vertices` that `root` reaches.

        Its cost is infinite if it lacks a required vertex.
        """
        network, arcs, inside = self._network, self._directed.arcs, vertices.copy()
        count = _span(network, arcs, root, inside, self._scratch)
        top = _prune(network, arcs, count, inside, self._scratch)
        edges, is_required = self._edges(inside, top), network.vertex_costs == REQUIRED
        cost = network.vertex_costs[inside & ~is_required].sum() + network.edge_costs[edges].sum()
        return Tree(np.inf if (is_required > inside).any() else float(cost), inside, edges)

    def _edges(self, inside: Bools, top: int) -> Ints:
        below = np.flatnonzero(inside)
        return self._scratch.parent_arcs[below[below != top]] >> 1


@inner_kernel
def _join(
    arcs: Arcs, root: int, costs: Floats, targets: Bools, inside: Bools, scratch: _Scratch
) -> None:
    """One run of Dijkstra's algorithm, in which each path that joins the tree starts anew at 0."""
    distances, parent_arcs, _, heap = scratch
    for vertex in range(len(distances)):
        distances[vertex] = np.inf
    distances[root], inside[root] = 0.0, True
    push(heap, root, 0.0)
    while heap.length[0]:
        vertex = pop(heap)
        if targets[vertex] and not inside[vertex]:
            while not inside[vertex]:
                distances[vertex], inside[vertex] = 0.0, True
                push(heap, vertex, 0.0)
                vertex = arcs.tails[parent_arcs[vertex]]
            continue
        for place in range(arcs.out_starts[vertex], arcs.out_starts[vertex + 1]):
            arc = arcs.leaving[place]
            head, further = arcs.heads[arc], distances[vertex] + costs[arc]
            if further < distances[head]:
                distances[head], parent_arcs[head] = further, arc
                push(heap, head, further)


@inner_kernel
def _span(network: Network, arcs: Arcs, root: int, inside: Bools, scratch: _Scratch) -> int:
    """Prim's algorithm. It lists the vertices in `order`, and returns their number."""
    keys, parent_arcs, order, heap = scratch
    for vertex in range(len(inside)):
        keys[vertex] = np.inf if inside[vertex] else -np.inf
    keys[len(inside)], count = -np.inf, 0
    push(heap, root, 0.0)
    while heap.length[0]:
        vertex = pop(heap)
        keys[vertex], order[count] = -np.inf, vertex
        count += 1
        for place in range(arcs.out_starts[vertex], arcs.out_starts[vertex + 1]):
            arc = arcs.leaving[place]
            head = arcs.heads[arc]
            if keys[head] > -np.inf:
                # Among equal edges, those between terminals go first, so that others end as leaves.
                costly = (network.vertex_costs[vertex] >= 0) + (network.vertex_costs[head] >= 0)
                key = network.edge_costs[arc >> 1] + costly / 4
                if key < keys[head]:
                    keys[head], parent_arcs[head] = key, arc
                    push(heap, head, key)
    return count


@inner_kernel
def _prune(network: Network, arcs: Arcs, count: int, inside: Bools, scratch: _Scratch) -> int:
    """Leave the cheapest subtree `inside`, and return its top (Johnson, Minkoff and Phillips 2000).

    The best subtree below a vertex has those of its children that are worth their edges.
    """
    values, parent_arcs, order, _ = scratch
    for vertex in range(len(inside)):
        values[vertex], inside[vertex] = network.vertex_costs[vertex], False
    top = order[count - 1]
    for place in range(count - 1, -1, -1):
        vertex = order[place]
        if values[vertex] <= values[top]:
            top = vertex
        if place:
            values[arcs.tails[parent_arcs[vertex]]] += min(
                0.0, values[vertex] + network.edge_costs[parent_arcs[vertex] >> 1]
            )
    inside[top] = True
    for vertex in order[1:count]:
        arc = parent_arcs[vertex]
        if inside[arcs.tails[arc]] and values[vertex] + network.edge_costs[arc >> 1] < 0:
            inside[vertex] = True
    return top
