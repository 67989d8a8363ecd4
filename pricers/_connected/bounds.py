"""Lagrangian completion bounds on a diagram, for 16 multipliers of the weight windows at once."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Floats, Ints, kernel
from bnp.pricers._connected.diagram import ACCEPT, DEAD, Diagram
from bnp.pricers._connected.lanes import LANES, Rows, aligned_rows, relax
from bnp.pricers._connected.spec import Windows

_SINGLE_PRECISION = 2.0**-23


class Bounds(NamedTuple):
    """The bounds of one pricing problem, with one lane per vector of multipliers.

    Attributes
    ----------
    costs
        For each level, the cost of its vertex plus its priced weights; infinite if it is closed.
        The last row holds minus the priced limits, which is where every path starts.
    completions
        For each node, the least sum of `costs` down to `ACCEPT`. So a path that has gathered
        ``g`` on its way to a node ends no cheaper than the largest lane of ``g + completions``.
    floors
        For each level, the least node that an arc may reach without skipping a forced vertex.
    forced
        Marks the levels of forced vertices, where the low arc is closed too.
    """

    costs: Rows
    completions: Rows
    floors: Ints
    forced: Bools

    @classmethod
    def empty(cls, levels: int, nodes: int) -> "Bounds":
        """Allocate room for diagrams up to this size."""
        return cls(
            aligned_rows(levels + 1),
            aligned_rows(nodes),
            np.zeros(levels + 1, np.int64),
            np.zeros(levels, bool),
        )


@kernel
def compute(
    bounds: Bounds,
    diagram: Diagram,
    windows: Windows,
    multipliers: Floats,
    costs: Floats,
    lower: Bools,
    upper: Bools,
) -> float:
    """Fill `bounds` for `multipliers`, one row per window, in one pass from the bottom up.

    Returns how far rounding can have raised the bound of any path that ends below zero cost; for
    other paths the error grows by `rounding_error` of their cost.
    """
    vertices, starts, low, high = diagram.vertices, diagram.starts, diagram.low, diagram.high
    lane_costs, completions = bounds.costs, bounds.completions
    levels, size = len(vertices), 0.0
    for lane in range(LANES):
        completions[DEAD, lane], completions[ACCEPT, lane] = np.inf, 0
        start = magnitude = 0.0
        for window in range(len(windows.least)):
            price = multipliers[window, lane]
            start -= price * (windows.most[window] if price > 0 else windows.least[window])
            magnitude += 2 * abs(price) * windows.most[window]
        lane_costs[levels, lane], size = start, max(size, magnitude)

    floor = bounds.floors[0] = 0
    for level in range(levels):
        vertex = vertices[level]
        cost = costs[vertex] if upper[vertex] else np.inf
        size -= 2 * min(cost, 0.0)
        for lane in range(LANES):
            lane_costs[level, lane] = cost + multipliers[0, lane] * windows.weights[vertex, 0]
        for window in range(1, len(windows.least)):
            for lane in range(LANES):
                lane_costs[level, lane] += (
                    multipliers[window, lane] * windows.weights[vertex, window]
                )
        forced = bounds.forced[level] = lower[vertex]
        low_floor = starts[levels] if forced else floor
        for node in range(starts[level], starts[level + 1]):
            left = low[node] if low[node] >= low_floor else DEAD
            right = high[node] if high[node] >= floor else DEAD
            relax(completions, node, completions, left, completions, right, lane_costs, level)
        floor = bounds.floors[level + 1] = starts[level] if forced else floor
    return rounding_error(diagram, size)


@kernel
def rounding_error(diagram: Diagram, size: float) -> float:
    """Bound the error of a single-precision sum along a path whose terms add up to `size`."""
    return abs(size) * _SINGLE_PRECISION * (len(diagram.vertices) + 4) / 2
