"""Reductions that find a path which is as good as what they remove."""

from typing import NamedTuple

import numpy as np

from bnp.heap import Heap, clear, empty_heap, pop, push
from bnp.kernels import Bools, Flag, Floats, Ints, inner_kernel, is_set
from bnp.pricers._trees.ascent import Arcs
from bnp.pricers._trees.network import DELETED, Directed, Network, as_directed

# The search around a vertex scans so many arcs, and so many more for each of its own. Most detours
# have two or three edges, and reduced costs remove the edges that a longer search would.
_SCANS, _SCANS_PER_EDGE = 60, 8


class _Labels(NamedTuple):
    """For each vertex, the path to it from the vertex in hand."""

    origins: Ints  # The vertex in hand when the label was set.
    first_edges: Ints
    bottlenecks: Floats  # The greatest cost of a stretch of the path, without the stretch's ends.
    last_stretches: Floats  # The same for the stretches that go on beyond this vertex.
    keys: Floats
    direct_edges: Ints  # From the vertex in hand, or -1.
    heap: Heap


def without_long_edges(network: Network, stop: Flag) -> Network:
    """Delete the edges that are no shorter than the bottleneck Steiner distance of their ends.

    Without such an edge a tree falls in two, and some stretch of the detour joins the parts at no
    greater cost (Duin and Volgenant 1989; with prizes, Uchoa 2006).
    """
    size, reduced = (
        len(network.vertex_costs),
        network._replace(edge_costs=network.edge_costs.copy()),
    )
    labels = _Labels(
        origins=np.full(size, -1),
        first_edges=np.zeros(size, np.int64),
        bottlenecks=np.zeros(size),
        last_stretches=np.zeros(size),
        keys=np.zeros(size),
        direct_edges=np.full(size + 1, -1),
        heap=empty_heap(size),
    )
    _test_edges(reduced, as_directed(network).arcs, labels, stop)
    return reduced


@inner_kernel
def _test_edges(network: Network, arcs: Arcs, labels: _Labels, stop: Flag) -> None:
    for origin in range(len(network.vertex_costs)):
        if is_set(stop):
            return
        around, longest = arcs.leaving[arcs.out_starts[origin] : arcs.out_starts[origin + 1]], 0.0
        for arc in around:
            if arc >> 1 < len(network.edge_costs) and network.edge_costs[arc >> 1] != DELETED:
                labels.direct_edges[arcs.heads[arc]] = arc >> 1
                longest = max(longest, network.edge_costs[arc >> 1])
        _search_detours(
            network, arcs, origin, longest, _SCANS + _SCANS_PER_EDGE * len(around), labels
        )
        for arc in around:
            labels.direct_edges[arcs.heads[arc]] = -1


@inner_kernel
def _search_detours(
    network: Network, arcs: Arcs, origin: int, longest: float, scans: int, labels: _Labels
) -> None:
    """Label each vertex once, as Dijkstra's algorithm does, so that no prize counts twice."""
    costs = network.edge_costs
    clear(labels.heap)
    labels.origins[origin], labels.bottlenecks[origin], labels.last_stretches[origin] = origin, 0, 0
    push(labels.heap, origin, 0.0)
    while labels.heap.length[0] and scans > 0:
        vertex = pop(labels.heap)
        labels.keys[vertex], start = -np.inf, arcs.out_starts[vertex]
        end = min(arcs.out_starts[vertex + 1], start + scans)
        scans -= end - start
        for arc in arcs.leaving[start:end]:
            edge, head = arc >> 1, arcs.heads[arc]
            if edge >= len(costs) or labels.last_stretches[vertex] + costs[edge] > longest:
                continue
            stretch = labels.last_stretches[vertex] + costs[edge]
            bottleneck = max(labels.bottlenecks[vertex], stretch)
            first, direct = (
                edge if vertex == origin else labels.first_edges[vertex],
                labels.direct_edges[head],
            )
            if direct >= 0 and direct != first and costs[first] <= bottleneck <= costs[direct]:
                costs[direct] = DELETED
            stretch = max(0.0, stretch + network.vertex_costs[head])
            key = max(bottleneck, stretch) + stretch
            if stretch <= longest and (labels.origins[head] != origin or key < labels.keys[head]):
                labels.origins[head], labels.first_edges[head] = origin, first
                labels.bottlenecks[head], labels.last_stretches[head] = bottleneck, stretch
                labels.keys[head] = key
                push(labels.heap, head, key)


def followers(network: Network, directed: Directed, terminal: int) -> Bools:
    """Return `terminal`, and vertices from which a tree can be extended to it at no cost."""
    size = len(network.vertex_costs)
    found = np.zeros(size, np.bool_)
    _follow(network, directed.arcs, terminal, np.full(size, np.inf), empty_heap(size), found)
    return found


@inner_kernel
def _follow(
    network: Network, arcs: Arcs, terminal: int, costs: Floats, heap: Heap, found: Bools
) -> None:
    """`costs` are those of the rest of the path. None is above 0, wherever a tree meets it."""
    costs[terminal] = 0.0
    push(heap, terminal, 0.0)
    while heap.length[0]:
        vertex = pop(heap)
        found[vertex] = True
        for arc in arcs.leaving[arcs.out_starts[vertex] : arcs.out_starts[vertex + 1]]:
            if arc >> 1 < len(network.edge_costs) and not found[arcs.heads[arc]]:
                cost = costs[vertex] + network.vertex_costs[vertex] + network.edge_costs[arc >> 1]
                if cost <= 0 and cost < costs[arcs.heads[arc]]:
                    costs[arcs.heads[arc]] = cost
                    push(heap, arcs.heads[arc], cost)
