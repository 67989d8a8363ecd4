"""Checks a cover on the network itself, without any of the solver's structures."""

import math
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import position_of
from bnp.models.tree_cover._instance import Instance

_TOLERANCE = 1e-8


def verify(instance: Instance, solution: Any) -> float:
    """Return the penalty of a cover."""
    position = {item: index for index, item in enumerate(instance.items)}
    if instance.on_edges:
        position = {(edge[1], edge[0], *edge[2:]): i for edge, i in position.items()} | position
    bare, penalty = set(range(len(instance.items))), 0.0
    for part in Json(solution)["parts"]:
        members = [position_of(item, position) for item in part]
        if len(set(members)) != len(members) or not members:
            raise VerificationError(f"{part.place} is empty or repeats an item")
        items = [instance.items[member] for member in members]
        if instance.on_edges:
            subgraph = nx.Graph([edge[:2] for edge in items])
        else:
            subgraph = nx.Graph(instance.network.subgraph(items))
        if not nx.is_connected(subgraph):
            raise VerificationError(f"{part.place} is not connected")
        weight = math.fsum(instance.weights[members])
        if not instance.lower * (1 - _TOLERANCE) <= weight <= instance.upper * (1 + _TOLERANCE):
            bounds = f"{instance.lower:g} to {instance.upper:g}"
            raise VerificationError(f"{part.place} weighs {weight:g}, outside {bounds}")
        demands = instance.demands[members]
        factors = instance.weights[members] if instance.median == "weighted" else 1
        penalty += min((factors * abs(demands - centre)).sum() for centre in demands)
        bare -= set(members)
    if bare:
        raise VerificationError(f"{instance.describe(min(bare))} is in no part")
    return float(penalty)
