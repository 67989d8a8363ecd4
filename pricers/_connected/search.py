"""Finds the cheapest path of a diagram whose weights lie in their windows."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Flag, Floats, Ints, grown, is_set, kernel
from bnp.pricers._connected.bounds import LARGEST, Bounds, limit
from bnp.pricers._connected.diagram import ACCEPT, DEAD, Diagram
from bnp.pricers._connected.lanes import LANES, add, largest_sum
from bnp.pricers._connected.spec import Windows


class Best(NamedTuple):
    """The best set so far: a mark for each vertex, and in ``cost[0]`` what there is to beat."""

    vertices: Bools
    cost: Floats


@kernel
def depth_first(
    diagram: Diagram,
    bounds: Bounds,
    windows: Windows,
    pairs: Ints,
    costs: Floats,
    best: Best,
    steps: int,
    stop: Flag,
) -> bool:
    """Search the better arc first, for at most `steps` nodes. Return whether it has finished.

    Bounds only drop paths; costs are compared in double precision. Each row of `pairs` is two
    levels, -1 for a vertex that the diagram lacks, and 1 for together or 0 for apart.
    """
    vertices, _, level_of, lows, highs, _ = diagram
    lane_costs, completions, floors, forced = bounds
    weights, minima, maxima = windows
    best_vertices, best_cost = best
    levels, count = len(vertices), len(minima)
    cutoff = limit(levels, best_cost[0])
    # Row k describes the first k vertices of the present path.
    gathered, sums = np.empty((levels + 2, LANES), np.float32), np.zeros((levels + 2, count + 1))
    path, place = np.full(levels + 1, -1), np.full(levels + 1, levels)
    stack = np.empty((levels + 2, 3), np.int64)
    add(gathered, 0, lane_costs, levels, completions, ACCEPT)
    stack[0, 0], stack[0, 1], stack[0, 2], top = diagram.top, 0, -1, 1
    while top:
        top -= 1
        node, length, taken = stack[top, 0], stack[top, 1], stack[top, 2]
        fits = True
        if taken >= 0:
            vertex, path[length], place[taken] = vertices[taken], taken, length
            add(gathered, length + 1, gathered, length, lane_costs, taken)
            sums[length + 1, count] = sums[length, count] + costs[vertex]
            for window in range(count):
                sums[length + 1, window] = sums[length, window] + weights[vertex, window]
                fits &= sums[length + 1, window] <= maxima[window]
            length += 1
        for pair in range(len(pairs)):
            first, second = pairs[pair, 0], pairs[pair, 1]
            has_first = place[first] < length and path[place[first]] == first
            has_second = place[second] < length and path[place[second]] == second
            if not pairs[pair, 2]:
                fits &= not (has_first and has_second)
            elif has_first != has_second:  # The other one must still be to come.
                fits &= 0 <= (second if has_first else first) <= level_of[node]
        if not (fits and largest_sum(gathered, length, completions, node) < cutoff):
            continue
        if node == ACCEPT:
            for window in range(count):
                fits &= sums[length, window] >= minima[window]
            if fits and sums[length, count] < best_cost[0]:
                best_cost[0], best_vertices[:] = sums[length, count], False
                cutoff = limit(levels, best_cost[0])
                for position in range(length):
                    best_vertices[vertices[path[position]]] = True
            continue
        steps -= 1
        if steps < 0 or (steps % 4096 == 0 and is_set(stop)):
            return False

        level = level_of[node]
        low, high = _open_arcs(lows[node], highs[node], floors[level], forced[level])
        add(gathered, levels + 1, gathered, length, lane_costs, level)
        low_bound = largest_sum(gathered, length, completions, low)
        high_bound = largest_sum(gathered, levels + 1, completions, high)
        for turn in range(2):  # The better arc goes on the stack last.
            take = (high_bound < low_bound) == (turn == 1)
            if (high_bound if take else low_bound) < cutoff:
                stack[top, 0], stack[top, 1] = high if take else low, length
                stack[top, 2] = level if take else -1
                top += 1
    return True


@kernel
def _open_arcs(low: int, high: int, floor: int, forced: bool) -> tuple[int, int]:
    """Return where a node's two arcs lead, given the forced vertices."""
    return DEAD if low < floor or forced else low, DEAD if high < floor else high


@kernel
def label_setting(
    diagram: Diagram,
    bounds: Bounds,
    windows: Windows,
    multipliers: Floats,
    costs: Floats,
    best: Best,
    most_labels: int,
    stop: Flag,
) -> bool:
    """Push labels of weight and cost down the diagram; for one window. Return whether finished.

    Whatever completes a label also completes a lighter one that has reached the window, or one of
    a lighter and a heavier label that are no further apart than the window is wide. So a label is
    dominated by one, or two, such labels that cost no more.
    """
    vertices, _, level_of, lows, highs, _ = diagram
    lane_costs, completions, floors, forced = bounds
    weights, minima, maxima = windows
    best_vertices, best_cost = best
    least, most, levels = minima[0], maxima[0], len(vertices)
    cutoff = limit(levels, best_cost[0])
    # Per label: weight and cost; the next label of its node, its parent, and the vertex taken.
    reals, links = np.zeros(2048), np.full(3072, -1)
    first, created = np.full(diagram.top + 1, -1), 1
    first[diagram.top] = 0
    order, lanes = np.empty(64, np.int64), np.empty((1, LANES), np.float32)
    for node in range(diagram.top, ACCEPT, -1):
        if first[node] < 0:
            continue
        if created > most_labels or is_set(stop):
            return False
        count, label = 0, first[node]
        while label >= 0:
            if count == len(order):
                order = grown(order, count + 1)
            order[count], label = label, links[3 * label]
            count += 1
        count = _undominated(order, count, reals, least, most)
        if 2 * (created + 2 * count) > len(reals):
            reals = grown(reals, 2 * (created + 2 * count))
            links = grown(links, 3 * len(reals) // 2)
        level = level_of[node]
        low, high = _open_arcs(lows[node], highs[node], floors[level], forced[level])
        vertex = vertices[level]
        for take in range(2):
            target = high if take else low
            if target == DEAD or (take and lane_costs[level, 0] == np.inf):
                continue
            for position in range(count):
                label = order[position]
                weight = reals[2 * label] + take * weights[vertex, 0]
                cost = reals[2 * label + 1] + take * costs[vertex]
                for lane in range(LANES):
                    priced = min(cost + multipliers[0, lane] * weight, LARGEST)
                    lanes[0, lane] = priced + lane_costs[levels, lane]
                bound = largest_sum(lanes, 0, completions, target)
                if not (weight <= most and bound < cutoff):
                    continue
                reals[2 * created], reals[2 * created + 1] = weight, cost
                links[3 * created + 1], links[3 * created + 2] = label, vertex if take else -1
                if target != ACCEPT:
                    links[3 * created], first[target] = first[target], created
                    created += 1
                elif weight >= least and cost < best_cost[0]:
                    best_cost[0], best_vertices[:], step = cost, False, created
                    cutoff = limit(levels, cost)
                    while step >= 0:
                        if links[3 * step + 2] >= 0:
                            best_vertices[links[3 * step + 2]] = True
                        step = links[3 * step + 1]
    return True


@kernel
def _undominated(order: Ints, count: int, reals: Floats, least: float, most: float) -> int:
    """Sort the labels by weight, move those that are not dominated to the front, count them."""
    gap = count
    while gap > 1:  # Shell sort: the lists are short, and made of sorted runs.
        gap = max(1, gap * 2 // 5)
        for position in range(gap, count):
            label = order[position]
            while position >= gap and reals[2 * order[position - gap]] > reals[2 * label]:
                order[position] = order[position - gap]
                position -= gap
            order[position] = label
    kept = 0
    for position in range(count):
        weight, cost = reals[2 * order[position]], reals[2 * order[position] + 1]
        while kept:
            last_weight, last_cost = reals[2 * order[kept - 1]], reals[2 * order[kept - 1] + 1]
            between = (
                kept > 1
                and reals[2 * order[kept - 2] + 1] <= last_cost
                and weight - reals[2 * order[kept - 2]] <= most - least
            )
            if cost > last_cost or not (between or weight == last_weight):
                break
            kept -= 1
        if kept and reals[2 * order[kept - 1] + 1] <= cost:
            if reals[2 * order[kept - 1]] >= min(least, weight):
                continue
        order[kept] = order[position]
        kept += 1
    return kept
