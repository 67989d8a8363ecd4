"""The LP of a set cover by a first-order method, for when its sets are too many and too long.

It is the proximal point method on the dual, ``max sum(prices)`` such that no set is worth more than
it costs. Each proximal step is solved by Hildreth's method, one set at a time, so a sweep takes as
long as reading the sets once. The prices are nearly feasible and lie in the middle of the optimal
face, where the simplex method's jump between its corners.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp.kernels import Bools, Floats, Ints, inner_kernel, kernel

# An unused set is mostly far from tight, so it is looked at in one sweep of this many.
_SWEEPS_PER_LOOK = 4


class Sets(NamedTuple):
    """Set ``s`` has the items ``items[starts[s] : starts[s + 1]]``."""

    starts: Ints
    items: Ints
    costs: Floats


class CoveringProgram:
    """Minimises ``sets.costs @ weights`` such that the sets of each item weigh at least 1.

    Its answers are approximate and prove nothing.

    Parameters
    ----------
    prices
        A first guess at the dual of each item.

    Attributes
    ----------
    sets, weights
        The sets so far, and how much of each is taken.
    prices
        The dual of each item.
    needs
        How often each item is to be covered. Set it to 0 for an item that needs no cover.
    """

    def __init__(self, prices: ArrayLike) -> None:
        self.prices: Floats = np.array(prices, np.float64)
        self.needs: Floats = np.ones(len(self.prices))
        self.sets = Sets(np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0))
        self.weights: Floats = np.empty(0)

    def add(self, sets: Sets) -> None:
        """Take in more sets, with the weight 0."""
        starts, items, costs = self.sets
        self.sets = Sets(
            np.append(starts, starts[-1] + sets.starts[1:]),
            np.append(items, sets.items[: sets.starts[-1]]),
            np.append(costs, sets.costs),
        )
        self.weights = np.append(self.weights, np.zeros(len(sets.costs)))

    def keep(self, keep: Bools) -> None:
        """Remove the other sets."""
        starts, items, costs = self.sets
        lengths = np.diff(starts)
        starts = np.append(0, lengths[keep].cumsum())
        self.sets = Sets(starts, items[keep.repeat(lengths)], costs[keep])
        self.weights = self.weights[keep]

    def reduced_costs(self) -> Floats:
        """Return each set's cost less the prices of its items."""
        return _reduced_costs(self.sets, self.prices)

    def step(self, lengths: Floats, sweeps: int) -> None:
        """Move each price by its item's entry of `lengths` times its lack of cover, implicitly.

        Long steps travel fast, and short ones need fewer `sweeps` to come out feasible.
        """
        _step(self.sets, self.weights, self.prices, self.needs, lengths, sweeps)


@kernel
def _reduced_costs(sets: Sets, prices: Floats) -> Floats:
    reduced = sets.costs.copy()
    for own in range(len(reduced)):
        for item in sets.items[sets.starts[own] : sets.starts[own + 1]]:
            reduced[own] -= prices[item]
    return reduced


@inner_kernel
def _step(
    sets: Sets, weights: Floats, prices: Floats, needs: Floats, lengths: Floats, sweeps: int
) -> None:
    """In between, `prices` may be negative; what counts is their positive part."""
    starts, items, costs = sets
    for item in range(len(prices)):
        prices[item] += lengths[item] * needs[item]
    for own in range(len(costs)):
        if weights[own] > 0:
            for item in items[starts[own] : starts[own + 1]]:
                prices[item] -= lengths[item] * weights[own]
    for sweep in range(sweeps):
        for own in range(len(costs)):
            if weights[own] == 0 and (sweep + own) % _SWEEPS_PER_LOOK:
                continue
            excess, slope = -costs[own], 0.0
            for place in range(np.uint64(starts[own]), np.uint64(starts[own + 1])):
                member = np.uint64(items[place])
                excess, slope = excess + max(prices[member], 0.0), slope + lengths[member]
            change = max(excess / slope, -weights[own]) if slope > 0 else -weights[own]
            if change != 0:
                weights[own] += change
                for place in range(np.uint64(starts[own]), np.uint64(starts[own + 1])):
                    member = np.uint64(items[place])
                    prices[member] -= lengths[member] * change
    for item in range(len(prices)):
        prices[item] = max(prices[item], 0.0)
