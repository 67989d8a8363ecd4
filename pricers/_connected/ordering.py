"""Orders the vertices so that few undecided ones touch decided ones at any time."""

import numpy as np

from bnp.graph import Adjacency
from bnp.kernels import Flag, Ints, is_set, kernel

WIDEST_FRONTIER = 62
_UNTOUCHED, _FRONTIER, _DECIDED = 0, 1, 2


def narrow_order(graph: Adjacency, width: int, stop: Flag) -> Ints | None:
    """Return an order by beam search of this `width`; None if all are too wide, or on `stop`."""
    rng = np.random.default_rng(0)
    firsts = np.lexsort((rng.random(graph.size), np.diff(graph.starts)))[:width]
    parents, taken = np.empty((2, graph.size, width), np.int64)
    hashes = rng.integers(1, 2**62, graph.size)
    if not _beam_search(graph, firsts, hashes, parents, taken, stop):
        return None
    order, beam = np.empty(graph.size, np.int64), 0
    for step in reversed(range(graph.size)):
        order[step], beam = taken[step, beam], parents[step, beam]
    return order


@kernel
def _beam_search(
    graph: Adjacency, firsts: Ints, hashes: Ints, parents: Ints, taken: Ints, stop: Flag
) -> bool:
    """Extend partial orders by frontier vertices, keeping those with the least ``sum 2^frontier``.

    A vertex that does not widen the frontier can be taken at once without loss.
    """
    size, width = parents.shape
    marks = np.zeros((2, width, size), np.uint8)
    frontiers = np.empty((2, width, WIDEST_FRONTIER + 1), np.int64)
    sizes, keys = np.zeros((2, width), np.int64), np.zeros((2, width), np.int64)
    costs = np.zeros((2, width))
    moves = np.empty((width * (WIDEST_FRONTIER + 1), 3), np.int64)
    scores = np.empty(len(moves))
    count = len(firsts)
    for step in range(size):
        old, new, found = step % 2, 1 - step % 2, 0
        for beam in range(count):
            mark, frontier, open_count = marks[old, beam], frontiers[old, beam], sizes[old, beam]
            if open_count == 0:  # Start on the next component.
                frontier[0], open_count, sizes[old, beam] = firsts[beam], 1, 1
                while mark[frontier[0]] != _UNTOUCHED:
                    frontier[0] = (frontier[0] + 1) % size
            own = found
            for vertex in frontier[:open_count]:
                after = open_count - 1
                for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                    after += mark[other] == _UNTOUCHED
                if after <= open_count:
                    found = own
                if after < WIDEST_FRONTIER:
                    moves[found, 0], moves[found, 1], moves[found, 2] = beam, vertex, after
                    scores[found] = costs[old, beam] + 2.0**after
                    found += 1
                if after <= open_count:
                    break

        count = 0
        while count < width:
            best = -1
            for move in range(found):
                if scores[move] < np.inf and (best < 0 or scores[move] < scores[best]):
                    best = move
            if best < 0:
                break
            scores[best] = np.inf
            beam, vertex, after = moves[best, 0], moves[best, 1], moves[best, 2]
            key, repeated = keys[old, beam] ^ hashes[vertex], False
            for earlier in range(count):
                repeated |= keys[new, earlier] == key
            if repeated:
                continue
            mark, frontier, filled = marks[new, count], frontiers[new, count], 0
            for other in range(size):
                mark[other] = marks[old, beam, other]
            for other in frontiers[old, beam, : sizes[old, beam]]:
                frontier[filled] = other
                filled += other != vertex
            for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                if mark[other] == _UNTOUCHED:
                    mark[other], frontier[filled] = _FRONTIER, other
                    filled += 1
            mark[vertex], keys[new, count], sizes[new, count] = _DECIDED, key, after
            costs[new, count] = costs[old, beam] + 2.0**after
            parents[step, count], taken[step, count] = beam, vertex
            count += 1
        if count == 0 or is_set(stop):
            return False
    return True
