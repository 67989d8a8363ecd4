"""Checks a tree."""

import math
from typing import Any

import networkx as nx
import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import position_of
from bnp.models.steiner_graph._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a tree and the prizes outside it. The cheapest parallel edge counts."""
    document, positions = Json(solution), {label: i for i, label in enumerate(instance.labels)}
    members = [position_of(label, positions) for label in document["vertices"]]
    if not members or len(set(members)) < len(members):
        raise VerificationError("vertices is empty or repeats a node")
    is_outside = ~np.isin(np.arange(len(positions)), members)
    if len(missing := np.flatnonzero(instance.is_terminal & is_outside)):
        raise VerificationError(f"the terminal {instance.labels[missing[0]]!r} is not in the tree")

    cheapest: dict[frozenset[int], float] = {}
    within = ~is_outside[instance.ends].any(axis=1)
    for ends, cost in zip(instance.ends[within].tolist(), instance.costs[within], strict=True):
        cheapest[frozenset(ends)] = min(cost, cheapest.get(frozenset(ends), math.inf))
    tree, costs = nx.empty_graph(members, nx.MultiGraph), []
    for edge in document["edges"]:
        ends = [position_of(end, positions) for end in edge]
        if len(ends) != 2 or frozenset(ends) not in cheapest:
            raise VerificationError(f"{edge.place} is no edge of the graph between chosen vertices")
        tree.add_edge(*ends)
        costs.append(cheapest[frozenset(ends)])
    if not nx.is_tree(tree):
        raise VerificationError("the edges do not form one tree on the vertices")
    return math.fsum([*costs, *instance.prizes[is_outside]])
