"""Draws a routing."""

from typing import Any

import networkx as nx
import numpy as np

from bnp.models._drawing import GREY, color, discs, positions, segments
from bnp.models.sls_routing._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the mesh, the open sites' discs, and each demand's routes a little off the arcs."""
    points, ends = instance.points, np.column_stack((instance.graph.tails, instance.graph.heads))
    if np.isnan(points).any():
        layout = positions(nx.compose(nx.empty_graph(len(points)), nx.Graph(ends.tolist())))
        points = np.array([layout[node] for node in range(len(points))])
    else:
        discs(axes, instance.discs[solution["sites"]])
    segments(axes, points[ends], color=GREY, linewidth=0.6)
    segments(axes, points[ends[instance.always_covered]], color="grey", linewidth=1)
    step = np.median(np.linalg.norm(np.diff(points[ends], axis=1), axis=2)) if len(ends) else 0
    for route in solution["routes"]:
        demand, share = route["demand"], route["amount"] / instance.amounts.max()
        line = points[route["path"]] + 0.3 * step * ((demand * 0.618) % 1 - 0.5)
        segments(axes, [line], color=color(demand), linewidth=1 + 2 * share)
        axes.scatter(*line[0], 40, color=color(demand), marker="o", zorder=3)
        axes.scatter(*line[-1], 50, color=color(demand), marker="X", zorder=3)
