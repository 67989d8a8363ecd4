"""Verifies that nodes are connected, without copying a network that may be large."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import position_of


def is_connected(network: nx.Graph, nodes: Iterable[Any]) -> bool:
    """Tell whether some `nodes` reach each other among themselves. Directions are ignored."""
    waiting = set(nodes)
    sides = [network.succ, network.pred] if network.is_directed() else [network.adj]
    reached = [waiting.pop()]
    for node in reached:
        for side in sides if waiting else ():
            around = side[node]
            near = [n for n in waiting if n in around] if len(waiting) < len(around) else around
            reached += (found := waiting.intersection(near))
            waiting -= found
    return not waiting


def connected_part(network: nx.Graph, labels: Json, positions: Mapping[Any, int]) -> list[int]:
    """Return the `positions` of distinct nodes that are connected in `network`."""
    members = [position_of(label, positions) for label in labels]
    if not members or len(set(members)) < len(members):
        raise VerificationError(f"{labels.place} is empty or repeats a node")
    if not is_connected(network, (tuple(n) if isinstance(n, list) else n for n in labels.value)):
        raise VerificationError(f"{labels.place} is not connected")
    return members
