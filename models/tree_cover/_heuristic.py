"""Primal heuristics: a greedy cover to start from, and trimming the overlaps of a cover."""

import heapq
from collections.abc import Iterator

import numpy as np

import bnp
from bnp.graph import Adjacency, dominators
from bnp.kernels import Bools, Floats, Ints, kernel
from bnp.models.tree_cover._formulation import Master
from bnp.models.tree_cover._instance import Instance


def greedy_cover(instance: Instance, deadline: bnp.Deadline) -> list[Ints]:
    """Grow a part from each vertex that is still bare. Some may stay so."""
    covered, parts = np.zeros(len(instance.items), bool), []
    data = instance.graph, instance.weights, instance.demands
    for seed in np.argsort(-instance.demands, kind="stable").tolist():
        if not covered[seed] and not deadline.expired:
            inside = _grow(*data, covered, seed, instance.lower, instance.upper)
            if inside.any():
                covered |= inside
                parts.append(np.flatnonzero(inside))
    return parts


def trimmed(instance: Instance, parts: list[Ints], deadline: bnp.Deadline) -> list[Ints]:
    """Return `parts` without the doubly covered vertices that they can do without."""
    times = np.bincount(np.concatenate([np.empty(0, int), *parts]), minlength=len(instance.items))
    kept = []
    for part in parts:
        if (times[part] > 1).all():
            times[part] -= 1
            continue
        inside = np.zeros(len(times), bool)
        inside[part] = True
        while not deadline.expired and _drop_one(instance, inside, times):
            pass
        kept.append(np.flatnonzero(inside))
    return kept


def penalty(instance: Instance, part: Ints) -> float:
    """Return what a part costs."""
    deviations = np.abs(instance.demands[part] - instance.demands[_median(instance, part)])
    return float(instance.masses[part] @ deviations)


class Trimming:
    """Takes doubly covered vertices out of the incumbent's parts, and roots each at its median."""

    name = "trimming"

    def __init__(self, instance: Instance, master: Master) -> None:
        self._instance, self._master = instance, master
        self._last: bnp.Point | None = None

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Proposal]:
        if node.incumbent is not None and node.incumbent is not self._last:
            self._last = node.incumbent
            parts = self._master.cover(self._last)
            yield self._master.proposal(trimmed(self._instance, parts, node.deadline))


def _drop_one(instance: Instance, inside: Bools, times: Ints) -> bool:
    part = np.flatnonzero(inside)
    loose = inside & (times > 1)
    loose &= instance.weights <= instance.weights[part].sum() - instance.lower
    if not loose.any():
        return False
    root = _median(instance, part)
    loose[root] = loose[dominators(instance.graph, root, inside)[1][part[part != root]]] = False
    if not loose.any():
        return False
    savings = instance.masses * np.abs(instance.demands - instance.demands[root])
    vertex = np.where(loose, savings, -1).argmax()
    inside[vertex] = False
    times[vertex] -= 1
    return True


def _median(instance: Instance, part: Ints) -> int:
    part = part[np.argsort(instance.demands[part], kind="stable")]
    masses = instance.masses[part].cumsum()
    return int(part[masses.searchsorted(masses[-1] / 2)])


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
