"""Draws a schedule."""

from typing import Any

import numpy as np

from bnp.models._drawing import GREY, color, segments
from bnp.models.sensor_lifetime._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Shade each sensor by the share of its battery that is used, and link the longest cover."""
    used, edges = np.zeros(instance.root), instance.graph.edges
    for cover in solution["covers"]:
        used[cover["sensors"]] += cover["time"]
    edges = edges[edges[:, 1] != instance.root]
    longest: Any = max(solution["covers"], key=lambda cover: cover["time"], default={"sensors": []})
    segments(axes, instance.sensors[edges], color=GREY, linewidth=0.3)
    segments(
        axes,
        instance.sensors[edges[np.isin(edges, longest["sensors"]).all(axis=1)]],
        color=color(0),
    )
    shares = used / instance.batteries.clip(1e-300)
    dots = axes.scatter(
        *instance.sensors.T, 30, shares, cmap="Blues", vmin=0, vmax=1, edgecolors="grey", zorder=3
    )
    axes.scatter(*instance.targets.T, 70, color=color(1), marker="X", label="target", zorder=4)
    axes.scatter(*instance.bases.T, 90, "black", marker="^", label="base", zorder=4)
    axes.figure.colorbar(dots, shrink=0.5, label="share of the battery used")
    axes.legend()
