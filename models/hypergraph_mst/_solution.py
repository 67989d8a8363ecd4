"""Checks and draws a tree."""

import math
from typing import Any

import networkx as nx
import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._drawing import color, positions, segments
from bnp.models.hypergraph_mst._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a tree."""
    chosen = [edge.position(len(instance.edges), "edges") for edge in Json(solution)["edges"]]
    if len(taken := set(chosen)) < len(chosen) or not nx.is_tree(_incidence(instance, chosen)):
        raise VerificationError("the edges are not a spanning tree")
    for first, second in instance.incompatible.tolist():
        if first in taken and second in taken:
            raise VerificationError(f"edges {first} and {second} are incompatible")
    return math.fsum(instance.costs[chosen])


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw each edge in a colour: as the tree that it stands for, or else as a star."""
    points = instance.points
    if points is None:
        layout = positions(_incidence(instance, solution["edges"]))
        points = np.array([layout[vertex] for vertex in range(instance.graph.size)])
    lines, colors = [], []
    for number, edge in enumerate(solution["edges"]):
        ends = points[instance.edges[edge]]
        own = (
            instance.drawings[edge]
            if instance.drawings
            else [(ends.mean(axis=0), end) for end in ends]
        )
        lines += list(own)
        colors += [color(number)] * len(own)
    segments(axes, lines, colors=colors, linewidth=1.3)
    axes.scatter(*points.T, min(20, 4000 / len(points)), "black", zorder=3, linewidths=0)


def _incidence(instance: Instance, chosen: list[int]) -> nx.Graph:
    graph = nx.empty_graph(instance.graph.size)
    graph.add_edges_from((-1 - edge, vertex) for edge in chosen for vertex in instance.edges[edge])
    return graph
