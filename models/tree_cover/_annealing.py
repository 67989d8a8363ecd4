"""Simulated annealing on a cover: an item joins a part that it touches, leaves one, or both.

Parts stay connected, and items stay covered. Weight out of bounds has a price for each part, which
rises while the part is out of them. The centres follow the medians after each sweep.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Flag, Floats, Ints, inner_kernel, is_set, kernel
from bnp.models.tree_cover._parts import Network, below, uniform

# In mean costs of an item. Hotter parts melt into each other, and colder ones do not move.
_HOTTEST, _COLDEST = 0.5, 0.03
_HOPELESS = 12  # In temperatures. A move that costs more is not worth a random number.
_MOVES_PER_SWEEP = 8  # For each item. Finding the medians then takes a tenth of the time.
_RISE, _FALL = 1.1, 0.97  # Of a part's price, so that it is within bounds after most sweeps.
_FIRST_PRICE, _LEAST_PRICE, _HIGHEST_PRICE = 2.0, 0.1, 1e6  # In mean costs per weight.
_SHARE_OF_TRANSFERS, _SHARE_OF_JOINS = 0.7, 0.1  # The other moves only leave a part.


class _Cover(NamedTuple):
    """`members` has a row for each item and a column for each part."""

    members: Bools
    owners: Ints  # For each item, its parts and then anything.
    counts: Ints
    loads: Floats
    centres: Floats
    prices: Floats


class _Search(NamedTuple):
    """Room for a breadth-first search. A stamp counts if it is of the present turn."""

    stamps: Ints
    queue: Ints
    turn: Ints


def anneal(
    network: Network, needed: Bools, parts: list[Ints], sweeps: int, random: Ints, stop: Flag
) -> list[Ints]:
    """Return the cheapest cover of the `needed` items that is met on the way from `parts`."""
    members = np.zeros((len(needed), len(parts)), bool)
    for own, part in enumerate(parts):
        members[part, own] = True
    best, count = members.copy(), len(parts)
    owners = np.argsort(~members, axis=1, kind="stable")
    cover = _Cover(members, owners, members.sum(axis=1), *np.zeros((3, count)))
    search = _Search(*(np.zeros(size, np.int64) for size in (len(needed), len(needed), 1)))
    ascending = network.demands.argsort(kind="stable")
    _anneal(network, needed, ascending, cover, search, best, sweeps, random, stop)
    return [column.nonzero()[0] for column in best.T]


@kernel
def _anneal(
    network: Network,
    needed: Bools,
    ascending: Ints,
    cover: _Cover,
    search: _Search,
    best: Bools,
    sweeps: int,
    random: Ints,
    stop: Flag,
) -> None:
    excess = np.empty(len(cover.loads))
    least = _recentre(network, ascending, cover, excess)
    items = weight = 0.0
    for item in range(len(needed)):
        items, weight = (
            items + cover.counts[item],
            weight + cover.counts[item] * network.weights[item],
        )
    unit, rate = least / items, least / max(weight, 1e-300)
    for part in range(len(excess)):
        cover.prices[part] = _FIRST_PRICE * rate
    for sweep in range(sweeps):
        if is_set(stop):
            return
        heat = unit * _HOTTEST * (_COLDEST / _HOTTEST) ** (sweep / sweeps)
        _sweep(network, needed, cover, search, heat, random)
        cost, is_feasible = _recentre(network, ascending, cover, excess), True
        for part in range(len(excess)):
            fits = _misfit(network, cover.loads[part]) == 0
            price = cover.prices[part] * (_FALL if fits else _RISE)
            cover.prices[part] = min(max(price, _LEAST_PRICE * rate), _HIGHEST_PRICE * rate)
            is_feasible &= fits
        if is_feasible and cost < least:
            least = cost
            for item in range(len(needed)):
                for part in range(len(excess)):
                    best[item, part] = cover.members[item, part]


@inner_kernel
def _recentre(network: Network, ascending: Ints, cover: _Cover, excess: Floats) -> float:
    """Set the centres to the medians, sum up the loads anew, and return the cost."""
    for part in range(len(excess)):
        excess[part] = cover.loads[part] = 0.0
    for item in ascending:
        for part in cover.owners[item, : cover.counts[item]]:
            excess[part] += network.masses[item] / 2
            cover.loads[part] += network.weights[item]
    for item in ascending:
        for part in cover.owners[item, : cover.counts[item]]:
            if excess[part] > 0:
                cover.centres[part] = network.demands[item]
                excess[part] -= network.masses[item]
    cost = 0.0
    for item in ascending:
        for part in cover.owners[item, : cover.counts[item]]:
            cost += network.masses[item] * abs(network.demands[item] - cover.centres[part])
    return cost


@inner_kernel
def _sweep(
    network: Network, needed: Bools, cover: _Cover, search: _Search, heat: float, random: Ints
) -> None:
    starts, neighbours = network.graph
    for _ in range(_MOVES_PER_SWEEP * len(needed)):
        item, kind, joined, left = below(random, len(needed)), uniform(random), -1, -1
        if kind < _SHARE_OF_TRANSFERS + _SHARE_OF_JOINS:
            if starts[item] == starts[item + 1]:
                continue
            other = neighbours[starts[item] + below(random, starts[item + 1] - starts[item])]
            if not cover.counts[other]:
                continue
            joined = cover.owners[other, below(random, cover.counts[other])]
            if cover.members[item, joined]:
                continue
        elif cover.counts[item] <= needed[item]:
            continue
        if cover.counts[item] and (joined < 0 or kind < _SHARE_OF_TRANSFERS):
            left = cover.owners[item, below(random, cover.counts[item])]
        change = _change(network, cover, item, joined, 1) + _change(network, cover, item, left, -1)
        if change > 0 and (change > _HOPELESS * heat or uniform(random) > math.exp(-change / heat)):
            continue
        if left < 0 or _stays_connected(network, cover, search, item, left):
            _move(network, cover, item, joined, left)


@inner_kernel
def _change(network: Network, cover: _Cover, item: int, part: int, sign: int) -> float:
    """Return what it costs if `item` joins `part`, or with the sign -1 leaves it."""
    if part < 0:
        return 0.0
    before = cover.loads[part]
    misfit = _misfit(network, before + sign * network.weights[item]) - _misfit(network, before)
    deviation = network.masses[item] * abs(network.demands[item] - cover.centres[part])
    return sign * deviation + cover.prices[part] * misfit


@inner_kernel
def _misfit(network: Network, load: float) -> float:
    return max(network.lower - load, load - network.upper, 0.0)


@inner_kernel
def _stays_connected(
    network: Network, cover: _Cover, search: _Search, item: int, part: int
) -> bool:
    """Search from one neighbour of `item` in the part, until all others are found."""
    (starts, neighbours), stamps, queue = network.graph, search.stamps, search.queue
    search.turn[0] += 2
    is_wanted, is_found, missing = search.turn[0], search.turn[0] + 1, 0
    for other in neighbours[starts[item] : starts[item + 1]]:
        if cover.members[other, part]:
            stamps[other], queue[0], missing = is_wanted, other, missing + 1
    if missing <= 1:
        return missing == 1
    stamps[item] = stamps[queue[0]] = is_found
    done, found, missing = 0, 1, missing - 1
    while done < found and missing:
        for other in neighbours[starts[queue[done]] : starts[queue[done] + 1]]:
            if cover.members[other, part] and stamps[other] != is_found:
                missing -= stamps[other] == is_wanted
                stamps[other], queue[found], found = is_found, other, found + 1
        done += 1
    return missing == 0


@inner_kernel
def _move(network: Network, cover: _Cover, item: int, joined: int, left: int) -> None:
    owners = cover.owners[item]
    if left >= 0:
        cover.counts[item] -= 1
        for place in range(cover.counts[item]):
            if owners[place] == left:
                owners[place] = owners[cover.counts[item]]
        cover.members[item, left] = False
        cover.loads[left] -= network.weights[item]
    if joined >= 0:
        owners[cover.counts[item]], cover.members[item, joined] = joined, True
        cover.counts[item] += 1
        cover.loads[joined] += network.weights[item]
