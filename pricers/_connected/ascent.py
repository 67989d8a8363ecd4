"""Screens a rooted pricing problem by dual ascent, and removes the vertices that cannot help.

After Wong, "A dual ascent approach for Steiner tree problems on a directed graph", in terms of
vertex separators. A set either gives up a vertex of negative cost, or crosses every ring of
vertices around it on the way to the root. Prices on such rings, paid from the vertex's prize and
from the costs of the ring, add up to a bound.
"""

import heapq

import numpy as np

from bnp import Deadline
from bnp.graph import Adjacency, vertex_distances
from bnp.kernels import Bools, Flag, Floats, is_set, kernel
from bnp.pricers._connected.multipliers import choose
from bnp.pricers._connected.spec import Windows

# Lanes of `choose`, each with a factor. The best multiplier is often far below its scale.
_TRIES = ((0, 1), (1, 0.5), (1, 1), (2, 1), (8, 0.3), (4, 1), (9, 1), (3, 1), (1, 0.2), (0, 1))
# For each vertex there are a few steps of the ascent, which each round a few sums by 2 ** -53.
_ROUNDING_PER_VERTEX = 2.0**-49


def screen(
    graph: Adjacency,
    windows: Windows,
    costs: Floats,
    lower: Bools,
    upper: Bools,
    root: int,
    threshold: float,
    deadline: Deadline,
) -> tuple[float, Floats]:
    """Narrow `lower` and `upper` to the sets below `threshold`.

    Returns a bound on those, and the costs that the last ascent has left unpaid.
    """
    best, tried, unpaid = -np.inf, set(), np.zeros(len(costs))
    for lane, factor in _TRIES if windows.weights.any() else [(0, 1)] * 3:
        multipliers = factor * choose(windows, costs, lower, upper)[:, lane]
        if deadline.expired:
            break
        if (key := (multipliers.tobytes(), np.count_nonzero(upper))) in tried:
            continue
        tried.add(key)
        limits = np.where(multipliers > 0, windows.most, windows.least) @ multipliers
        priced = costs + windows.weights @ multipliers
        # Only sets below the threshold matter, so a prohibitive cost adds nothing to the error.
        size = 2 * np.abs(multipliers) @ windows.most + np.abs(priced[upper & (priced < 0)]).sum()
        size += abs(threshold) if threshold < np.inf else 0.0
        slack = _ROUNDING_PER_VERTEX * (np.count_nonzero(upper) + len(multipliers)) * size
        target = threshold + limits + slack
        bound = _ascend(graph, priced, lower, upper, root, target, unpaid, deadline.flag)
        if bound >= target:
            return threshold, unpaid
        best = max(best, bound - limits - slack)
        for weights, most in zip(windows.weights.T.copy(), windows.most, strict=True):
            upper &= vertex_distances(graph, weights, root, upper, most)[0] < np.inf
        if (lower > upper).any() or (upper @ windows.weights < windows.least).any():
            return threshold, unpaid
    return float(min(best, threshold)), unpaid


@kernel
def _ascend(
    graph: Adjacency,
    costs: Floats,
    lower: Bools,
    upper: Bools,
    root: int,
    threshold: float,
    unpaid: Floats,
    stop: Flag,
) -> float:
    """Raise the smallest ring first. Vertices that are paid for join the group that they ring."""
    size, bound = len(costs), 0.0
    unpaid[:], prize = 0.0, np.zeros(size)
    heap = [(0, root)]
    for vertex in range(size):
        if upper[vertex] and (lower[vertex] or costs[vertex] < 0):
            bound += costs[vertex]
            prize[vertex] = np.inf if lower[vertex] else -costs[vertex]
            heapq.heappush(heap, (0, vertex))
        elif upper[vertex]:
            unpaid[vertex] = costs[vertex]

    seen, group, ring = np.full(size, -1), np.full(size, 0), np.full(size, 0)
    speaker, visit = np.full(size, -1), 0
    while heap and bound < threshold and not is_set(stop):
        _, first = heapq.heappop(heap)
        if speaker[first] >= 0 and speaker[first] != first:
            continue
        visit += 1
        seen[first], group[0], members, around = visit, first, 1, 0
        position, budget, step = 0, 0.0, np.inf
        while position < members:
            vertex = group[position]
            position, budget, speaker[vertex] = position + 1, budget + prize[vertex], first
            for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                if upper[other] and seen[other] != visit:
                    seen[other] = visit
                    if unpaid[other] > 0:
                        ring[around], around, step = other, around + 1, min(step, unpaid[other])
                    else:
                        group[members], members = other, members + 1
        if seen[root] == visit or budget == 0:
            continue
        if not heap or around <= 1.25 * heap[0][0] + 1:
            step = min(step, budget)
            bound += step
            for vertex in ring[:around]:
                unpaid[vertex] -= step
            for vertex in group[:members]:
                share = min(step, float(prize[vertex]))
                prize[vertex], step = prize[vertex] - share, step - share
        heapq.heappush(heap, (around, first))
    if bound >= threshold:
        return bound

    distances, _ = vertex_distances(graph, unpaid, root, upper, threshold - bound)
    for vertex in range(size):
        upper[vertex] = distances[vertex] < np.inf
        lower[vertex] |= bound + prize[vertex] > threshold
    return bound
