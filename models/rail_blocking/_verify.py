"""Checks a blocking plan."""

from itertools import pairwise
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json, numbers
from bnp.models.rail_blocking._instance import Instance

_TOLERANCE = 1e-12
"""Relative to what the trains hold: the rounding error of a sum of loads."""


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of trains and handling."""
    graph, paths = instance.graph, list(Json(solution)["paths"])
    arcs = {
        ends: arc
        for arc, ends in enumerate(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    }
    if len(paths) != len(instance.pairs):
        raise VerificationError(
            f"there are {len(paths)} paths for {len(instance.pairs)} commodities"
        )
    trains, filled, cost = np.zeros(len(arcs)), np.zeros(instance.limits.shape), 0.0
    for tail, head, count in numbers(
        Json(solution)["trains"].value, "trains", (None, 3), least=0, whole=True
    ):
        if (tail, head) not in arcs:
            raise VerificationError(f"there is no arc from {tail:g} to {head:g}")
        trains[arcs[tail, head]] += count
    for own, path in enumerate(paths):
        yards = [yard.position(graph.size, "yards") for yard in path]
        if yards[:1] + yards[-1:] != instance.pairs[own].tolist() or len(set(yards)) < len(yards):
            raise VerificationError(
                f"{path.place} is not a simple path between its commodity's yards"
            )
        if len(used := [arcs[ends] for ends in pairwise(yards)]) > instance.hops[own]:
            raise VerificationError(f"{path.place} has more than {instance.hops[own]} hops")
        filled[used] += instance.loads[own]
        cost += instance.handling[own, used].sum()
    if (
        over := (filled > instance.limits * (trains[:, None] * (1 + _TOLERANCE))).any(axis=1)
    ).any():
        raise VerificationError(
            f"too few trains run from {graph.tails[over][0]} to {graph.heads[over][0]}"
        )
    if (over := np.bincount(graph.tails, trains) > instance.most_trains).any():
        raise VerificationError(f"yard {over.argmax()} forms too many trains")
    return float(cost + trains @ instance.train_costs)
