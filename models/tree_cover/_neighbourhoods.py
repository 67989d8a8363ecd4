"""A cover that changes a few adjacent parts at a time, and the choice of those parts."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bnp.kernels import Bools, Floats, Ints
from bnp.lp import CoveringProgram, Sets
from bnp.models.tree_cover._parts import Network, as_sets, costs_of

_LEAST_REGRET = 0.005  # In mean costs of a part. Even a tight one may be in the way of a better.
_DRAWS_PER_PART = 20  # Most draws hit a part that is chosen already.
_SHARE_BY_TOUCH = 0.1  # Of the draws take a part that only touches, where the LP links none.


class Window(NamedTuple):
    """Some parts of a cover, in a network of their items and those that touch them.

    Attributes
    ----------
    keys, items
        The parts in the cover, and the items in the whole network.
    needed
        The items that no other part covers.
    """

    keys: list[int]
    items: Ints
    network: Network
    needed: Bools
    parts: list[Ints]
    cost: float


class Cover:
    """Parts by key, with what it takes to find those around an item in time of their size."""

    def __init__(self, network: Network, parts: list[Ints]) -> None:
        self._network, self._next_key = network, 0
        self._parts: dict[int, Ints] = {}
        self._costs: dict[int, float] = {}
        self._owners: list[list[int]] = [[] for _ in network.weights]
        self._times = np.zeros(len(network.weights), np.int64)
        self._add(parts)

    @property
    def parts(self) -> list[Ints]:
        """The sorted items of each part."""
        return list(self._parts.values())

    @property
    def cost(self) -> float:
        """The sum of the parts' costs."""
        return math.fsum(self._costs.values())

    def owner(self, item: int, rng: np.random.Generator) -> int:
        """Return the key of some part with `item`."""
        return self._owners[item][int(rng.random() * len(self._owners[item]))]

    def regrets(self, prices: Floats) -> tuple[list[int], Floats]:
        """Return the keys, and each part's share of what the cover costs beyond the `prices`."""
        sets, costs = np.cumsum([0, *map(len, self.parts)]), np.array(list(self._costs.values()))
        paid = np.add.reduceat((prices / self._times)[np.concatenate(self.parts)], sets[:-1])
        return list(self._parts), (costs - paid).clip(0) + _LEAST_REGRET * (costs.mean() or 1.0)

    def part(self, key: int) -> Ints:
        """Return the items of a part."""
        return self._parts[key]

    def window(self, keys: list[int]) -> Window:
        """Return the window of the parts with `keys`."""
        graph, parts = self._network.graph, [self._parts[key] for key in keys]
        times = np.bincount(np.concatenate(parts), minlength=graph.size)
        inside = times > 0
        inside[graph.neighbours[inside.repeat(np.diff(graph.starts))]] = True
        items = inside.nonzero()[0]
        return Window(
            keys,
            items,
            self._network.part(items),
            times[items] == self._times[items],
            [items.searchsorted(part) for part in parts],
            math.fsum(self._costs[key] for key in keys),
        )

    def replace(self, window: Window, parts: list[Ints]) -> None:
        """Put `parts`, in the numbers of `window`, in the place of its own."""
        for key in window.keys:
            del self._costs[key]
            self._times[part := self._parts.pop(key)] -= 1
            for item in part.tolist():
                self._owners[item].remove(key)
        self._add([window.items[part] for part in parts])

    def _add(self, parts: list[Ints]) -> None:
        for part, cost in zip(parts, costs_of(self._network, parts).tolist(), strict=True):
            key, self._next_key = self._next_key, self._next_key + 1
            self._parts[key], self._costs[key] = part, cost
            self._times[part] += 1
            for item in part.tolist():
                self._owners[item].append(key)


class Guide:
    """The parts that an LP uses. A window takes parts of the cover that these straddle."""

    def __init__(self, network: Network, program: CoveringProgram) -> None:
        (starts, items, costs), used = program.sets, program.weights.nonzero()[0]
        shape = len(costs), len(network.weights)
        self._sets = csr_array((np.ones(len(items)), items, starts), shape)[used]
        self._by_item = self._sets.T.tocsr()
        self._costs, self._weights = costs[used], program.weights[used]
        self._graph, self._prices = network.graph, program.prices.copy()

    def choose(self, cover: Cover, parts: int, items: int, rng: np.random.Generator) -> Window:
        """Return a window of up to so many `parts`, which beyond two have up to so many `items`."""
        keys, regrets = cover.regrets(self._prices)
        chosen = [keys[rng.choice(len(keys), p=regrets / regrets.sum())]]
        inside = cover.part(chosen[0])
        for _ in range(_DRAWS_PER_PART * parts):
            key = cover.owner(self._linked(int(inside[rng.integers(len(inside))]), rng), rng)
            if key not in chosen:
                chosen.append(key)
                inside = np.append(inside, cover.part(key))
                if len(chosen) >= parts or len(inside) * (1 + 1 / len(chosen)) > items:
                    break
        return cover.window(chosen)

    def program(self, window: Window) -> CoveringProgram:
        """Return the LP of `window`, with the parts and the prices that the whole LP has there."""
        program = CoveringProgram(self._prices[window.items] * window.needed)
        program.needs[:] = window.needed
        near = np.unique(self._by_item[window.items].indices)
        lengths = np.diff(self._sets.indptr)[near]
        fitting = near[np.diff(self._sets[near][:, window.items].indptr) == lengths]
        sets = self._sets[fitting][:, window.items]
        arrays = sets.indptr.astype(np.int64), sets.indices.astype(np.int64)
        program.add(Sets(*arrays, self._costs[fitting]))
        program.weights[:] = self._weights[fitting]
        program.add(as_sets(window.network, window.parts))
        return program

    def _linked(self, item: int, rng: np.random.Generator) -> int:
        """Return an item that shares a part of the LP with `item`, by weight, or touches it."""
        sets = _row(self._by_item, item)
        if len(sets) and rng.random() >= _SHARE_BY_TOUCH:
            odds = self._weights[sets].cumsum()
            others = _row(self._sets, sets[odds.searchsorted(rng.random() * odds[-1])])
        else:
            others = self._graph.around(item)
        return int(others[rng.integers(len(others))]) if len(others) else item


def _row(matrix: csr_array, row: int) -> Ints:
    entries: Ints = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
    return entries
