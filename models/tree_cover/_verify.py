"""Checks a cover on the network itself, without any of the solver's structures."""

import math
from typing import Any

import networkx as nx
import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.kernels import Floats
from bnp.models._checks import position_of
from bnp.models._subgraphs import is_connected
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
        around = nx.Graph(edge[:2] for edge in items) if instance.on_edges else instance.network
        if not is_connected(around, around if instance.on_edges else items):
            raise VerificationError(f"{part.place} is not connected")
        weight = math.fsum(instance.weights[members])
        if not instance.lower * (1 - _TOLERANCE) <= weight <= instance.upper * (1 + _TOLERANCE):
            bounds = f"{instance.lower:g} to {instance.upper:g}"
            raise VerificationError(f"{part.place} weighs {weight:g}, outside {bounds}")
        demands = instance.demands[members]
        factors = (
            instance.weights[members] if instance.median == "weighted" else np.ones(len(members))
        )
        penalty += min(math.fsum(factors * abs(demands - c)) for c in _medians(demands, factors))
        bare -= set(members)
    if bare:
        raise VerificationError(f"{instance.describe(min(bare))} is in no part")
    return float(penalty)


def _medians(demands: Floats, factors: Floats) -> Floats:
    """Return the best centre and, in case of rounding, the demands on either side of it."""
    values, group = np.unique(demands, return_inverse=True)
    below = np.bincount(group, factors).cumsum()
    middle = int(below.searchsorted(below[-1] / 2))
    return values[max(middle - 1, 0) : middle + 2]
