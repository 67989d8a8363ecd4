"""The pricer of (k,c)-colouring: any vertex set, with a price for each edge inside it."""

import numpy as np

import bnp
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel

_EPSILON = float(np.finfo(float).eps)


class SharedColor:
    """Its variables are the vertices, and then the edges, which never have a negative cost."""

    supports = frozenset({bnp.Bound})

    def __init__(self, vertices: int, edges: Ints) -> None:
        self.size, self._vertices, self._edges = vertices + len(edges), vertices, edges

    def column(self, members: Bools) -> bnp.Column:
        """Return the column of a vertex set."""
        return bnp.Column.from_dense(np.append(members, members[self._edges].all(axis=1)))

    def heuristic(self, request: bnp.Request) -> bnp.Priced:
        """Search for a short while."""
        return self._price(request, 100 * self._vertices)

    def __call__(self, request: bnp.Request) -> bnp.Priced:
        return self._price(request, 2**62)

    def _price(self, request: bnp.Request, steps: int) -> bnp.Priced:
        size, (first, second) = self._vertices, self._edges.T
        penalties = np.zeros((size, size))
        penalties[first, second] = penalties[second, first] = request.costs[size:].clip(0)
        required, costs = request.lower[:size] > 0, request.costs[:size]
        margins = costs + penalties[required].sum(axis=0)
        fixed = (costs + margins)[required].sum() / 2
        margins[required | (request.upper[:size] == 0)] = np.inf
        found = np.zeros((10, size), bool)
        count, finished = _search(
            margins, penalties, request.threshold - fixed, found, steps, request.deadline.flag
        )
        return bnp.Priced([self.column(row | required) for row in found[:count]], exact=finished)


@kernel
def _search(
    costs: Floats, penalties: Floats, limit: float, found: Bools, steps: int, stop: Flag
) -> tuple[int, bool]:
    """Take or leave the cheapest vertex; the rest can gain no more than they would each alone.

    The latest improvements go round in `found`. Returns their number, and whether it finished.
    """
    size, count = len(costs), 0
    margins, totals, path = np.empty((size + 1, size)), np.zeros(size + 1), np.full(size + 1, 0)
    margins[0], depth = costs, 0
    while depth >= 0:
        steps -= 1
        if steps < 0 or is_set(stop):
            return count, False
        if totals[depth] < limit:
            # A set that is cheaper by the rounding error of this sum is a tie.
            limit = totals[depth] - _EPSILON * depth * abs(totals[depth])
            found[count % len(found)] = False
            for level in range(depth):
                found[count % len(found), path[level]] = True
            count += 1
        own, bound, vertex = margins[depth], totals[depth], 0
        for other in range(size):
            bound = bound + min(own[other], 0.0)
            vertex = other if own[other] < own[vertex] else vertex
        if bound >= limit:
            depth -= 1
            continue
        path[depth], totals[depth + 1], own[vertex] = vertex, totals[depth] + own[vertex], np.inf
        for other in range(size):
            margins[depth + 1, other] = own[other] + penalties[vertex, other]
        depth += 1
    return count, True
