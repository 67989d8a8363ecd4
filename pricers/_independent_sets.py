"""Independent sets of least cost, with pairs that go together or stay apart."""

import numpy as np

from bnp import Bound, Column, Pair, Priced, Pricer, Request
from bnp.graph import Adjacency
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._pairs import Merged

_STARTS = 30
_UNLIMITED = 2**62
_EPSILON = float(np.finfo(float).eps)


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
        required, gains = merged.least > 0, -merged.add_up(request.costs)
        conflicts = (self._arcs, merged.group), (merged.apart, np.arange(len(gains)))
        blocked = np.zeros(len(gains), bool)
        for pairs, group in conflicts:
            _block(pairs, group, required, blocked)
        if merged.is_infeasible or (blocked & required).any():
            return Priced(bound=np.inf)
        free = np.flatnonzero((merged.most > merged.least) & ~blocked & (gains >= 0))
        free = free[np.argsort(-gains[free], kind="stable")]
        position, adjacent = np.full(len(gains), -1), np.zeros((len(free), len(free)), bool)
        position[free] = np.arange(len(free))
        for pairs, group in conflicts:
            _join(pairs, position[group], adjacent)
        needed = -gains[required].sum() - request.threshold
        found, finished = self._search(adjacent, gains[free], needed, request)
        columns = set()
        for row in found[found @ gains[free] > needed]:
            chosen = required.copy()
            chosen[free[row]] = True
            columns.add(Column.from_dense(chosen[merged.group]))
        return Priced(sorted(columns, key=lambda column: column.indices.tolist()), exact=finished)

    def _search(
        self, adjacent: Bools, gains: Floats, needed: float, request: Request
    ) -> tuple[Bools, bool]:
        """Return sets, one to a row, and whether none that is better gains more than `needed`."""
        found, finished = np.zeros((1 if self._nodes else _STARTS, len(gains)), bool), False
        stop = request.deadline.flag
        if self._nodes:
            finished = _branch_and_bound(adjacent, gains, needed, found[0], self._nodes, stop)
        before = found.copy()
        _local_search(adjacent, gains / (gains.max(initial=0) or 1), found, request.seed, stop)
        worse = found @ gains < before @ gains  # The local search is blind to tiny differences.
        return np.where(worse[:, None], before, found), finished


@kernel
def _block(pairs: Ints, group: Ints, required: Bools, blocked: Bools) -> None:
    """Mark the groups that are in conflict with themselves, or with a required one."""
    for pair in range(len(pairs)):
        first, second = group[pairs[pair, 0]], group[pairs[pair, 1]]
        blocked[first] |= first == second or required[second]
        blocked[second] |= required[first]


@kernel
def _join(pairs: Ints, position: Ints, adjacent: Bools) -> None:
    """Enter the pairs whose ends both have a position."""
    for pair in range(len(pairs)):
        first, second = position[pairs[pair, 0]], position[pairs[pair, 1]]
        if first >= 0 and second >= 0:
            adjacent[first, second] = adjacent[second, first] = True


@kernel
def _local_search(adjacent: Bools, gains: Floats, sets: Bools, seed: int, stop: Flag) -> None:
    """Improve each set by tabu search: put in a vertex, and take out its neighbours.

    The greatest gain is 1, so that the margins against cycling among ties fit every scale.
    """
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
            if is_set(stop):
                return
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
                # A set that is better by the rounding error of this sum is a tie.
                needed, best[:] = totals[depth] * (1 + _EPSILON * depth), False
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
                if is_set(stop):
                    return False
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
                    if left[rest[position]] > 2 * _EPSILON * gains[rest[position]]:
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
