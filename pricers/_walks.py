"""Kernels for shortest paths and walks."""

import heapq

import numpy as np

from bnp.graph import Digraph
from bnp.kernels import Flag, Floats, Ints, is_set, kernel


@kernel
def shortest_path(graph: Digraph, costs: Floats, source: int, sink: int) -> tuple[float, Ints]:
    """Return the cost and the arcs of a cheapest path, for costs from 0 up (Dijkstra).

    An arc of infinite cost is closed, and the cost is infinite if there is no path.
    """
    distance, via = _dijkstra(graph, costs, source, sink)
    return distance[sink], _back_from(sink, via, graph.tails)


@kernel
def distances_from(graph: Digraph, costs: Floats, source: int) -> Floats:
    """Return the distance of each vertex, for costs as in `shortest_path`."""
    return _dijkstra(graph, costs, source, len(graph.starts))[0]


@kernel
def _dijkstra(graph: Digraph, costs: Floats, source: int, sink: int) -> tuple[Floats, Ints]:
    starts, leaving, _, heads = graph
    distance, via = np.full(len(starts) - 1, np.inf), np.full(len(starts) - 1, -1)
    heap, distance[source] = [(0.0, source)], 0.0
    while heap:
        reached, vertex = heapq.heappop(heap)
        if vertex == sink:
            break
        if reached == distance[vertex]:
            for position in range(starts[vertex], starts[vertex + 1]):
                arc = leaving[position]
                further = reached + max(costs[arc], 0.0)
                if further < distance[heads[arc]]:
                    distance[heads[arc]], via[heads[arc]] = further, arc
                    heapq.heappush(heap, (further, heads[arc]))
    return distance, via


@kernel
def acyclic_path(
    graph: Digraph, order: Ints, costs: Floats, source: int, sink: int
) -> tuple[float, Ints]:
    """Return a cheapest path for any costs, in one pass over a topological `order`."""
    starts, leaving, tails, heads = graph
    distance, via = np.full(len(starts) - 1, np.inf), np.full(len(starts) - 1, -1)
    distance[source] = 0.0
    for vertex in order:
        for position in range(starts[vertex], starts[vertex + 1]):
            arc = leaving[position]
            if distance[vertex] + costs[arc] < distance[heads[arc]]:
                distance[heads[arc]], via[heads[arc]] = distance[vertex] + costs[arc], arc
    return distance[sink], _back_from(sink, via, tails)


@kernel
def _back_from(vertex: int, via: Ints, tails: Ints) -> Ints:
    path, first = np.empty(len(via), np.int64), len(via)
    while via[vertex] >= 0:
        first -= 1
        path[first], vertex = via[vertex], tails[via[vertex]]
    return path[first:]


@kernel
def cheapest_walk(
    graph: Digraph, costs: Floats, source: int, sink: int, hops: int
) -> tuple[float, Ints]:
    """Return the cheapest walk of at most `hops` arcs that meets its ends only at its ends.

    This is Bellman and Ford's method. With costs from 0 up the walk is a simple path.
    """
    return cheapest_walk_until(graph, costs, source, sink, hops, np.zeros(1, np.uint8))


@kernel
def cheapest_walk_until(
    graph: Digraph, costs: Floats, source: int, sink: int, hops: int, stop: Flag
) -> tuple[float, Ints]:
    """Do `cheapest_walk`, but return the best walk so far once `stop` is raised."""
    starts, _, tails, heads = graph
    distance, via = np.full(len(starts) - 1, np.inf), np.empty((hops, len(starts) - 1), np.int32)
    distance[source], rounds, changed = 0.0, 0, True
    while changed and rounds < hops and not is_set(stop):
        before, changed = distance.copy(), False
        via[rounds] = -1
        for arc in range(len(costs)):
            tail, head = tails[arc], heads[arc]
            further = before[tail] + costs[arc]
            if further < distance[head] and tail != sink and head != source and head != tail:
                distance[head], via[rounds, head], changed = further, arc, True
        rounds += 1
    path, first, vertex = np.empty(rounds, np.int64), rounds, sink
    for level in range(rounds - 1, -1, -1):
        if via[level, vertex] >= 0:
            first -= 1
            path[first], vertex = via[level, vertex], tails[via[level, vertex]]
    return distance[sink], path[first:]
