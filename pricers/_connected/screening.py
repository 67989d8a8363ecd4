"""Bounds each root without connectivity, and removes the vertices that are too dear to reach."""

import numpy as np

from bnp.graph import Adjacency, vertex_distances
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._connected.spec import Windows
from bnp.pricers._connected.unconnected import best_multipliers
from bnp.pricers._connected.work import Work

_ROUNDING_PER_TERM = 2.0**-50  # A few operations in double precision.
_MOST_ROUNDS = 4  # Each raises the bound by the prizes that the last has cut off; soon few are.


@kernel
def screen_blocks(
    graph: Adjacency, windows: Windows, roots: Ints, work: Work, blocks: Ints, stop: Flag
) -> None:
    """Narrow ``work.upper`` to the sets below ``work.values``, and set ``work.bounds``."""
    for block in blocks:
        if is_set(stop):
            return
        costs, lower, upper = work.costs[block], work.lower[block], work.upper[block]
        threshold = work.values[block]
        work.bounds[block] = _screen(graph, windows, costs, lower, upper, roots[block], threshold)


@kernel
def _screen(
    graph: Adjacency,
    windows: Windows,
    costs: Floats,
    lower: Bools,
    upper: Bools,
    root: int,
    threshold: float,
) -> float:
    """A set costs at least the bound, plus the positive reduced costs on any path within it."""
    tolls, bound = np.empty(len(costs)), -np.inf
    for _ in range(_MOST_ROUNDS):
        multipliers = best_multipliers(windows, costs, lower, upper)
        own = _lagrangian(windows, multipliers, costs, lower, upper, threshold, tolls)
        if own >= threshold:
            upper[:] = False
            return threshold
        if not own > -np.inf:
            break
        bound, has_lost_a_prize = max(bound, own), False
        distances, _ = vertex_distances(graph, tolls, root, upper, threshold - own)
        for vertex in range(len(costs)):
            if distances[vertex] == np.inf:
                if lower[vertex]:
                    upper[:] = False
                    return threshold
                has_lost_a_prize |= upper[vertex] and tolls[vertex] == 0
                upper[vertex] = False
        if not has_lost_a_prize:
            break
    return bound


@kernel
def _lagrangian(
    windows: Windows,
    multipliers: Floats,
    costs: Floats,
    lower: Bools,
    upper: Bools,
    threshold: float,
    tolls: Floats,
) -> float:
    """Return the bound less all rounding, and set `tolls` to what each vertex would add to it."""
    bound, size = 0.0, abs(threshold) if threshold < np.inf else 0.0
    for window, price in enumerate(multipliers):
        bound -= price * (windows.most[window] if price > 0 else windows.least[window])
        size += 2 * abs(price) * windows.most[window]
    for vertex in range(len(costs)):
        if upper[vertex]:
            reduced = costs[vertex]
            for window, price in enumerate(multipliers):
                reduced += price * windows.weights[vertex, window]
            paid = reduced if lower[vertex] else min(reduced, 0.0)
            bound, size, tolls[vertex] = bound + paid, size + abs(paid), reduced - paid
    return bound - _ROUNDING_PER_TERM * (len(costs) + len(multipliers)) * size
