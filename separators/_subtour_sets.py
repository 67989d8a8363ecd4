"""Three ways to find violated subtour sets: cycles, enumeration and minimum cuts."""

import numpy as np

from bnp.kernels import Flag, Floats, Ints, is_set, kernel
from bnp.separators._congestion import Support, congested_blocks, mark, violation
from bnp.separators._max_flow import FlowNetwork, network_of

VIOLATION = 1e-5
_SKIP = 10
_EMPTY = 1e-9
_WHOLE = 1 - 1e-7


@kernel
def integral_cycles(support: Support, stop: Flag) -> list[Ints]:
    """Return the cycles that one more edge closes in a forest of edges with value 1."""
    edge_starts, members, starts, incident = support.graph
    size = len(support.vertices)
    tree, parent, depth = np.full(size, -1), np.full(size, -1), np.full(size, 0)
    in_forest, queue = np.zeros(len(support.edges), np.bool_), np.full(size, 0)
    for root in range(size):
        first, last, queue[0] = 0, int(tree[root] < 0), root
        while first < last:
            vertex, first = queue[first], first + 1
            tree[vertex] = root
            for edge in incident[starts[vertex] : starts[vertex + 1]]:
                own = members[edge_starts[edge] : edge_starts[edge + 1]]
                fresh = support.edges[edge] > _WHOLE
                for other in own:
                    fresh &= other == vertex or tree[other] < 0
                in_forest[edge] |= fresh
                for other in own:
                    if fresh and other != vertex:
                        tree[other], parent[other], depth[other] = root, vertex, depth[vertex] + 1
                        queue[last], last = other, last + 1

    cycles = [queue[:0]][:0]
    for edge in range(len(in_forest)):
        if is_set(stop):
            break
        for one in range(edge_starts[edge], edge_starts[edge + 1] if not in_forest[edge] else 0):
            for two in range(edge_starts[edge], one):
                left, right, length = members[one], members[two], 0
                if tree[left] == tree[right]:
                    while left != right:
                        left, right = (
                            (left, right) if depth[left] >= depth[right] else (right, left)
                        )
                        queue[length], length, left = left, length + 1, parent[left]
                    queue[length] = left
                    cycles.append(queue[: length + 1].copy())
                    break
    return cycles


@kernel
def by_enumeration(support: Support, piece: Ints) -> list[Ints]:
    """Return the violated subsets of a small piece that are more so than all of their subsets."""
    count = len(piece)
    excess, inner, largest = np.zeros(1 << count), np.zeros(1 << count), np.zeros(1 << count)
    subset, total = 0, 0.0
    for step in range(1, 1 << count):  # In Gray's order, one vertex changes at a time.
        bit = 0
        while not step >> bit & 1:
            bit += 1
        subset ^= 1 << bit
        sign = 1 if subset >> bit & 1 else -1
        total += mark(support, piece[bit : bit + 1], sign) - sign * support.vertices[piece[bit]]
        excess[subset] = total
    mark(support, piece, -1)
    found, chosen = [piece[:0]][:0], piece.copy()
    for subset in range(1, 1 << count):
        size = 0
        for bit in range(count):
            if subset >> bit & 1:
                largest[subset] = max(largest[subset], support.vertices[piece[bit]])
                inner[subset] = max(inner[subset], inner[subset ^ 1 << bit])
                chosen[size], size = piece[bit], size + 1
        if excess[subset] + largest[subset] > inner[subset] + VIOLATION:
            inner[subset] = excess[subset] + largest[subset]
            found.append(chosen[:size].copy())
    return found


@kernel
def by_minimum_cuts(support: Support, piece: Ints, stop: Flag) -> list[Ints]:
    """Solve the selection problem for each vertex of `piece` in turn; they descend in value.

    A vertex supplies what its edges carry beyond its own value, and an edge absorbs its value. A
    set is violated exactly if its edges cannot absorb its supply and that of its best vertex once
    more. After its turn a vertex absorbs anything, which bars it from later sets and lets all
    turns share one flow. Each set is cleaned up into its violated congested blocks, and a
    tenth of its vertices lose their turn, as that would only give much the same set.
    """
    network, residual, room, supply = _selection_network(support, piece)
    count, work = len(piece), np.full((3, len(room)), -1)
    found, chosen = [piece[:0]][:0], piece.copy()
    for turn in range(2 * count):
        position = turn % count
        amount = supply[position] if turn < count else support.vertices[piece[position]]
        if is_set(stop):
            break
        reached, length = _send(network, residual, room, position, amount, work), 0
        for node in work[0, :reached]:
            if node < count:
                chosen[length], length = node, length + 1
        if length:
            own, before = piece[chosen[:length]], len(found)
            for block in congested_blocks(support, own):
                if violation(support, block) > VIOLATION:
                    found.append(block)
            if len(found) == before:
                found.append(own)
            for node in chosen[
                : length // _SKIP if violation(support, found[-1]) > VIOLATION else 0
            ]:
                room[node] = np.inf
        if turn >= count:
            room[position] = np.inf
    return found


@kernel
def _selection_network(support: Support, piece: Ints) -> tuple[FlowNetwork, Floats, Floats, Floats]:
    """Return arcs from vertices to their edges, what each node absorbs, and the supplies."""
    _, _, starts, incident = support.graph
    local, degrees = support.scratch[1, len(support.inside) :], 0
    mark(support, piece, 1)
    for vertex in piece:
        degrees += starts[vertex + 1] - starts[vertex]
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            local[edge] = -1
    arcs, residual = np.empty((degrees, 2), np.int64), np.zeros(2 * degrees)
    room, supply, nodes, count = np.zeros(len(piece) + degrees), np.zeros(len(piece)), len(piece), 0
    for position, vertex in enumerate(piece):
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            if support.counts[edge] > 1:
                if local[edge] < 0:
                    local[edge], room[nodes], nodes = nodes, support.edges[edge], nodes + 1
                arcs[count, 0], arcs[count, 1], residual[2 * count] = position, local[edge], np.inf
                supply[position], count = supply[position] + support.edges[edge], count + 1
        supply[position] -= support.vertices[vertex]
        room[position] = max(0.0, -supply[position])
    mark(support, piece, -1)
    return network_of(nodes, arcs[:count]), residual, room[:nodes], supply


@kernel
def _send(
    network: FlowNetwork, residual: Floats, room: Floats, source: int, amount: float, work: Ints
) -> int:
    """Send `amount` to the nearest nodes with room, in time that depends only on what is visited.

    If it does not fit, return the number of nodes still in reach; ``work[0]`` lists them.
    """
    starts, arcs, heads = network
    queue, via, seen = work[0], work[1], work[2]
    while amount > VIOLATION:
        queue[0], seen[source], first, last, before = source, 1, 0, 1, amount
        while first < last and amount > 0:
            node, first = queue[first], first + 1
            if room[node] > _EMPTY:
                step, back = min(amount, room[node]), node
                while back != source and step > _EMPTY:
                    step, back = min(step, residual[via[back]]), heads[via[back] ^ 1]
                if step <= _EMPTY and amount < before:  # The search tree is used up here.
                    break
                amount, room[node], back = amount - step, room[node] - step, node
                while back != source:
                    residual[via[back]] -= step
                    residual[via[back] ^ 1] += step
                    back = heads[via[back] ^ 1]
            for position in range(starts[node], starts[node + 1]):
                head = heads[arcs[position]]
                if seen[head] < 0 and residual[arcs[position]] > _EMPTY:
                    seen[head], via[head], queue[last], last = 1, arcs[position], head, last + 1
        for position in range(last):
            seen[queue[position]] = -1
        if amount == before:
            return last
    return 0
