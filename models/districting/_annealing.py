"""Simulated annealing by boundary moves, which also collects every balanced district it meets."""

from typing import NamedTuple

import numpy as np

from bnp.graph import Adjacency
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.models.districting._plans import Data

_ADJUST_EVERY = 2_000


class Harvest(NamedTuple):
    """Districts in a hash table; a newer one replaces an older one of the same slot."""

    hashes: Ints
    keys: Ints
    members: Bools
    centres: Ints


@kernel
def anneal(
    graph: Adjacency,
    data: Data,
    plan: Ints,
    best_plan: Ints,
    harvest: Harvest,
    temperatures: tuple[float, float],
    steps: int,
    first_harvest: int,
    seed: int,
    stop: Flag,
) -> float:
    """Anneal `plan`; write the best balanced plan to `best_plan` and return its cost.

    A step moves a node across a boundary, and often a second one out of the district that has
    received the first. Districts stay connected. Imbalance has a price per district and weight,
    which rises while that bound is violated and falls while it is not.
    """
    np.random.seed(seed)
    starts, neighbours = graph
    costs, _, weights, lower, upper = data
    size, windows = weights.shape
    count = plan.max() + 1
    # sums[d, c] is the cost of district d with the centre c.
    sums, loads, keys = np.zeros((count, size)), np.zeros((count, windows)), np.full(count, 0)
    members, sizes, slots = np.full((count, size), 0), np.full(count, 0), np.full(size, 0)
    for node in range(size):
        district = plan[node]
        members[district, sizes[district]], slots[node] = node, sizes[district]
        sizes[district] += 1
        keys[district] ^= harvest.hashes[node]
        for centre in range(size):
            sums[district, centre] += costs[node, centre]
        for window in range(windows):
            loads[district, window] += weights[node, window]
    centres = np.full(count, 0)
    for district in range(count):
        centres[district] = _centre(sums[district], members[district, : sizes[district]])

    temperature = temperatures[0]
    cooling = (temperatures[1] / temperatures[0]) ** (_ADJUST_EVERY / steps)
    prices, best = np.full((count, windows), 3 * temperature), np.inf
    marks, queue = np.full(size, -1), np.full(size, 0)
    for step in range(steps):
        if is_set(stop):
            break
        if step % _ADJUST_EVERY == 0:
            temperature *= cooling
            for district in range(count):
                for window in range(windows):
                    balanced = lower[window] <= loads[district, window] <= upper[window]
                    price = prices[district, window] * (0.985 if balanced else 1.03)
                    prices[district, window] = min(max(price, temperature), 1e4 * temperature)

        # The first node goes from `source` to `middle`, and the second from there to `target`.
        bits = np.random.randint(0, 2**62)
        first = (bits & 0xFFFFF) * size >> 20
        if starts[first] == starts[first + 1]:
            continue
        arc = starts[first] + ((bits >> 20 & 0x3FF) * (starts[first + 1] - starts[first]) >> 10)
        source, middle = plan[first], plan[neighbours[arc]]
        if source == middle or first == centres[source]:
            continue
        second = members[middle, (bits >> 30 & 0xFFFFF) * sizes[middle] >> 20]
        arc = starts[second] + ((bits >> 50 & 0x3FF) * (starts[second + 1] - starts[second]) >> 10)
        target = plan[neighbours[arc]]
        double = target != middle and second != centres[middle] and neighbours[arc] != first
        change = costs[first, centres[middle]] - costs[first, centres[source]]
        if double:
            change += costs[second, centres[target]] - costs[second, centres[middle]]
        for window in range(windows):
            one, two = weights[first, window], weights[second, window] * double
            back = two if target == source else 0.0
            for district, shift in (
                (source, back - one),
                (middle, one - two),
                (target, two - back),
            ):
                load = loads[district, window]
                before = max(lower[window] - load, load - upper[window], 0.0)
                after = max(lower[window] - load - shift, load + shift - upper[window], 0.0)
                change += prices[district, window] * (after - before)
        if change > 0 and (
            change > 12 * temperature or np.random.random() > np.exp(-change / temperature)
        ):
            continue
        if not _can_leave(starts, neighbours, plan, first, marks, queue):
            continue
        plan[first] = middle
        if double and not _can_leave(starts, neighbours, plan, second, marks, queue):
            plan[first] = source
            continue

        for move in range(1 + double):
            node, old, new = (second, middle, target) if move else (first, source, middle)
            sizes[old] -= 1
            last = members[old, slots[node]] = members[old, sizes[old]]
            slots[last], plan[node] = slots[node], new
            members[new, sizes[new]], slots[node] = node, sizes[new]
            sizes[new] += 1
            for district, sign in ((old, -1.0), (new, 1.0)):
                keys[district] ^= harvest.hashes[node]
                for centre in range(size):
                    sums[district, centre] += sign * costs[node, centre]
                for window in range(windows):
                    loads[district, window] += sign * weights[node, window]
        total = 0.0
        for district in range(count):
            balanced = True
            for window in range(windows):
                balanced &= lower[window] <= loads[district, window] <= upper[window]
            if district == source or district == middle or district == target:  # noqa: SIM109
                centres[district] = _centre(sums[district], members[district, : sizes[district]])
                slot = keys[district] % len(harvest.keys)
                if balanced and step >= first_harvest and harvest.keys[slot] != keys[district]:
                    harvest.keys[slot], harvest.centres[slot] = keys[district], centres[district]
                    for node in range(size):
                        harvest.members[slot, node] = plan[node] == district
            total += sums[district, centres[district]] if balanced else np.inf
        if total < best:
            best = total
            for node in range(size):
                best_plan[node] = plan[node]
    return best


@kernel
def _centre(sums: Floats, members: Ints) -> int:
    best = members[0]
    for node in members:
        best = node if sums[node] < sums[best] else best
    return best


@kernel
def _can_leave(
    starts: Ints, neighbours: Ints, plan: Ints, node: int, marks: Ints, queue: Ints
) -> bool:
    """Tell whether the node's neighbours in its district reach each other without it."""
    missing = 0
    for position in range(starts[node], starts[node + 1]):
        if plan[neighbours[position]] == plan[node]:
            marks[neighbours[position]], queue[0], missing = 0, neighbours[position], missing + 1
    marks[node] = marks[queue[0]] = 1
    first, last, missing = 0, 1, missing - 1
    while first < last and missing > 0:
        for position in range(starts[queue[first]], starts[queue[first] + 1]):
            other = neighbours[position]
            if marks[other] < 1 and plan[other] == plan[node]:
                missing -= marks[other] == 0
                marks[other], queue[last], last = 1, other, last + 1
        first += 1
    for position in range(last):
        marks[queue[position]] = -1
    for position in range(starts[node], starts[node + 1]):
        marks[neighbours[position]] = -1
    marks[node] = -1
    return missing == 0
