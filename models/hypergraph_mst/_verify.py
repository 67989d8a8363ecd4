"""Checks a tree."""

import math
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json
from bnp.models.hypergraph_mst._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a tree."""
    chosen = [edge.position(len(instance.edges), "edges") for edge in Json(solution)["edges"]]
    if len(taken := set(chosen)) < len(chosen) or not nx.is_tree(incidence(instance, chosen)):
        raise VerificationError("the edges are not a spanning tree")
    for first, second in instance.incompatible.tolist():
        if first in taken and second in taken:
            raise VerificationError(f"edges {first} and {second} are incompatible")
    return math.fsum(instance.costs[chosen])


def incidence(instance: Instance, chosen: list[int]) -> nx.Graph:
    """Return the graph that joins each chosen edge, as a negative number, to its vertices."""
    graph = nx.empty_graph(instance.graph.size)
    graph.add_edges_from((-1 - edge, vertex) for edge in chosen for vertex in instance.edges[edge])
    return graph
