"""What the models' verifiers share. None of it is used by a solver."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json


def position_of(label: Json, positions: Mapping[Any, int]) -> int:
    """Look up a node or an edge, which JSON has turned into a list."""
    try:
        return positions[tuple(label.value) if isinstance(label.value, list) else label.value]
    except (KeyError, TypeError):
        raise VerificationError(
            f"{label.place} is {label.value!r}, which the graph lacks"
        ) from None


def connected_positions(network: nx.Graph, labels: Json) -> list[int]:
    """Return the positions of distinct nodes that are connected in an undirected `network`."""
    nodes = list(network)
    positions = {node: position for position, node in enumerate(nodes)}
    members = [position_of(label, positions) for label in labels]
    if not members or len(set(members)) < len(members):
        raise VerificationError(f"{labels.place} is empty or repeats a node")
    if not nx.is_connected(network.subgraph(nodes[member] for member in members)):
        raise VerificationError(f"{labels.place} is not connected")
    return members
