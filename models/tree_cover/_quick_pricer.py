"""Heuristic pricing in the tree: regrows the LP's parts, and grows some new ones."""

from typing import NamedTuple

import numpy as np

import bnp
from bnp.kernels import Bools, Flag, Floats, Ints, grown, is_set, kernel
from bnp.models.tree_cover._family import Family
from bnp.models.tree_cover._parts import Network, below, deviation, median_item
from bnp.models.tree_cover._regrowth import Nursery, nursery, regrow

# Tries for each part of the LP's solution. One takes a thousandth of an exact round.
_REGROWN, _FRESH = 1.5, 0.5
_LEAST_PARTS, _MOST_PARTS = 20, 2_000  # That count for this. More give more than the LP takes in.
_REGROWTHS = 2  # Of one try. The second starts from the new median.


class _Request(NamedTuple):
    """A batch, with what each block pays per unit of a part's deviation beside its `costs`."""

    costs: Floats
    rates: Floats
    thresholds: Floats
    lower: Floats
    upper: Floats
    active: Bools
    blocks: Ints  # For each item, of the parts whose median it is.


class QuickPricer:
    """Proves nothing. It may start from the LP's parts (`regrows`), and from items (`grows`)."""

    name = "regrowth"

    def __init__(self, family: Family, regrows: bool = True, grows: bool = True) -> None:
        self.size, self._family, self._shares = family.size, family, (regrows, grows)
        self._room = nursery(len(family.blocks), 0)

    def price_all(self, batch: bnp.Batch) -> bnp.Priced:
        """Return the parts that were found below their thresholds."""
        family, rng = self._family, np.random.default_rng(batch.seed)
        tries = min(max(len(batch.current), _LEAST_PARTS), _MOST_PARTS)
        regrown, fresh = (np.multiply((_REGROWN, _FRESH), self._shares) * tries).astype(int)
        current = [family.items(column) for column in batch.current]
        picks = rng.permutation(len(current) * (1 + regrown // max(len(current), 1)))[:regrown]
        starts = [current[pick % len(current)] for pick in picks.tolist()]
        starts += list(rng.integers(len(family.blocks), size=(fresh, 1)))
        arrays = batch.thresholds, batch.lower, batch.upper, batch.active, family.blocks
        request = _Request(batch.costs, family.rates(batch.costs), *arrays)
        self._room.random[0] = batch.seed
        ends, items, medians = _improve(
            family.network,
            request,
            np.cumsum([0, *map(len, starts)]),
            np.concatenate([np.empty(0, np.int64), *starts]),
            self._room,
            batch.deadline.flag,
        )
        parts = np.split(items[: ends[-1]], ends[1:-1])
        return bnp.Priced(list(dict.fromkeys(map(family.column, parts, medians.tolist()))))


@kernel
def _improve(
    network: Network, request: _Request, starts: Ints, members: Ints, room: Nursery, stop: Flag
) -> tuple[Ints, Ints, Ints]:
    """Regrow each of the given sets. Return the parts that gain, like them, and their medians."""
    size, found = len(request.blocks), 0
    prices, old, items = np.empty(size), np.empty(size, np.int64), np.empty(0, np.int64)
    ends, medians = np.zeros(len(starts) + 1, np.int64), np.empty(len(starts), np.int64)
    for start in range(len(starts) - 1):
        if is_set(stop):
            break
        length, best = starts[start + 1] - starts[start], 0.0
        for place in range(length):
            old[place] = members[starts[start] + place]
        middle = median_item(network, old[:length])
        for _ in range(_REGROWTHS):
            block, centre = request.blocks[middle], network.demands[middle]
            for item in range(size):
                own = network.masses[item] * abs(network.demands[item] - centre)
                prices[item] = own * (1 - request.rates[block]) - request.costs[block, item]
            root = old[below(room.random, length)]
            length = regrow(network, prices, centre, root, old[:length], room)
            if not length:
                break
            for place in range(length):
                old[place] = room.part[place]
            middle = median_item(network, old[:length])
            margin = _margin(network, request, middle, old[:length])
            if margin < best:
                best, items = margin, grown(items, ends[found] + length)
                ends[found + 1], medians[found] = ends[found] + length, middle
                for place in range(length):
                    items[ends[found] + place] = old[place]
        found += best < 0
    return ends[: found + 1], items, medians[:found]


@kernel
def _margin(network: Network, request: _Request, middle: int, part: Ints) -> float:
    """Return the cost of `part` less the threshold; infinite if its block rules it out."""
    block, missing = request.blocks[middle], 0.0
    margin = request.rates[block] * deviation(network, part, network.demands[middle])
    for least in request.lower[block]:
        missing += least
    for item in part:
        margin += request.costs[block, item] if request.upper[block, item] else np.inf
        missing -= request.lower[block, item]
    return margin - request.thresholds[block] if request.active[block] and not missing else np.inf
