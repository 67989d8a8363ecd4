"""Draws a subgraph."""

from typing import Any

import numpy as np

from bnp.models._drawing import GREY, color, positions, segments
from bnp.models.mwcs._instance import Instance

_LARGEST_PICTURE = 1_500


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the subgraph, within the graph unless that is large. Gains are blue, losses red."""
    chosen = instance.network.subgraph(solution["vertices"])
    shown = instance.network if len(instance.network) <= _LARGEST_PICTURE else chosen
    at, profits = positions(shown), dict(zip(instance.labels, instance.profits, strict=True))
    unit = np.abs(instance.profits).max() or 1
    for graph, edges, alpha in ((shown, GREY, 0.25), (chosen, "black", 1)):
        segments(
            axes, ((at[u], at[v]) for u, v in graph.edges()), color=edges, linewidth=0.5 + alpha
        )
        sizes = [12 + 120 * abs(profits[node]) / unit for node in graph]
        colors = [color(0 if profits[node] >= 0 else 1) for node in graph]
        axes.scatter(
            *np.array([at[node] for node in graph]).T, sizes, colors, alpha=alpha, zorder=3
        )
