"""Checks a plan on the network itself."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._subgraphs import connected_part
from bnp.models.districting._instance import Instance

_TOLERANCE = 1e-8


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a plan, with the best centre for each district."""
    parts = list(Json(solution)["parts"])
    positions = {label: position for position, label in enumerate(instance.labels)}
    if len(parts) != instance.districts:
        raise VerificationError(f"there are {len(parts)} districts, not {instance.districts}")
    unassigned, cost = set(range(len(instance.labels))), 0.0
    for part in parts:
        members = connected_part(instance.network, part, positions)
        if twice := set(members) - unassigned:
            raise VerificationError(f"node {instance.labels[min(twice)]!r} is in two districts")
        unassigned -= set(members)
        for column, name in enumerate(instance.names):
            load = math.fsum(instance.weights[members, column])
            least, most = instance.lower[column], instance.upper[column]
            if not least * (1 - _TOLERANCE) <= load <= most * (1 + _TOLERANCE):
                raise VerificationError(
                    f"{part.place} has {name} {load:g}, not {least:g} to {most:g}"
                )
        factors, columns = instance.weights[members, 0], np.array(members)
        rows = (instance.distances[centre].take(columns) for centre in members)
        cost += min(
            (row**2 * factors if instance.objective == "inertia" else row).sum() for row in rows
        )
    if unassigned:
        raise VerificationError(f"node {instance.labels[min(unassigned)]!r} is in no district")
    return float(cost)
