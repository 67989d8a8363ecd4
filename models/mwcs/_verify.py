"""Checks a subgraph."""

import math
from typing import Any

from bnp import VerificationError
from bnp.io import Json
from bnp.models._subgraphs import connected_part
from bnp.models.mwcs._instance import Instance

_TOLERANCE = 1e-8


def verify(instance: Instance, solution: Any) -> float:
    """Return the profit of a subgraph."""
    positions = {label: position for position, label in enumerate(instance.labels)}
    members = connected_part(instance.network, Json(solution)["vertices"], positions)
    if instance.root is not None and instance.root not in members:
        raise VerificationError(f"the root {instance.labels[instance.root]!r} is not chosen")
    weight = math.fsum(instance.weights[members])
    if not instance.lower * (1 - _TOLERANCE) <= weight <= instance.upper * (1 + _TOLERANCE):
        raise VerificationError(
            f"the weight {weight:g} is not {instance.lower:g} to {instance.upper:g}"
        )
    return math.fsum(instance.profits[members])
