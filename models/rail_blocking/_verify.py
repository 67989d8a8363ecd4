"""Checks a blocking plan."""

from itertools import pairwise
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json, numbers
from bnp.kernels import Floats
from bnp.models.rail_blocking._instance import Instance

_TOLERANCE = 1e-12
"""Relative to what the trains hold: the rounding error of a sum of loads."""


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of trains and handling."""
    graph, paths = instance.graph, list(Json(solution)["paths"])
    arcs = np.full((graph.size, graph.size), -1)
    arcs[graph.tails, graph.heads] = np.arange(len(graph.tails))
    if len(paths) != len(instance.pairs):
        raise VerificationError(
            f"there are {len(paths)} paths for {len(instance.pairs)} commodities"
        )
    trains, filled, cost = np.zeros(len(graph.tails)), dict[int, Floats](), 0.0
    for tail, head, count in numbers(
        Json(solution)["trains"].value, "trains", (None, 3), least=0, whole=True
    ):
        if max(tail, head) >= graph.size or tail == head:
            raise VerificationError(f"there is no arc from {tail:g} to {head:g}")
        trains[arcs[int(tail), int(head)]] += count
    for own, path in enumerate(paths):
        yards = [yard.position(graph.size, "yards") for yard in path]
        if yards[:1] + yards[-1:] != instance.pairs[own].tolist() or len(set(yards)) < len(yards):
            raise VerificationError(
                f"{path.place} is not a simple path between its commodity's yards"
            )
        if len(used := [arcs[ends] for ends in pairwise(yards)]) > instance.hops[own]:
            raise VerificationError(f"{path.place} has more than {instance.hops[own]} hops")
        for arc in used:
            filled[arc] = filled.get(arc, 0.0) + instance.loads[own]
        cost += instance.handling[own, used].sum()
    for arc, load in filled.items():
        if (load > instance.limits[arc] * trains[arc] * (1 + _TOLERANCE)).any():
            raise VerificationError(
                f"too few trains run from {graph.tails[arc]} to {graph.heads[arc]}"
            )
    if (over := np.bincount(graph.tails, trains) > instance.most_trains).any():
        raise VerificationError(f"yard {over.argmax()} forms too many trains")
    return float(cost + trains @ instance.train_costs)
