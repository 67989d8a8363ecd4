"""Draws a blocking plan."""

from typing import Any

import networkx as nx
import numpy as np

from bnp.models._drawing import color, positions, segments
from bnp.models.rail_blocking._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the yards, and an arrow for the trains of each arc."""
    points = instance.points
    if points is None:
        served = nx.compose(
            nx.empty_graph(instance.graph.size), nx.Graph([t[:2] for t in solution["trains"]])
        )
        points = np.array(list(positions(served).values()))
    for tail, head, count in solution["trains"]:
        style = {
            "arrowstyle": "-|>",
            "lw": count,
            "color": color(0),
            "connectionstyle": "arc3,rad=0.08",
        }
        axes.annotate(
            "", points[head], points[tail], arrowprops=style | {"shrinkA": 5, "shrinkB": 5}
        )
    axes.scatter(*points.T, 40, "black", zorder=3)
    segments(axes, [])
