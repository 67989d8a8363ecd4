"""Splits demands into what travels on one path, and puts the solution together again."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bnp.kernels import Bools, Floats, Ints
from bnp.models.sls_routing._instance import Instance
from bnp.pricers import distances_from


class Commodities:
    """One commodity per vehicle or, with a limit on paths, per demand and slot.

    Attributes
    ----------
    demand, sources, sinks
        Per commodity.
    firsts
        The first commodity of each demand that has any.
    most
        The most that each may carry.
    usable
        The arcs that each can use at all.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, graph, slots = instance, instance.graph, instance.max_paths
        moving = (instance.pairs[:, 0] != instance.pairs[:, 1]) & (instance.amounts > 0)
        copies = moving * (slots or instance.amounts.astype(int))
        self.demand: Ints = np.repeat(np.arange(len(copies)), copies)
        self.firsts: Ints = np.unique(self.demand, return_index=True)[1]
        self.sources, self.sinks = instance.pairs[self.demand].T
        self.most: Floats = instance.amounts[self.demand] if slots else np.ones(len(self.demand))
        self.multiplicity = np.column_stack((self.most * (not slots), self.most))
        self._backward = graph.reversed()
        self.capacities: Floats = instance.capacities if slots else np.floor(instance.capacities)
        covered = instance.covers.any(axis=0) | instance.always_covered
        self.usable: Bools = graph.heads != self.sources[:, None]
        self.usable &= graph.tails != self.sinks[:, None]
        self.usable &= covered & (self.capacities > 0) & (graph.heads != graph.tails)
        if slots:  # The first slot carries the most, and so at least its share.
            first = np.diff(self.demand, prepend=-1) > 0
            self.usable &= self.capacities >= (first * self.most / slots * (1 - 1e-9))[:, None]

    def __len__(self) -> int:
        return len(self.demand)

    def through(self, commodity: int, costs: Floats) -> Floats:
        """Return for each arc the cost of the commodity's cheapest walk over it."""
        graph, costs = self._instance.graph, np.where(self.usable[commodity], costs, np.inf)
        ahead = distances_from(graph, costs, int(self.sources[commodity]))
        to_go = distances_from(self._backward, costs, int(self.sinks[commodity]))
        return ahead[graph.tails] + costs + to_go[graph.heads]

    def solution(self, is_open: Bools, flows: Iterable[tuple[int, Ints, float]]) -> dict[str, Any]:
        """Return the solution of open sites and of commodities, each with its arcs and amount."""
        instance, routes = self._instance, defaultdict[tuple[int, tuple[int, ...]], float](float)
        for commodity, arcs, amount in flows:
            path = tuple(instance.graph.in_order(arcs, int(self.sources[commodity])))
            routes[int(self.demand[commodity]), path] += amount
        for demand in np.flatnonzero(instance.pairs[:, 0] == instance.pairs[:, 1]).tolist():
            routes[demand, ()] = instance.amounts[demand]
        noise = 1e-7 if instance.max_paths else 0.5
        kept = sorted((route, amount) for route, amount in routes.items() if amount > noise)
        used = np.zeros(len(instance.costs), bool)
        used[[arc for (_, path), _ in kept for arc in path]] = True
        return {
            "sites": _needed(instance.covers[:, used & ~instance.always_covered], is_open),
            "routes": [
                {
                    "demand": demand,
                    "amount": round(float(amount), 10) if instance.max_paths else round(amount),
                    "path": [
                        int(instance.pairs[demand, 0]),
                        *instance.graph.heads[list(path)].tolist(),
                    ],
                    "arcs": list(path),
                }
                for (demand, path), amount in kept
            ],
        }


def _needed(covers: Bools, is_open: Bools) -> list[int]:
    """Close, the last first, each open site whose arcs the others cover too."""
    counts, needed = covers[is_open].sum(axis=0), []
    for site in np.flatnonzero(is_open)[::-1].tolist():
        if (counts[covers[site]] == 1).any():
            needed.append(site)
        else:
            counts -= covers[site]
    return needed[::-1]
