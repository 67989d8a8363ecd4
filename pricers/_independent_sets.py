"""Independent sets of least cost, with pairs that go together or stay apart."""

import numpy as np

from bnp import Bound, Column, Pair, Priced, Pricer, Request
from bnp.graph import Adjacency
from bnp.kernels import Bools, Flag, Floats, is_set, kernel
from bnp.pricers._pairs import Merged

_STARTS = 30
_UNLIMITED = 2**62


def independent_set_pricers(graph: Adjacency, *, nodes: int = _UNLIMITED) -> list[Pricer]:
    """Return a local search and a branch-and-bound, which gives up after so many `nodes`.

    Their sets are filled up with vertices that cost nothing.
    """
    return [
        _IndependentSets(graph, "independent sets (local)", 0),
        _IndependentSets(graph, "independent sets", nodes),
    ]


class _IndependentSets:
    supports = frozenset({Bound, Pair})

    def __init__(self, graph: Adjacency, name: str, nodes: int) -> None:
        self.size, self.name, self._arcs, self._nodes = graph.size, name, graph.arcs, nodes

    def __call__(self, request: Request) -> Priced:
        merged = Merged(request)
        adjacent = np.zeros((len(merged.least),) * 2, bool)
        for first, second in (merged.group[self._arcs].T, merged.apart.T):
            adjacent[first, second] = adjacent[second, first] = True
        required, gains = merged.least > 0, -merged.add_up(request.costs)
        blocked = adjacent.diagonal() | adjacent[required].any(axis=0)
        if merged.is_infeasible or (blocked & required).any():
            return Priced(bound=np.inf)
        free = np.flatnonzero((merged.most > merged.least) & ~blocked & (gains >= 0))
        free = free[np.argsort(-gains[free], kind="stable")]
        own, needed = adjacent[np.ix_(free, free)], -gains[required].sum() - request.threshold
        found, finished = np.zeros((1 if self._nodes else _STARTS, len(free)), bool), False
        if self._nodes:
            finished = _branch_and_bound(
                own, gains[free], needed, found[0], self._nodes, request.deadline.flag
            )
        _local_search(own, gains[free], found, request.seed)
        columns = set()
        for row in found[found @ gains[free] > needed]:
            chosen = required.copy()
            chosen[free[row]] = True
            columns.add(Column.from_dense(chosen[merged.group]))
        return Priced(sorted(columns, key=lambda column: column.indices.tolist()), exact=finished)


@kernel
def _local_search(adjacent: Bools, gains: Floats, sets: Bools, seed: int) -> None:
    """Improve each set by tabu search: put in a vertex, and take out its neighbours."""
    np.random.seed(seed)
    size = len(gains)
    for best in sets:
        inside, against, tabu = best.copy(), np.zeros(size), np.full(size, -1)
        rivals, total = np.full(size, 0), 0.0
        for vertex in range(size):
            total += gains[vertex] * inside[vertex]
            for other in range(size if inside[vertex] else 0):
                against[other] += gains[vertex] * adjacent[vertex, other]
                rivals[other] += adjacent[vertex, other]
        record = total - 1e-9
        for step in range(3 * size):
            vertex, change = -1, -np.inf
            for other in range(size):
                own = gains[other] - against[other] + 1e-10 * (rivals[other] == 0)
                if (
                    not inside[other]
                    and own > change
                    and (tabu[other] < step or total + own > record)
                ):
                    vertex, change = other, own
            if change < 5e-11 and total > record:
                record = total + 1e-12
                for other in range(size):
                    best[other] = inside[other]
            if vertex < 0 or (step > 40 + size // 4 and change < 5e-11):
                break
            start = np.random.randint(size)
            if total == 0 and not inside[start] and rivals[start] == 0:
                vertex = start
            for other in range(size):
                if other == vertex or (inside[other] and adjacent[vertex, other]):
                    inside[other], tabu[other] = other == vertex, step + 3 + np.random.randint(7)
                    sign = 1 if inside[other] else -1
                    total += sign * gains[other]
                    for third in range(size):
                        against[third] += sign * gains[other] * adjacent[other, third]
                        rivals[third] += sign * adjacent[other, third]


@kernel
def _branch_and_bound(
    adjacent: Bools, gains: Floats, needed: float, best: Bools, nodes: int, stop: Flag
) -> bool:
    """Find the best set if it gains more than `needed`; return whether the search has finished.

    At each node, weighted cliques cover as much of the candidates' gains as the gap to the best
    allows. A better set must hold a vertex that is not covered in full, so only those are tried.
    """
    size = 0
    while size < len(gains) and gains[size] > 0:
        size += 1
    candidates = np.empty((size + 2, size + 1), np.int32)
    counts, covered, totals = np.full(size + 2, size), np.full(size + 2, -1), np.zeros(size + 2)
    left, rest, common = np.zeros(size), np.full(size, 0), np.full(size, 0)
    for vertex in range(size):
        candidates[0, vertex] = size - 1 - vertex
    depth = 0
    while depth >= 0:
        own = candidates[depth]
        if covered[depth] < 0:
            nodes -= 1
            if nodes < 0 or is_set(stop):
                return False
            if totals[depth] > needed:
                needed, best[:] = totals[depth] + 1e-12, False
                for level in range(depth):
                    best[candidates[level, counts[level]]] = True
            budget, uncovered, done = needed - totals[depth], counts[depth], 0
            for position in range(uncovered):
                rest[position], left[own[position]] = own[position], gains[own[position]]
            while uncovered:
                seed = rest[0]
                for position in range(uncovered):
                    seed = rest[position] if left[rest[position]] < left[seed] else seed
                weight = left[seed]
                if weight > budget:
                    break
                budget, member, pool = budget - weight, seed, uncovered
                for position in range(uncovered):
                    common[position] = rest[position]
                while member >= 0:
                    left[member], kept = left[member] - weight, 0
                    for position in range(pool):
                        common[kept] = common[position]
                        kept += adjacent[member, common[position]]
                    member, pool = common[0] if kept else -1, kept
                kept = 0
                for position in range(uncovered):
                    if left[rest[position]] > 1e-13:
                        rest[kept], kept = rest[position], kept + 1
                    else:
                        own[done], done = rest[position], done + 1
                uncovered = kept
            for position in range(uncovered):
                own[done + position] = rest[position]
            covered[depth] = done
        if counts[depth] == covered[depth]:
            depth -= 1
            continue
        counts[depth] -= 1
        vertex, kept = own[counts[depth]], 0
        for position in range(counts[depth]):
            candidates[depth + 1, kept] = own[position]
            kept += not adjacent[vertex, own[position]]
        counts[depth + 1] = kept
        covered[depth + 1] = -1
        totals[depth + 1] = totals[depth] + gains[vertex]
        depth += 1
    return True
