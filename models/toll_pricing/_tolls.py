"""Only margins are worth trying as tolls: in the pricer, and in a local search.

Margins and tolls are counted from the instance's base toll, and in its unit.
"""

import numpy as np

import bnp
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel

# Savings are equal within the tolerance of the rows that compare them, and their last digits.
_TIE, _LAST_DIGITS = 1e-6, 1e-15


class TollPricer:
    """Tries 0 and each margin as the toll, and takes each willing user that is worth having."""

    supports = frozenset({bnp.Forbid})

    def __init__(self, margins: Floats) -> None:
        self.size, self._margins = 2 * margins.shape[1] + 1, np.ascontiguousarray(margins)

    def column(self, path: int, toll: float, users: Bools) -> bnp.Column:
        """Return the column of a path."""
        return bnp.Column.from_dense(np.r_[users, toll * users, toll], block=path)

    def price_all(self, batch: bnp.Batch) -> bnp.Priced:
        """Return the best column of each path."""
        size, costs = self._margins.shape[1], np.array(batch.costs, np.float64, order="C")
        allowed = np.ascontiguousarray(batch.upper[:, :size] > 0)
        tolls, least = _best_tolls(self._margins, allowed, costs, batch.deadline.flag)
        terms = costs[:, :size] + tolls[:, None] * costs[:, size:-1]
        users = allowed & (tolls[:, None] <= self._margins) & (terms < 0)
        paths = np.flatnonzero(batch.active & (least < batch.thresholds)).tolist()
        columns = [self.column(a, tolls[a], users[a]) for a in paths if not batch.deadline.expired]
        return bnp.Priced(columns, bound=None if batch.deadline.expired else least)


@kernel
def _best_tolls(
    margins: Floats, allowed: Bools, costs: Floats, stop: Flag
) -> tuple[Floats, Floats]:
    """Return each path's best toll and its cost, in time quadratic in the commodities."""
    count, size = margins.shape
    tolls, least = np.zeros(count), np.full(count, np.inf)
    for path in range(count):
        for trial in range(-1, size):
            if is_set(stop):
                return tolls, least
            toll = 0.0 if trial < 0 else max(margins[path, trial], 0.0)
            value = 0.0
            for user in range(size):
                if allowed[path, user] and toll <= margins[path, user]:
                    value += min(costs[path, user] + toll * costs[path, size + user], 0.0)
            value += toll * costs[path, -1]
            if value < least[path]:
                tolls[path], least[path] = toll, value
    return tolls, least


def choices(margins: Floats, tolls: Floats) -> Ints:
    """Return each commodity's path, or -1. Of equally cheap options it takes the dearest toll."""
    savings = np.where(margins >= 0, margins - tolls[:, None], -np.inf)
    tie = _TIE + _LAST_DIGITS * margins.max(axis=0)
    cheapest = savings >= savings.max(axis=0).clip(0) - tie
    return np.where(cheapest.any(axis=0), np.where(cheapest, tolls[:, None], -1).argmax(axis=0), -1)


def improved(
    margins: Floats, demands: Floats, tolls: Floats, base: float, deadline: bnp.Deadline
) -> Floats:
    """Set one toll after the other to its best value, given the others. All pay `base` on top."""
    tolls, columns = np.minimum(tolls, margins.max(axis=1)).clip(0), np.arange(len(demands))
    for _ in range(3):
        for path, own in enumerate(margins):
            if deadline.expired:
                return tolls
            tolls[path] = np.inf
            other = choices(margins, tolls)
            saved, paid = np.where(
                other >= 0, (margins[other, columns] - tolls[other], base + tolls[other]), 0
            )
            limits = np.where(own >= 0, own - saved, -1)
            trials = np.append(max(own.max(), 0), limits[limits >= 0])[:, None]
            revenues = np.where(trials <= limits, base + trials, paid) @ demands
            tolls[path] = trials[revenues.argmax(), 0]
    return tolls
