"""A path for each commodity, and the trains that these need."""

from typing import Any, NamedTuple

import numpy as np

from bnp.kernels import Bools, Floats, Ints
from bnp.models.rail_blocking._instance import Instance

NO_ARCS: Ints = np.empty(0, np.int64)

_ROUNDING = 1e-13
"""Relative to a load: what adding up its parts may have made it too great by."""


def trains_for(loads: Floats, limits: Floats | float) -> Floats:
    """Return the trains that loads need; the last axis is over days and measures."""
    return np.ceil((loads / limits).max(axis=-1) * (1 - _ROUNDING))


class Plan(NamedTuple):
    """The arcs of each commodity, whether they take it to its end, and the trains of each arc."""

    routes: list[Ints]
    routed: Bools
    trains: Floats

    @classmethod
    def of(cls, instance: Instance, routes: list[Ints]) -> "Plan":
        """Count the trains for `routes`."""
        hops, trains = np.array([len(own) for own in routes]), np.zeros(len(instance.limits))
        used, places = np.unique(np.concatenate(routes), return_inverse=True)
        filled = np.zeros((len(used), instance.limits.shape[1]))
        np.add.at(filled, places, instance.loads.repeat(hops, axis=0))
        trains[used] = trains_for(filled, instance.limits[used])
        return cls(routes, (hops > 0) | (instance.pairs[:, 0] == instance.pairs[:, 1]), trains)

    def is_feasible(self, instance: Instance) -> bool:
        """Tell whether all commodities arrive, and the yards can form the trains."""
        formed = np.bincount(instance.graph.tails, self.trains)
        return bool(self.routed.all() and (formed <= instance.most_trains).all())

    def cost(self, instance: Instance) -> float:
        """Return the cost of trains and handling."""
        owners = np.arange(len(self.routes)).repeat([len(own) for own in self.routes])
        handling = instance.handling[owners, np.concatenate(self.routes)]
        return float(handling.sum() + (self.trains * instance.train_costs).sum())

    def solution(self, instance: Instance) -> dict[str, Any]:
        """Return the plan as the model's solution."""
        graph, counts = instance.graph, self.trains.astype(int)
        paths = [
            [source, *graph.heads[graph.in_order(arcs, source)].tolist()]
            for source, arcs in zip(instance.pairs[:, 0].tolist(), self.routes, strict=True)
        ]
        return {
            "paths": paths,
            "trains": np.c_[graph.tails, graph.heads, counts][counts > 0].tolist(),
        }
