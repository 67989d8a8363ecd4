"""Checks a tree."""

import math
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bnp import VerificationError
from bnp.io import Json
from bnp.models._fields import positions
from bnp.models.hypergraph_mst._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a tree."""
    graph, chosen = instance.graph, positions(Json(solution)["edges"], len(instance.edges), "edges")
    taken = np.bincount(chosen, minlength=len(instance.edges))
    # A graph with an arc from each edge's first vertex to each other one must be a tree.
    sizes, own = graph.edge_sizes, taken.repeat(graph.edge_sizes) > 0
    arcs = graph.members[graph.edge_starts[:-1]].repeat(sizes)[own], graph.members[own]
    matrix = coo_array((np.ones(own.sum(), bool), arcs), (graph.size, graph.size))
    if (
        taken.max(initial=0) > 1
        or (sizes[chosen] - 1).sum() != graph.size - 1
        or connected_components(matrix, directed=False)[0] > 1
    ):
        raise VerificationError("the edges are not a spanning tree")
    for first, second in instance.incompatible[taken[instance.incompatible].all(axis=1)][:1]:
        raise VerificationError(f"edges {first} and {second} are incompatible")
    return math.fsum(instance.costs[chosen].tolist())


def incidence(instance: Instance, chosen: list[int]) -> nx.Graph:
    """Return the graph that joins each chosen edge, as a negative number, to its vertices."""
    graph = nx.empty_graph(instance.graph.size)
    graph.add_edges_from((-1 - edge, vertex) for edge in chosen for vertex in instance.edges[edge])
    return graph
