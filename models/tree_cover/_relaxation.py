"""The LP of the cover, approximately: a first-order method over parts from heuristic pricing.

On a city the simplex method takes a second for each solve. This comes within a thousandth of the
LP's value in about as long, with prices that are central and so quickly proved.
"""

import math

import numpy as np

import bnp
from bnp.kernels import Flag, Floats, Ints, grown, is_set, kernel
from bnp.lp import CoveringProgram, Sets
from bnp.models.tree_cover._parts import Network, below, deviation, median, uniform
from bnp.models.tree_cover._regrowth import Nursery, nursery, regrow

# In a round, for each part of a cover. Pricing then takes about as long as the sweeps.
_TRIES_PER_PART, _LEAST_TRIES, _SWEEPS = 4, 4, 8
_FRESH_SHARE = 0.25  # Of the tries start from one item, to find what the LP's parts are far from.
_REGROWTHS = 3  # Of one try. A fourth rarely gains.
_SHIFTED_SHARE = 0.3  # Of the tries first move the centre, which by itself would stay.
_STEP = 0.25  # The most by which a price grows in a round, as a share of itself and of the mean.
_SIZE_OF_NOTHING = 0.05  # In mean masses. An item without mass has a price all the same.
_LEAST_RATE = 0.05  # Of the first prices, so that prices that have fallen to 0 can rise again.
# The pool is cut back to so many parts when it has half as many more.
_SETS_PER_ITEM, _LEAST_SETS, _POOL_GROWTH = 4, 20, 1.5
# A dive takes the parts that weigh this much, and of the others a share of those still to come.
_SURE_WEIGHT, _ROUNDS_PER_STEP = 0.8, 4
# Among many parts that share grows, since those far apart do not affect each other.
_LEAST_SHARE, _MOST_SHARE, _SHARE_PER_PART = 0.03, 0.15, 3e-4


class Relaxation:
    """Column generation without the simplex method, on a `program` with some positive price."""

    def __init__(
        self,
        network: Network,
        program: CoveringProgram,
        rng: np.random.Generator,
        deadline: bnp.Deadline,
    ) -> None:
        self.program, self._network, self._rng, self.deadline = program, network, rng, deadline
        self._room = nursery(len(network.weights), int(rng.integers(2**62)))
        self._sizes = network.masses + _SIZE_OF_NOTHING * (network.masses.mean() or 1.0)
        self._least_rate = _LEAST_RATE * self.value / (self._sizes @ program.needs)

    @property
    def value(self) -> float:
        """The sum of the prices, which tends to the LP's value."""
        return float(self.program.prices @ self.program.needs)

    def improve(self, rounds: int) -> Floats:
        """Price and move the prices so many times. Return their mean in the later half."""
        program, network = self.program, self._network
        needed, total = program.needs.nonzero()[0], np.zeros(len(program.needs))
        parts = min(len(needed), network.weights[needed].sum() / network.lower)
        for done in range(rounds):
            if self.deadline.expired:
                break
            self._add_parts(needed, _LEAST_TRIES + int(_TRIES_PER_PART * parts))
            rate = max(self.value / self._sizes[needed].sum(), self._least_rate)
            program.step(_STEP * (program.prices + rate * self._sizes), _SWEEPS)
            self._forget(_LEAST_SETS + _SETS_PER_ITEM * len(needed))
            total += program.prices * (done >= rounds // 2)
        return total / (rounds - rounds // 2)

    def dive(self, cutoff: float = math.inf) -> list[Ints] | None:
        """Take the heaviest parts and solve the rest, in turn. This uses up the program.

        Returns a cover, or None if it would reach `cutoff` or cannot be completed.
        """
        program, cover, cost = self.program, [], 0.0
        while program.needs.any():
            starts, items, costs = program.sets
            chosen = self._heaviest()
            if not chosen or cost + self.value >= cutoff or self.deadline.expired:
                return None
            for own in chosen:
                cover.append(part := np.sort(items[starts[own] : starts[own + 1]]))
                program.needs[part] = program.prices[part] = program.weights[own] = 0
            cost += costs[chosen].sum()
            if program.needs.any():
                self.improve(_ROUNDS_PER_STEP)
        return cover

    def _heaviest(self) -> list[int]:
        """Return parts of great weight that share no item in need of a cover."""
        (starts, items, _), needs = self.program.sets, self.program.needs
        if not len(items):
            return []
        weights = self.program.weights * (np.add.reduceat(needs[items], starts[:-1]) > 0)
        share = min(max(_SHARE_PER_PART * weights.sum(), _LEAST_SHARE), _MOST_SHARE)
        most, is_taken = 1 + share * weights.sum(), np.zeros(len(needs), bool)
        chosen: list[int] = []
        for own in np.argsort(-weights, kind="stable")[: int(weights.sum()) + 1].tolist():
            if not weights[own] or (len(chosen) + 1 > most and weights[own] < _SURE_WEIGHT):
                break
            if not is_taken[part := items[starts[own] : starts[own + 1]]].any():
                is_taken[part] = needs[part] > 0
                chosen.append(own)
        return chosen

    def _add_parts(self, needed: Ints, tries: int) -> None:
        program, rng, stop = self.program, self._rng, self.deadline.flag
        used = program.weights.nonzero()[0]
        fresh = 1 + int(_FRESH_SHARE * tries) if len(used) else tries
        starts = used[rng.integers(max(len(used), 1), size=tries - fresh)]
        seeds, prices = needed[rng.integers(len(needed), size=fresh)], program.prices.copy()
        program.add(_price(self._network, prices, program.sets, starts, seeds, self._room, stop))

    def _forget(self, most: int) -> None:
        """Keep the parts that are used, and the `most` others that are nearest to it."""
        program = self.program
        if (program.weights == 0).sum() > _POOL_GROWTH * most:
            keep = program.weights > 0
            distances = np.where(keep, np.inf, program.reduced_costs())
            keep[distances.argsort(kind="stable")[:most]] = True
            program.keep(keep)


@kernel
def _price(
    network: Network,
    prices: Floats,
    known: Sets,
    starts: Ints,
    seeds: Ints,
    room: Nursery,
    stop: Flag,
) -> Sets:
    """Regrow the `known` parts at `starts`, and grow new ones from `seeds`.

    The prices of each part that is found fall to its cost, so that the next ones differ from it.
    """
    tries = len(starts) + len(seeds)
    ends, costs, items = np.zeros(tries + 1, np.int64), np.empty(tries), np.empty(0, np.int64)
    old, found = np.empty(len(prices), np.int64), 0
    for attempt in range(tries):
        if is_set(stop):
            break
        if attempt < len(starts):
            source = known.items[known.starts[starts[attempt]] : known.starts[starts[attempt] + 1]]
        else:
            source = seeds[attempt - len(starts) : attempt - len(starts) + 1]
        length = len(source)
        for place in range(length):
            old[place] = source[place]
        length = _descend(network, prices, old, length, room)
        if not length:
            continue
        part = old[:length]
        cost, paid = deviation(network, part, median(network, part)), _sum(prices, part)
        if cost < paid:
            items = grown(items, ends[found] + length)
            for place, item in enumerate(part):
                items[ends[found] + place] = item
                prices[item] *= cost / paid
            ends[found + 1], costs[found], found = ends[found] + length, cost, found + 1
    return Sets(ends[: found + 1], items, costs[:found])


@kernel
def _descend(network: Network, prices: Floats, part: Ints, length: int, room: Nursery) -> int:
    """Regrow `part` while that makes it cheaper. Return its length, or 0 if none was found."""
    best, result = np.inf, 0
    for step in range(_REGROWTHS):
        old = part[:length]
        centre, root = median(network, old), old[below(room.random, length)]
        if step == 0 and uniform(room.random) < _SHIFTED_SHARE:
            centre = (centre + network.demands[old[below(room.random, length)]]) / 2
        count = regrow(network, prices, centre, root, old, room)
        if not count:
            break
        new = room.part[:count]
        value = deviation(network, new, median(network, new)) - _sum(prices, new)
        if value >= best:
            break
        best, result, length = value, count, count
        for place in range(count):
            part[place] = new[place]
    return result


@kernel
def _sum(prices: Floats, part: Ints) -> float:
    total = 0.0
    for item in part:
        total += prices[item]
    return total
