"""Draws a plan."""

from typing import Any

import numpy as np

from bnp.models._drawing import GREY, color, positions, segments
from bnp.models.districting._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Colour the districts, size the nodes by their first weight, and star the centres."""
    network, at = instance.network, positions(instance.network)
    index = {label: position for position, label in enumerate(instance.labels)}
    segments(axes, ((at[u], at[v]) for u, v in network.edges()), color=GREY, linewidth=0.7)
    weights = instance.weights[:, 0]
    sizes = (0.3 + weights / (weights.mean() or 1)) * min(80, 6000 / len(index))
    for number, part in enumerate(solution["parts"]):
        members, points = [index[label] for label in part], np.array([at[label] for label in part])
        inner = ((at[u], at[v]) for u, v in network.subgraph(part).edges())
        segments(axes, inner, color=color(number), linewidth=2)
        axes.scatter(*points.T, sizes[members], color=color(number), zorder=3)
        centre = points[instance.costs[np.ix_(members, members)].sum(axis=1).argmin()]
        axes.scatter(*centre, 160, "white", marker="*", edgecolors="black", zorder=4)
