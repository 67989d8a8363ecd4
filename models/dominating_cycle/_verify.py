"""Checks a cycle."""

from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import connected_positions
from bnp.models.dominating_cycle._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cycle's length."""
    network = nx.Graph(instance.network)
    cycle = [instance.labels[p] for p in connected_positions(network, Json(solution)["cycle"])]
    if len(cycle) < 3 or not nx.is_path(network, [*cycle, cycle[0]]):
        raise VerificationError("the vertices do not form a cycle in this order")
    if not nx.is_dominating_set(network, cycle):
        raise VerificationError("some vertex is neither on the cycle nor next to it")
    return float(len(cycle))
