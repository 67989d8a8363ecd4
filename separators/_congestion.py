"""Shrinks a vertex set to the pieces in which a violated subtour constraint can hide.

After section 6.2 of Warme, "A new exact algorithm for rectilinear Steiner trees". A vertex whose
edges within the set carry no more than it does can leave without making the set less violated.
And if no biconnected component is violated, neither is their union.
"""

from typing import NamedTuple

from bnp.hypergraph import Hypergraph
from bnp.kernels import Floats, Ints, kernel

_NOISE = 1e-9


class Support(NamedTuple):
    """The edges with a positive value, values of edges and vertices, and room to work.

    `floors` is the least value among each vertex and its neighbours. Between calls, `inside`
    (per vertex) and `counts` (per edge) are 0 everywhere.
    """

    graph: Hypergraph
    edges: Floats
    vertices: Floats
    floors: Floats
    inside: Ints
    counts: Ints
    scratch: Ints


@kernel
def mark(support: Support, vertices: Ints, step: int) -> float:
    """Add `vertices` to the marked set, or remove them if `step` is -1.

    Returns the change in ``sum over edges of (vertices inside - 1)+ * value``.
    """
    _, _, starts, incident = support.graph
    inside, counts, values, change = support.inside, support.counts, support.edges, 0.0
    for vertex in vertices:
        if inside[vertex] != (step > 0):
            inside[vertex] += step
            for position in range(starts[vertex], starts[vertex + 1]):
                edge = incident[position]
                change += step * values[edge] * (counts[edge] > (step < 0))
                counts[edge] += step
    return change


@kernel
def violation(support: Support, vertices: Ints) -> float:
    """Return by how much the constraint of a set is violated."""
    excess, largest = mark(support, vertices, 1), 0.0
    mark(support, vertices, -1)
    for vertex in vertices:
        excess, largest = excess - support.vertices[vertex], max(largest, support.vertices[vertex])
    return excess + largest


@kernel
def congested_blocks(support: Support, vertices: Ints) -> list[Ints]:
    """Return the biconnected pieces of `vertices` in which every vertex is congested."""
    pieces, pending = [vertices[:0]][:0], [vertices]
    while pending:
        piece = pending.pop()
        mark(support, piece, 1)
        _drop_uncongested(support, piece)
        blocks = _blocks(support, piece)
        mark(support, piece, -1)
        for block in blocks:
            if len(block) == len(piece):
                pieces.append(block)
            else:
                pending.append(block)
    return pieces


@kernel
def _drop_uncongested(support: Support, piece: Ints) -> None:
    edge_starts, members, starts, incident = support.graph
    inside, counts, values, floors = support.inside, support.counts, support.edges, support.floors
    stack, top = piece.copy(), len(piece)
    for vertex in piece:
        inside[vertex] = 2  # Inside, and on the stack.
    while top:
        top -= 1
        vertex, load = stack[top], 0.0
        for position in range(starts[vertex], starts[vertex + 1]):
            load += values[incident[position]] * (counts[incident[position]] > 1)
        inside[vertex] = load > floors[vertex] + _NOISE
        for position in range(starts[vertex], starts[vertex + 1] if not inside[vertex] else 0):
            edge = incident[position]
            counts[edge] -= 1
            for place in range(
                edge_starts[edge], edge_starts[edge + 1] if counts[edge] == 1 else 0
            ):
                if inside[members[place]] == 1:
                    inside[members[place]], stack[top], top = 2, members[place], top + 1


@kernel
def _blocks(support: Support, piece: Ints) -> list[Ints]:
    """Find the blocks with a cycle in the graph of marked vertices and their edges (Tarjan)."""
    edge_starts, members, starts, incident = support.graph
    inside, counts, size = support.inside, support.counts, len(support.inside)
    # Node v is vertex v, and node size + e is edge e. A rank of 0 means not yet seen.
    rank, lowest, cursor = support.scratch[0], support.scratch[1], support.scratch[2]
    path, pile, seen = support.scratch[3], support.scratch[4], support.scratch[5]
    blocks, count = [piece[:0]][:0], 0
    for first in piece:
        if not inside[first] or rank[first]:
            continue
        depth, piled, node = 0, 0, first
        while True:
            if node >= 0:  # Step down to it.
                seen[count], count = node, count + 1
                rank[node] = lowest[node] = count
                cursor[node] = starts[node] if node < size else edge_starts[node - size]
                path[depth], depth, pile[piled], piled = node, depth + 1, node, piled + 1
            here, node = path[depth - 1], -1
            if cursor[here] < (starts[here + 1] if here < size else edge_starts[here - size + 1]):
                other = size + incident[cursor[here]] if here < size else members[cursor[here]]
                cursor[here] += 1
                if rank[other]:
                    lowest[here] = min(lowest[here], rank[other])
                elif inside[other] if other < size else counts[other - size] > 1:
                    node = other
                continue
            depth -= 1
            if depth == 0:
                break
            above = path[depth - 1]
            lowest[above] = min(lowest[above], lowest[here])
            if lowest[here] >= rank[above]:
                end, found = piled, 0
                while pile[piled - 1] != here:
                    piled -= 1
                piled, pile[end] = piled - 1, above
                for position in range(piled, end + 1):
                    if pile[position] < size:
                        pile[piled + found], found = pile[position], found + 1
                if found > 1:
                    blocks.append(pile[piled : piled + found].copy())
    for position in range(count):
        rank[seen[position]] = 0
    return blocks
