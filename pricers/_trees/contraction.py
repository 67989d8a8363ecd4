"""The reductions that look at one vertex and its edges. Each keeps an optimal solution.

After Duin's degree tests and the minimum adjacency test, with costs on vertices. Vertices and edges
are numbered together as elements, the vertices first. An element that is absorbed by another
belongs to each solution that the other belongs to.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Floats, Ints, inner_kernel
from bnp.pricers._trees.network import DELETED, REQUIRED, Network

# A sweep may scan a large vertex again for one more contraction, so their number is limited.
_MOST_SWEEPS = 12
# A vertex with so few edges is looked at again at once, which peels a path in one sweep.
_FEW_EDGES = 4

_TALLY = np.dtype(
    [
        ("absorbed", np.int64),
        ("required", np.int64),
        ("offset", np.float64),
        ("single", np.int64),
        ("single_cost", np.float64),
    ]
)


class Contraction(NamedTuple):
    """What the reductions have made of a network.

    Attributes
    ----------
    network
        It has the same numbering as before, and what is gone is `DELETED`.
    offset
        The cost of what required vertices have absorbed.
    absorbed, absorbers
        Pairs of elements, in the order of time.
    single, single_cost
        The best vertex that was a solution by itself when it went; or -1 and infinity.
    """

    network: Network
    offset: float
    absorbed: Ints
    absorbers: Ints
    single: int
    single_cost: float


class _Graph(NamedTuple):
    """Linked lists of half-edges. Edge ``e`` has the halves ``2 * e`` and ``2 * e + 1``."""

    vertex_costs: Floats
    edge_costs: Floats
    owners: Ints  # The vertex of each half.
    first: Ints
    following: Ints
    lengths: Ints  # Of the lists, which may still hold deleted and parallel edges.
    half_to: Ints  # Scratch: the cheapest half that leads to a neighbour, or -1.
    changed: Bools
    absorbed: Ints
    absorbers: Ints
    tally: np.ndarray  # One record of `_TALLY`.


def contract(network: Network) -> Contraction:
    """Apply the reductions to a copy of `network`."""
    size = len(network.vertex_costs)
    reduced = Network(network.vertex_costs.copy(), network.edge_costs.copy(), network.ends.copy())
    required = np.count_nonzero(network.vertex_costs == REQUIRED)
    graph = _Graph(
        vertex_costs=reduced.vertex_costs,
        edge_costs=reduced.edge_costs,
        owners=reduced.ends.reshape(-1),
        first=np.full(size, -1),
        following=np.empty(reduced.ends.size, np.int64),
        lengths=np.zeros(size, np.int64),
        half_to=np.full(size, -1),
        changed=np.ones(size, np.bool_),
        absorbed=np.empty(network.elements, np.int64),
        absorbers=np.empty(network.elements, np.int64),
        tally=np.array([(0, required, 0.0, -1, np.inf)], _TALLY),
    )
    _sweep(graph)
    count, _, offset, single, single_cost = graph.tally[0].item()
    absorbed, absorbers = graph.absorbed[:count].copy(), graph.absorbers[:count].copy()
    return Contraction(reduced, offset, absorbed, absorbers, single, single_cost)


@inner_kernel
def expand(absorbed: Ints, absorbers: Ints, chosen: Bools) -> None:
    """Add to the `chosen` elements all that they have absorbed."""
    for step in range(len(absorbed) - 1, -1, -1):
        chosen[absorbed[step]] |= chosen[absorbers[step]]


@inner_kernel
def _sweep(graph: _Graph) -> None:
    for half in range(len(graph.owners)):
        if graph.edge_costs[half >> 1] != DELETED:
            _link(graph, half, graph.owners[half])
    for _ in range(_MOST_SWEEPS):
        for start in range(len(graph.first)):
            vertex = start
            while graph.changed[vertex] and graph.vertex_costs[vertex] != DELETED:
                graph.changed[vertex] = False
                vertex = _simplify(graph, vertex)
                if graph.lengths[vertex] > _FEW_EDGES:
                    break


@inner_kernel
def _simplify(graph: _Graph, vertex: int) -> int:
    """Apply the first rule that fits `vertex`. Return a vertex that this has changed, if any."""
    cheapest = _tidy(graph, vertex)
    degree, prize = graph.lengths[vertex], -graph.vertex_costs[vertex]
    if degree == 0:
        if prize < np.inf:
            _note_single(graph, vertex)
            graph.vertex_costs[vertex] = DELETED
        return vertex

    cost, neighbour = graph.edge_costs[cheapest >> 1], graph.owners[cheapest ^ 1]
    if degree == 1:
        _note_single(graph, vertex)
        if prize > cost:
            _merge(graph, cheapest)
        else:
            graph.vertex_costs[vertex], graph.changed[neighbour] = DELETED, True
        return neighbour
    if degree == 2 and prize <= cost:  # It is no use as a leaf.
        _note_single(graph, vertex)
        _bypass(graph, vertex)
        return neighbour

    # If each end pays for the edge, a tree with one has both, and no other edge here is cheaper.
    half = graph.first[vertex] if prize >= cost else -1
    while half >= 0:
        neighbour = graph.owners[half ^ 1]
        if graph.edge_costs[half >> 1] == cost and -graph.vertex_costs[neighbour] >= cost:
            _merge(graph, half if degree <= graph.lengths[neighbour] else half ^ 1)
            break
        half = graph.following[half]
    return vertex


@inner_kernel
def _tidy(graph: _Graph, vertex: int) -> int:
    """Keep only the cheapest edge to each neighbour. Return the cheapest half of all, or -1."""
    costs, half = graph.edge_costs, graph.first[vertex]
    while half >= 0:
        other = graph.owners[half ^ 1]
        if other != vertex and graph.vertex_costs[other] != DELETED:
            rival = graph.half_to[other]
            if costs[half >> 1] < (costs[rival >> 1] if rival >= 0 else DELETED):
                graph.half_to[other] = half
        half = graph.following[half]

    half, cheapest = graph.first[vertex], -1
    graph.first[vertex], graph.lengths[vertex] = -1, 0
    while half >= 0:
        other, following = graph.owners[half ^ 1], graph.following[half]
        if graph.half_to[other] == half:
            graph.half_to[other] = -1
            _link(graph, half, vertex)
            if cheapest < 0 or costs[half >> 1] < costs[cheapest >> 1]:
                cheapest = half
        else:
            costs[half >> 1] = DELETED
        half = following
    return cheapest


@inner_kernel
def _merge(graph: _Graph, half: int) -> None:
    """Let the far end of `half` absorb the near end and the edge."""
    vertex, into, tally = graph.owners[half], graph.owners[half ^ 1], graph.tally[0]
    total, required = graph.edge_costs[half >> 1], 0
    for cost in (graph.vertex_costs[vertex], graph.vertex_costs[into]):
        if cost == REQUIRED:
            required += 1
        else:
            total += cost
    if required:
        tally["offset"] += total
        tally["required"] -= required - 1
    graph.vertex_costs[into] = REQUIRED if required else total
    _dissolve(graph, half, into)


@inner_kernel
def _bypass(graph: _Graph, vertex: int) -> None:
    """Let one of the two edges of `vertex` absorb it and the other edge."""
    kept = graph.first[vertex]
    dropped = graph.following[kept]
    graph.edge_costs[kept >> 1] += graph.vertex_costs[vertex] + graph.edge_costs[dropped >> 1]
    _dissolve(graph, dropped, len(graph.first) + (kept >> 1))


@inner_kernel
def _dissolve(graph: _Graph, half: int, absorber: int) -> None:
    """Remove the edge of `half` and its near end, whose other edges go to the far end."""
    vertex, heir, tally = graph.owners[half], graph.owners[half ^ 1], graph.tally[0]
    for element in (vertex, len(graph.first) + (half >> 1)):
        graph.absorbed[tally["absorbed"]], graph.absorbers[tally["absorbed"]] = element, absorber
        tally["absorbed"] += 1
    graph.vertex_costs[vertex], graph.edge_costs[half >> 1] = DELETED, DELETED
    moved = graph.first[vertex]
    while moved >= 0:
        following, graph.changed[graph.owners[moved ^ 1]] = graph.following[moved], True
        if graph.edge_costs[moved >> 1] != DELETED:
            _link(graph, moved, heir)
        moved = following


@inner_kernel
def _link(graph: _Graph, half: int, vertex: int) -> None:
    graph.owners[half], graph.following[half] = vertex, graph.first[vertex]
    graph.first[vertex] = half
    graph.lengths[vertex] += 1


@inner_kernel
def _note_single(graph: _Graph, vertex: int) -> None:
    """The rules lose the solution that is just the vertex that goes, so the best is kept."""
    tally, is_required = graph.tally[0], graph.vertex_costs[vertex] == REQUIRED
    cost = tally["offset"] + (0.0 if is_required else graph.vertex_costs[vertex])
    if tally["required"] == is_required and cost < tally["single_cost"]:
        tally["single"], tally["single_cost"] = vertex, cost
