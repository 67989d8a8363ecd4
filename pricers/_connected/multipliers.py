"""Chooses Lagrange multipliers for the weight windows of one pricing problem."""

import numpy as np

from bnp.kernels import Bools, Floats, kernel
from bnp.pricers._connected.lanes import LANES
from bnp.pricers._connected.spec import Windows
from bnp.pricers._connected.unconnected import best_multipliers

_SPREAD = np.array([0, 0.1, 0.25, 0.45, 0.7, 1, 1.6, 3, -0.1, -0.25, -0.5, -1, -2, -4, -9, -25])


@kernel
def choose(windows: Windows, costs: Floats, lower: Bools, upper: Bools) -> Floats:
    """Return one row per window and one column per lane.

    For one window they spread around the gain per unit of weight, and so follow the size of the
    duals. Several windows span too much space for that: their lanes surround the best multipliers
    of the problem without connectivity.
    """
    count = len(windows.least)
    multipliers, scales = np.zeros((count, LANES)), np.zeros(count)
    for window in range(count):
        gain = gaining = loss = losing = 0.0
        for vertex in range(len(costs)):
            if upper[vertex] and costs[vertex] < 0:
                gain, gaining = gain - costs[vertex], gaining + windows.weights[vertex, window]
            elif upper[vertex]:
                loss, losing = loss + costs[vertex], losing + windows.weights[vertex, window]
        scales[window] = gain / gaining if gaining > 0 else loss / losing / 4 if losing > 0 else 0.0
    if count == 1:
        for lane in range(LANES):
            multipliers[0, lane] = _SPREAD[lane] * scales[0]
        return multipliers

    centre = best_multipliers(windows, costs, lower, upper)
    for lane in range(LANES - 1):
        # Lane 0 is the centre. The others step along one window or along all, near and far.
        direction, turn = (lane - 1) // 2 % (count + 1), (lane - 1) // (2 * count + 2)
        step = (-1.0) ** lane * 0.25 * 3.0**turn if lane else 0.0
        for window in range(count):
            share = 1.0 if direction == window + 1 else 1.0 / count if direction == 0 else 0.0
            multipliers[window, lane] = centre[window] + step * share * scales[window]
    return multipliers
