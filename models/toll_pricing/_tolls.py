"""Only margins are worth trying as tolls: in the pricer, and in a local search."""

import numpy as np

import bnp
from bnp.kernels import Bools, Floats, Ints
from bnp.models.toll_pricing._instance import Instance

_TIE = 1e-7


class TollPricer:
    """Tries 0 and each margin as the toll, and takes each willing user that is worth having."""

    supports = frozenset({bnp.Forbid})

    def __init__(self, margins: Floats) -> None:
        self.size, self._margins = 2 * margins.shape[1] + 1, margins
        self._tolls = np.c_[np.zeros(len(margins)), margins.clip(0)][:, :, None]
        self._willing = self._tolls <= margins[:, None]

    def column(self, path: int, toll: float, users: Bools) -> bnp.Column:
        """Return the column of a path."""
        return bnp.Column.from_dense(np.r_[users, toll * users, toll], block=path)

    def price_all(self, batch: bnp.Batch) -> bnp.Priced:
        """Return the best column of each path."""
        size, costs = self._margins.shape[1], batch.costs[:, None]
        terms = costs[..., :size] + self._tolls * costs[..., size:-1]
        users = self._willing & (terms < 0) & (batch.upper[:, None, :size] > 0)
        values = (terms * users).sum(axis=2) + self._tolls[..., 0] * costs[..., -1]
        best, least = values.argmin(axis=1), values.min(axis=1)
        paths = np.flatnonzero(batch.active & (least < batch.thresholds)).tolist()
        return bnp.Priced(
            [self.column(a, self._tolls[a, best[a], 0], users[a, best[a]]) for a in paths],
            bound=least,
        )


def choices(instance: Instance, tolls: Floats) -> Ints:
    """Return each commodity's path, or -1. Of equally cheap options it takes the dearest toll."""
    savings = np.where(instance.margins >= 0, instance.margins - tolls[:, None], -np.inf)
    cheapest = savings >= savings.max(axis=0).clip(0) - _TIE * instance.margins.max(initial=0)
    return np.where(cheapest.any(axis=0), np.where(cheapest, tolls[:, None], -1).argmax(axis=0), -1)


def improved(instance: Instance, tolls: Floats) -> Floats:
    """Set one toll after the other to its best value, given the others."""
    margins, demands = instance.margins, instance.demands
    tolls, columns = np.minimum(tolls, margins.max(axis=1)).clip(0), np.arange(len(demands))
    for _ in range(3):
        for path, own in enumerate(margins):
            tolls[path] = np.inf
            other = choices(instance, tolls)
            saved, paid = np.where(
                other >= 0, (margins[other, columns] - tolls[other], tolls[other]), 0
            )
            limits = np.where(own >= 0, own - saved, -1)
            trials = np.append(max(own.max(), 0), limits[limits >= 0])[:, None]
            tolls[path] = trials[(np.where(trials <= limits, trials, paid) @ demands).argmax(), 0]
    return tolls
