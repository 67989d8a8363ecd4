"""Algorithm 1 of the paper: what follows if a root is the median of its part.

Every part has a median among its vertices, so each root needs to price only those parts. Neither
the vertices of smaller demand nor those of greater demand then have more than half of the mass.
"""

import math
import time

import numpy as np

from bnp import Deadline
from bnp.graph import Adjacency, dominators, vertex_distances
from bnp.kernels import Bools, Floats, kernel
from bnp.models.tree_cover._instance import Instance
from bnp.pricers import ConnectedSets

_TOLERANCE = 1e-8


def narrow_to_medians(
    instance: Instance, sets: ConnectedSets, deadline: Deadline
) -> dict[str, float]:
    """Narrow `sets`, and return the shares that Table 4 of the paper reports."""
    assert sets.roots is not None
    start, before = time.perf_counter(), sets.allowed.sum(axis=1)
    least, most = instance.lower, instance.upper
    if instance.median == "unweighted":
        ascending = np.sort(instance.weights)
        least = int(np.sum(ascending[::-1].cumsum() < least * (1 - _TOLERANCE))) + 1
        most = int(np.sum(ascending.cumsum() <= most * (1 + _TOLERANCE)))
    slack = _TOLERANCE * min(most, instance.masses.sum())
    for root, allowed, required in zip(
        sets.roots.tolist(), sets.allowed, sets.required, strict=True
    ):
        if deadline.expired:
            break
        side = np.sign(instance.demands - instance.demands[root])
        masses = instance.masses * (side == np.array([[-1], [1], [0]]))
        limits = float(least), float(most), float(slack)
        if not (
            allowed[root] and _narrow(instance.graph, masses, root, allowed, required, *limits)
        ):
            allowed[:] = False

    kept = sets.allowed.any(axis=1)
    after, fixed = sets.allowed[kept].sum(), sets.required[kept].sum() - kept.sum()
    return {
        "seconds": time.perf_counter() - start,
        "roots_eliminated": float(1 - kept.mean()),
        "discarded": float(1 - after / before[kept].sum()) if kept.any() else 0.0,
        "fixed": float(fixed / after) if kept.any() else 0.0,
    }


@kernel
def _narrow(
    graph: Adjacency,
    masses: Floats,
    root: int,
    allowed: Bools,
    required: Bools,
    least: float,
    most: float,
    slack: float,
) -> bool:
    """Discard and fix until nothing changes; return False if the root cannot be a median.

    The rows of `masses` hold the vertices below, above and at the root's demand.
    """
    size, changed = len(allowed), True
    while changed:
        changed = False
        # What each vertex cuts off from the root, itself included; at the root, everything.
        order, dominator = dominators(graph, root, allowed)
        behind = masses.copy()
        for position in range(len(order) - 1, 0, -1):
            for side in range(3):
                behind[side, dominator[order[position]]] += behind[side, order[position]]
        for side in range(2):
            needed = least / 2 - behind[2, root] - slack
            if behind[side, root] < needed:
                return False
            for vertex in order:
                if not required[vertex] and behind[side, root] - behind[side, vertex] < needed:
                    required[vertex] = changed = True

        for side in range(2):
            room = min(most / 2, behind[1 - side, root] + behind[2, root]) + slack
            lengths = masses[side].copy()
            for vertex in range(size):
                if required[vertex]:
                    room, lengths[vertex] = room - lengths[vertex], 0.0
            distances, _ = vertex_distances(graph, lengths, root, allowed, room)
            for vertex in range(size):
                if distances[vertex] == math.inf:
                    if required[vertex]:
                        return False
                    changed |= allowed[vertex]
                    allowed[vertex] = False
    return True
