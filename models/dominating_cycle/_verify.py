"""Checks a cycle."""

from itertools import pairwise
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models._subgraphs import connected_part
from bnp.models.dominating_cycle._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cycle's length."""
    network, labels = instance.network, instance.labels
    positions = {label: position for position, label in enumerate(labels)}
    cycle = [labels[p] for p in connected_part(network, Json(solution)["cycle"], positions)]
    steps = pairwise([*cycle, cycle[0]])
    if len(cycle) < 3 or not all(
        network.has_edge(u, v) or network.has_edge(v, u) for u, v in steps
    ):
        raise VerificationError("the vertices do not form a cycle in this order")
    if set(labels).difference(cycle, *(nx.all_neighbors(network, node) for node in cycle)):
        raise VerificationError("some vertex is neither on the cycle nor next to it")
    return float(len(cycle))
