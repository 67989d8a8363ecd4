"""Primal heuristics: a greedy cover to start from, and trimming the overlaps of a cover."""

import heapq
from collections.abc import Iterator

import numpy as np

import bnp
from bnp.graph import Adjacency, dominators
from bnp.kernels import Bools, Floats, Ints, kernel
from bnp.models.tree_cover._formulation import Master
from bnp.models.tree_cover._parts import Network, median_item


def greedy_cover(network: Network, deadline: bnp.Deadline) -> list[Ints]:
    """Grow a part from each vertex that is still bare. Some may stay so."""
    covered, parts = np.zeros(len(network.weights), bool), []
    data = network.graph, network.weights, network.demands
    for seed in np.argsort(-network.demands, kind="stable").tolist():
        if not covered[seed] and not deadline.expired:
            inside = _grow(*data, covered, seed, network.lower, network.upper)
            if inside.any():
                covered |= inside
                parts.append(np.flatnonzero(inside))
    return parts


def trimmed(network: Network, parts: list[Ints], deadline: bnp.Deadline) -> list[Ints]:
    """Return `parts` without the doubly covered vertices that they can do without."""
    times = np.bincount(np.concatenate([np.empty(0, int), *parts]), minlength=len(network.weights))
    kept = []
    for part in parts:
        if (times[part] > 1).all():
            times[part] -= 1
            continue
        inside = np.zeros(len(times), bool)
        inside[part] = True
        while not deadline.expired and _drop_one(network, inside, times):
            pass
        kept.append(np.flatnonzero(inside))
    return kept


class Trimming:
    """Takes doubly covered vertices out of the incumbent's parts, and roots each at its median."""

    name = "trimming"

    def __init__(self, network: Network, master: Master) -> None:
        self._network, self._master = network, master
        self._last: bnp.Point | None = None

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Proposal]:
        if node.incumbent is not None and node.incumbent is not self._last:
            self._last = node.incumbent
            parts = self._master.cover(self._last)
            yield self._master.proposal(trimmed(self._network, parts, node.deadline))


def _drop_one(network: Network, inside: Bools, times: Ints) -> bool:
    part = np.flatnonzero(inside)
    loose = inside & (times > 1)
    loose &= network.weights <= network.weights[part].sum() - network.lower
    if not loose.any():
        return False
    root = median_item(network, part.copy())
    loose[root] = loose[dominators(network.graph, root, inside)[1][part[part != root]]] = False
    if not loose.any():
        return False
    savings = network.masses * np.abs(network.demands - network.demands[root])
    vertex = np.where(loose, savings, -1).argmax()
    inside[vertex] = False
    times[vertex] -= 1
    return True


@kernel
def _grow(
    graph: Adjacency,
    weights: Floats,
    demands: Floats,
    covered: Bools,
    seed: int,
    lower: float,
    upper: float,
) -> Bools:
    """Add bare neighbours before covered ones, the most alike first, up to the lower bound."""
    inside, queued = np.zeros(len(weights), np.bool_), np.zeros(len(weights), np.bool_)
    heap, load, queued[seed] = [(0.0, seed)], 0.0, True
    while heap and (load < lower or not inside[seed]):
        _, vertex = heapq.heappop(heap)
        if load + weights[vertex] <= upper:
            inside[vertex], load = True, load + weights[vertex]
            for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                if not queued[other]:
                    queued[other], unlike = True, abs(demands[other] - demands[seed])
                    heapq.heappush(heap, (unlike if covered[other] else -1 / (1 + unlike), other))
    return inside if load >= lower else np.zeros(len(weights), np.bool_)
