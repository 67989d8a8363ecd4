"""Checks a plan on the network itself."""

import math
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import connected_positions
from bnp.models.districting._instance import Instance

_TOLERANCE = 1e-8


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a plan, with the best centre for each district."""
    parts, network = list(Json(solution)["parts"]), nx.Graph(instance.network)
    if len(parts) != instance.districts:
        raise VerificationError(f"there are {len(parts)} districts, not {instance.districts}")
    unassigned, cost = set(range(len(instance.labels))), 0.0
    for part in parts:
        members = connected_positions(network, part)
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
        distances = instance.distances[members][:, members]
        if instance.objective == "inertia":
            distances = distances**2 * instance.weights[members, 0]
        cost += distances.sum(axis=1).min()
    if unassigned:
        raise VerificationError(f"node {instance.labels[min(unassigned)]!r} is in no district")
    return float(cost)
