"""The primal heuristic: simulated annealing on cycles."""

import numpy as np

import bnp
from bnp.graph import Adjacency
from bnp.kernels import Flag, Floats, Ints, is_set, kernel

_WORK = 150_000_000
_LONGEST_DETOUR = 5


def short_cycle(graph: Adjacency, options: bnp.Options) -> Ints:
    """Return a dominating cycle, or no vertices if none is found."""
    if not len(start := _long_cycle(graph)):
        return start
    return _anneal(
        graph,
        start,
        min(_WORK * graph.size // (len(graph.neighbours) + 2 * graph.size), 15 * graph.size**3),
        options.seed,
        options.clock.flag,
    )


@kernel
def _long_cycle(graph: Adjacency) -> Ints:
    """Return the longest cycle that one edge closes in a depth-first forest, or no vertices."""
    starts, neighbours = graph
    size = len(starts) - 1
    parent, depth, cursor = np.full(size, -1), np.full(size, 0), starts.copy()
    length = last = 0
    for root in range(size):
        vertex = -1 if depth[root] else root
        depth[root] = max(depth[root], 1)
        while vertex >= 0:
            if cursor[vertex] == starts[vertex + 1]:
                vertex = parent[vertex]
                continue
            other = neighbours[cursor[vertex]]
            cursor[vertex] += 1
            if not depth[other]:
                parent[other], depth[other], vertex = vertex, depth[vertex] + 1, other
            elif depth[vertex] - depth[other] >= max(length, 2):
                length, last = depth[vertex] - depth[other] + 1, vertex
    cycle = np.empty(length, np.int64)
    for position in range(length):
        cycle[position], last = last, parent[last]
    return cycle


@kernel
def _anneal(graph: Adjacency, start: Ints, steps: int, seed: int, stop: Flag) -> Ints:
    """Walk off the cycle at random, and where the walk meets it again, replace the stretch between.

    A vertex that is not dominated costs its weight, which grows while it stays so.
    """
    np.random.seed(seed)
    starts, neighbours = graph
    size, length = len(starts) - 1, len(start)
    cycle, spare, place = np.full(size, 0), np.full(size, 0), np.full(size, -1)
    seen, weights, walk = np.full(size, 0), np.ones(size), np.full(_LONGEST_DETOUR + 1, 0)
    for position, vertex in enumerate(start):
        cycle[position], place[vertex] = vertex, position
    _count(graph, start, 1, seen, weights)
    best = start[:0]
    for step in range(steps):
        if step and is_set(stop):
            break
        if step % 2_000 == 0:
            for vertex in range(size):
                weights[vertex] = 0.3 + 0.97 * (weights[vertex] - 0.3) + 0.15 * (seen[vertex] == 0)
        first, count = np.random.randint(length), 0
        vertex = cycle[first]
        while count <= _LONGEST_DETOUR:
            vertex = neighbours[np.random.randint(starts[vertex], starts[vertex + 1])]
            if place[vertex] != -1:
                break
            walk[count], place[vertex], count = vertex, -2, count + 1
        last = place[vertex]
        for position in range(count):
            place[walk[position]] = -1
        direction = 1 if (last - first) % length <= (first - last) % length else -1
        dropped = (direction * (last - first)) % length - 1
        if last < 0 or last == first or dropped > _LONGEST_DETOUR or length - dropped + count < 3:
            continue
        for position in range(length):  # From the end of the stretch round to its start, and on.
            spare[position] = cycle[(last + direction * position) % length]
        gone = spare[length - dropped : length]
        change = (
            count
            - dropped
            + _count(graph, walk[:count], 1, seen, weights)
            + _count(graph, gone, -1, seen, weights)
        )
        if change > 0 and np.random.random() > np.exp(-change / 0.2):
            _count(graph, gone, 1, seen, weights)
            _count(graph, walk[:count], -1, seen, weights)
            continue
        for vertex in gone:
            place[vertex] = -1
        length -= dropped
        for position in range(length + count):
            cycle[position] = spare[position] if position < length else walk[position - length]
            place[cycle[position]] = position
        length += count
        if (len(best) == 0 or length < len(best)) and seen.min() > 0:
            best = cycle[:length].copy()
    return best


@kernel
def _count(graph: Adjacency, vertices: Ints, sign: int, seen: Ints, weights: Floats) -> float:
    """Count `vertices` in or out at their neighbours; return the change in undominated weight."""
    starts, neighbours = graph
    change = 0.0
    for vertex in vertices:
        for position in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[position]
            change -= sign * weights[other] * (seen[other] == (sign < 0))
            seen[other] += sign
    return change
