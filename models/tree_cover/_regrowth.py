"""Improves a part under prices: it grows a tree around the part, and takes the best subtree.

The tree holds the part, so one step can drop any of its branches and add any number of paths to
items that pay. The subtree comes from a knapsack over the tree with rounded weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.heap import Heap, clear, empty_heap, pop, push
from bnp.kernels import Floats, Ints, inner_kernel
from bnp.models.tree_cover._parts import Network, load, uniform

_UNITS = 96  # Of weight, in the knapsack. Finer ones find little more for their time.
_ROUNDING_UNITS = 3  # How far the rounded weight of a subtree is off, as a rule.
_TRIES = 6  # Subtrees that are traced back until one has a true weight within the bounds.
_HEAVIEST = 2.0  # Times the lower bound. A heavier part mostly splits into two that cost no more.
_REACH = 2.0  # The tree goes beyond the part by this many times the heaviest weight.
_MOST_ITEMS = 20_000  # In a tree, which keeps the knapsack's table under 10 MB.


class Nursery(NamedTuple):
    """Room for one tree. Its items are numbered in the order in which they were grown.

    Attributes
    ----------
    part
        The last answer.
    stamps, turn
        An item is marked if its stamp is at least the turn, so nothing needs to be cleared.
    """

    part: Ints
    heap: Heap
    stamps: Ints
    turn: Ints
    reached_from: Ints
    items: Ints
    parents: Ints
    costs: Floats
    depths: Floats
    sizes: Ints
    free: Ints
    preorder: Ints
    units: Ints
    table: NDArray[np.float32]
    random: Ints


def nursery(size: int, seed: int) -> Nursery:
    """Return room for the trees of a network of `size` items."""
    most = min(size, _MOST_ITEMS)
    return Nursery(
        part=np.zeros(size, np.int64),
        heap=empty_heap(size),
        stamps=np.zeros(size, np.int64),
        turn=np.zeros(1, np.int64),
        reached_from=np.zeros(size, np.int64),
        items=np.zeros(most, np.int64),
        parents=np.zeros(most, np.int64),
        costs=np.zeros(most),
        depths=np.zeros(most),
        sizes=np.zeros(most, np.int64),
        free=np.zeros(most, np.int64),
        preorder=np.zeros(most, np.int64),
        units=np.zeros(most, np.int64),
        table=np.zeros((most + 2, _UNITS + _ROUNDING_UNITS + 1), np.float32),
        random=np.array([seed], np.int64),
    )


@inner_kernel
def regrow(
    network: Network, prices: Floats, centre: float, root: int, old: Ints, room: Nursery
) -> int:
    """Put a cheap part with `root` into ``room.part``, and return its length, or 0 for none.

    An item costs its deviation from `centre` less its price. `old` is a part to start from.
    """
    heaviest = min(network.upper, max(_HEAVIEST * network.lower, load(network, old)))
    heaviest = min(network.upper, max(heaviest, network.lower + network.weights[root]))
    count = _grow(network, prices, centre, root, old, _REACH * heaviest, room)
    unit = max(heaviest, 1e-300) / _UNITS
    _arrange(count, unit, room)
    _fill_table(count, room)
    least = max(0, int(network.lower / unit) - _ROUNDING_UNITS)
    for _ in range(_TRIES):
        best = least
        for units in range(least, room.table.shape[1]):
            best = units if room.table[0, units] < room.table[0, best] else best
        if room.table[0, best] == np.inf:
            break
        length = _trace(count, best, room)
        if network.lower <= load(network, room.part[:length]) <= network.upper:
            return length
        room.table[0, best] = np.inf
    return 0


@inner_kernel
def _grow(
    network: Network,
    prices: Floats,
    centre: float,
    root: int,
    old: Ints,
    reach: float,
    room: Nursery,
) -> int:
    """Span `old`, its dear items last, and go on along cheap paths. Return the number of items.

    A path's length is what it costs since its gains last paid for it. A random reward for weight,
    and some noise, make each tree another.
    """
    graph, heap, stamps = network.graph, room.heap, room.stamps
    room.turn[0] += 2
    is_old, is_seen = room.turn[0], room.turn[0] + 1
    paid, weight = 0.0, 0.0
    for item in old:
        stamps[item], paid = is_old, paid + prices[item]
        weight += network.weights[item]
    reward = 0.5 * uniform(room.random) * paid / weight if weight > 0 else 0.0
    noise = uniform(room.random)
    clear(heap)
    push(heap, root, 0.0)
    stamps[root], room.reached_from[root], count, room_left = is_seen, -1, 0, weight + reach
    while heap.length[0] and room_left >= 0 and count < len(room.items):
        length = max(heap.keys[0], 0.0)
        item = pop(heap)
        parent = room.reached_from[item]
        room.items[count], room.parents[count] = item, parent
        room.costs[count] = (
            network.masses[item] * abs(network.demands[item] - centre) - prices[item]
        )
        room.depths[count] = network.weights[item] + (room.depths[parent] if count else 0.0)
        for other in graph.neighbours[graph.starts[item] : graph.starts[item + 1]]:
            if stamps[other] != is_seen:
                cost = network.masses[other] * abs(network.demands[other] - centre)
                cost *= 1 + noise * (uniform(room.random) - 0.5)
                cost -= prices[other] + reward * network.weights[other]
                # Below every other key, and in the order of the costs.
                first = -(1 + paid) * (3 - cost / (1e-300 + paid + abs(cost)))
                push(heap, other, first if stamps[other] == is_old else length + cost)
                stamps[other], room.reached_from[other] = is_seen, count
        count, room_left = count + 1, room_left - network.weights[item]
    return count


@inner_kernel
def _arrange(count: int, unit: float, room: Nursery) -> None:
    """Find the preorder, and round the weights so that the errors along a path cancel."""
    parents, sizes, free = room.parents, room.sizes, room.free
    for own in range(count):
        sizes[own] = 1
    for own in range(count - 1, 0, -1):
        sizes[parents[own]] += sizes[own]
    offset = uniform(room.random)
    room.preorder[0], free[0], room.units[0] = 0, 1, int(room.depths[0] / unit + offset)
    for own in range(1, count):
        parent = parents[own]
        room.preorder[free[parent]], free[own] = own, free[parent] + 1
        free[parent] += sizes[own]
        above = int(room.depths[parent] / unit + offset)
        room.units[own] = int(room.depths[own] / unit + offset) - above


@inner_kernel
def _fill_table(count: int, room: Nursery) -> None:
    """``table[p, u]`` is the least cost of `u` units among the items from place `p` on.

    Taking an item leads to the next place, and leaving it out skips its descendants.
    """
    table, width, scale = room.table, room.table.shape[1], 1e-300
    for own in range(count):
        scale = max(scale, -room.costs[own], abs(room.costs[own]) * 1e-20)
    for units in range(width):
        table[count, units] = table[count + 1, units] = np.inf
    table[count, 0] = 0
    for place in range(count - 1, -1, -1):
        own = room.preorder[place]
        cost, shift = np.float32(room.costs[own] / scale), min(room.units[own], width)
        row, taken = table[place], table[place + 1]
        skipped = table[place + room.sizes[own] if place else count + 1]
        for units in range(shift):
            row[units] = skipped[units]
        _relax(row[shift:], skipped[shift:], taken, cost)


@inner_kernel
def _relax(
    row: NDArray[np.float32],
    skipped: NDArray[np.float32],
    taken: NDArray[np.float32],
    cost: np.float32,
) -> None:
    for units in range(len(row)):
        with_it, without = taken[units] + cost, skipped[units]
        row[units] = with_it if with_it < without else without


@inner_kernel
def _trace(count: int, units: int, room: Nursery) -> int:
    place = length = 0
    while place < count:
        own = room.preorder[place]
        beyond = place + room.sizes[own]
        if place and room.table[place, units] == room.table[beyond, units]:
            place = beyond
        else:
            room.part[length], units = room.items[own], units - room.units[own]
            place, length = place + 1, length + 1
    return length
