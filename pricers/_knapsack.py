"""The 0/1 and the bounded knapsack problem, with pairs that go together or stay apart."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp import Bound, Column, ModelError, Pair, Priced, Request
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._pairs import Merged

_TABLE_CELLS = 20_000_000
_COARSE_CELLS = 2_000_000
_EPSILON = float(np.finfo(float).eps)
_SIZE_ROUNDING = 1e-12  # Of the capacity: what a sum of ten thousand real sizes can be off by.
_CELL_ROUNDING = (
    1e-9  # A room that is rounded to just below a cell of the table still counts as it.
)


class Knapsack:
    """Finds the cheapest items within a capacity.

    The subproblem's ``upper`` says how many copies of each item there are. Sizes are any numbers
    from 0 up. Where they are integers and the table fits, a dynamic program solves the problem;
    otherwise, and with pairs that stay apart, it gives the bounds of a depth-first search.

    Parameters
    ----------
    sizes, capacity
        For a family, one row of sizes and one capacity per block, or one for all.
    columns
        How many columns to look for in one call. Further ones avoid the items of the earlier.
    """

    supports = frozenset({Bound, Pair})
    thread_safe = True

    def __init__(self, sizes: ArrayLike, capacity: ArrayLike, *, columns: int = 1) -> None:
        self._sizes = np.array(sizes, np.float64, ndmin=2)
        self._capacities = np.array(capacity, np.float64, ndmin=1)
        for values in (self._sizes, self._capacities):
            if not (np.isfinite(values) & (values >= 0)).all():
                raise ModelError("the sizes and capacity of a knapsack must be finite, from 0 up")
        if (self._sizes % 1).any():  # Sums of such sizes are rounded.
            self._capacities *= 1 + _SIZE_ROUNDING
        self.size, self._columns = self._sizes.shape[1], columns

    def __call__(self, request: Request) -> Priced:
        sizes = self._sizes[request.block % len(self._sizes)]
        capacity = self._capacities[request.block % len(self._capacities)]
        merged = Merged(request)
        if merged.is_infeasible or (room := capacity - merged.least @ merged.add_up(sizes)) < 0:
            return Priced(bound=np.inf)
        gains, weights = -merged.add_up(request.costs), merged.add_up(sizes)
        spare, needed = merged.most - merged.least, -float(merged.least @ gains) - request.threshold
        columns: list[Column] = []
        while len(columns) < min(self._columns, request.max_columns):
            counts = pack(gains, weights, spare, room, merged.apart, needed, request.deadline.flag)
            if gains @ counts <= needed:
                break
            columns.append(Column.from_dense((merged.least + counts)[merged.group]))
            if not counts.any() or request.deadline.expired:
                break
            spare = np.where(counts > 0, 0, spare)
        return Priced(columns, exact=not request.deadline.expired)


def pack(
    gains: Floats,
    sizes: Floats,
    copies: Floats,
    capacity: float,
    apart: Sequence[tuple[int, int]] | Ints,
    needed: float,
    stop: Flag,
) -> Floats:
    """Return how many of each item gain the most, if that is more than `needed`."""
    counts = np.zeros(len(gains))
    items = np.flatnonzero((gains > 0) & (copies > 0) & (sizes <= capacity))
    if not len(items) or stop[0]:
        return counts
    with np.errstate(divide="ignore", invalid="ignore"):
        fitting = np.fmin(copies[items], np.floor(capacity / sizes[items]))
        if np.isinf(fitting).any():
            raise ModelError("an item of size 0 needs an upper bound on its copies")
        if fitting.max() > 1:  # Bundles of 1, 2, 4, ... copies can make up every count.
            powers = 2.0 ** np.arange(int(fitting.max()).bit_length())
            bundles = (fitting[:, None] - powers + 1).clip(0, powers)
            items, amounts = items[np.nonzero(bundles)[0]], bundles[bundles > 0]
        else:
            amounts = np.ones(len(items))
        order = np.argsort(sizes[items] / gains[items], kind="stable")
    items, amounts = items[order], amounts[order]
    weights = sizes[items] * amounts

    whole = not (weights % 1).any()
    capacity = min(np.floor(capacity), weights.sum()) if whole else capacity
    # Sizes that are rounded down to a coarser unit give a relaxation.
    exact = whole and len(items) * capacity <= _TABLE_CELLS
    unit = 1.0 if exact or capacity == 0 else capacity / min(4096, _COARSE_CELLS // len(items) + 1)
    position = np.full(len(gains), -1)
    position[items] = np.arange(len(items))
    conflicts = np.zeros((len(items), len(items) if len(apart) else 0), bool)
    if len(apart):
        pairs = position[np.asarray(apart)]
        first, second = pairs[(pairs >= 0).all(axis=1)].T
        conflicts[first, second] = conflicts[second, first] = True
    table = np.empty((len(items) + 1, int(capacity / unit + _CELL_ROUNDING) + 1))
    _fill(table, gains[items] * amounts, (weights / unit).astype(np.int64))
    taken = _search(
        table, unit, gains[items] * amounts, weights, float(capacity), conflicts, needed, stop
    )
    np.add.at(counts, items[taken], amounts[taken])
    return counts


@kernel
def _fill(table: Floats, gains: Floats, sizes: Ints) -> None:
    """Set ``table[i, c]`` to the best gain of the items from ``i`` on within the room ``c``."""
    count, width = len(gains), table.shape[1]
    for room in range(width):
        table[count, room] = 0.0
    for item in range(count - 1, -1, -1):
        size, gain, row, rest = min(sizes[item], width), gains[item], table[item], table[item + 1]
        for room in range(size):
            row[room] = rest[room]
        fitting, without = row[size:], rest[size:]
        for room in range(width - size):
            fitting[room] = max(without[room], rest[room] + gain)


@kernel
def _search(
    table: Floats,
    unit: float,
    gains: Floats,
    sizes: Floats,
    capacity: float,
    conflicts: Bools,
    needed: float,
    stop: Flag,
) -> Bools:
    """Decide the items in order, the choice with the better bound first.

    With an exact table and no conflicts, the first leaf is optimal and the rest is cut off.
    """
    count = len(gains)
    taken, best = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    blocked, tries = np.full(count, 0), np.full(count + 1, 0)
    rooms, totals = np.zeros(count + 1), np.zeros(count + 1)
    item, steps, rooms[0] = 0, 0, capacity
    while item >= 0:
        steps += 1
        if steps % 65536 == 0 and is_set(stop):
            break
        if item == count:
            # A bound that is higher by the rounding error of this sum is a tie.
            needed = totals[item] * (1 + _EPSILON * taken.sum())
            for other in range(count):
                best[other] = taken[other]
            item -= 1
            continue
        if taken[item]:
            taken[item] = False
            for other in range(conflicts.shape[1]):
                blocked[other] -= conflicts[item, other]
        if tries[item] == 2:
            tries[item], item = 0, item - 1
            continue
        room, total = rooms[item], totals[item]
        without, within = total + table[item + 1, int(room / unit + _CELL_ROUNDING)], -np.inf
        if sizes[item] <= room and not blocked[item]:
            left = int((room - sizes[item]) / unit + _CELL_ROUNDING)
            within = total + gains[item] + table[item + 1, left]
        take = (within >= without) == (tries[item] == 0)
        tries[item] += 1
        if (within if take else without) > needed:
            taken[item] = take
            for other in range(conflicts.shape[1] if take else 0):
                blocked[other] += conflicts[item, other]
            rooms[item + 1] = room - take * sizes[item]
            totals[item + 1] = total + take * gains[item]
            item += 1
    return best
