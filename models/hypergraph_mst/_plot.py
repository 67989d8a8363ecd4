"""Draws a tree."""

from typing import Any

import numpy as np

from bnp.models._drawing import color, positions, segments
from bnp.models.hypergraph_mst._instance import Instance
from bnp.models.hypergraph_mst._verify import incidence


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw each edge in a colour: as the tree that it stands for, or else as a star."""
    points = instance.points
    if points is None:
        layout = positions(incidence(instance, solution["edges"]))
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
