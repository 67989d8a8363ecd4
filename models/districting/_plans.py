"""Kernels that make and perturb plans. A plan gives each node the number of its district."""

import heapq
from typing import NamedTuple

import numpy as np

from bnp.graph import Adjacency
from bnp.kernels import Flag, Floats, Ints, is_set, kernel

_ALLOCATIONS = 25
_TREES = 10


class Data(NamedTuple):
    """An instance for kernels.

    `costs` has one row per node and one column per centre. Weights and bounds are in units of
    each weight's mean per node.
    """

    costs: Floats
    distances: Floats
    weights: Floats
    lower: Floats
    upper: Floats


@kernel
def best_centre(costs: Floats, district: Ints) -> int:
    """Return the node of a district from which it costs least; `costs` has a row per centre."""
    best, least = district[0], np.inf
    for centre in district:
        total = 0.0
        for node in district:
            total += costs[centre, node]
        if total < least:
            best, least = centre, total
    return best


@kernel
def locate_and_allocate(graph: Adjacency, data: Data, centres: Ints, stop: Flag) -> Ints:
    """Grow districts from `centres`, hold back the heavy ones, move the centres, and repeat."""
    size, count = len(data.weights), len(centres)
    plan, handicap = np.full(size, -1), np.zeros(count)
    for attempt in range(_ALLOCATIONS):
        heap = [(-np.inf, centres[0], 0)]
        for district in range(1, count):
            heapq.heappush(heap, (-np.inf, centres[district], district))
        plan[:], reach = -1, 0.0
        loads = np.zeros(count)
        while heap:
            _, node, district = heapq.heappop(heap)
            if plan[node] < 0:
                plan[node], centre = district, centres[district]
                loads[district] += data.weights[node, 0]
                reach += data.distances[centre, node] / size
                for other in graph.neighbours[graph.starts[node] : graph.starts[node + 1]]:
                    if plan[other] < 0:
                        key = data.distances[centre, other] + handicap[district]
                        heapq.heappush(heap, (key, other, district))
        if is_set(stop):
            break
        for district in range(count):
            handicap[district] += 0.4 * reach * min(1.0, loads[district] * count / size - 1)
        if attempt % 5 == 4:
            least, totals = np.full(count, np.inf), np.zeros(size)
            for node in range(size):
                for centre in range(size):
                    totals[centre] += data.costs[node, centre] * (plan[node] == plan[centre])
            for centre in range(size):
                if totals[centre] < least[plan[centre]]:
                    least[plan[centre]], centres[plan[centre]] = totals[centre], centre
    return plan


@kernel
def recombine(graph: Adjacency, data: Data, plan: Ints, first: int, second: int, seed: int) -> None:
    """Merge the districts of two adjacent nodes, and cut the best of some random spanning trees."""
    np.random.seed(seed)
    size, windows = data.weights.shape
    one, other, best = plan[first], plan[second], np.inf
    order, parent = np.full(size, 0), np.full(size, 0)
    for _ in range(_TREES):
        seen, heap, count = np.zeros(size, np.bool_), [(0.0, first, first)], 0
        while heap:
            _, node, above = heapq.heappop(heap)
            if not seen[node]:
                seen[node], order[count], parent[node], count = True, node, above, count + 1
                for near in graph.neighbours[graph.starts[node] : graph.starts[node + 1]]:
                    if not seen[near] and (plan[near] == one or plan[near] == other):
                        heapq.heappush(heap, (np.random.random(), near, node))
        below, cut = data.weights.copy(), -1
        for position in range(count - 1, 0, -1):
            for window in range(windows):
                below[parent[order[position]], window] += below[order[position], window]
        for node in order[1:count]:
            imbalance = 0.0
            for window in range(windows):
                imbalance += abs(below[first, window] - 2 * below[node, window])
            if imbalance < best:
                best, cut = imbalance, node
        if cut >= 0:
            plan[first] = one
            for node in order[1:count]:
                plan[node] = other if node == cut else plan[parent[node]]
