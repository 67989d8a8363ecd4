"""Draws a tree of segments."""

from typing import Any

import numpy as np

from bnp.models._drawing import color, segments
from bnp.models.steiner._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the points and the tree."""
    count = len(instance.points)
    axes.scatter(*instance.points.T, min(20, 4000 / count), "black", zorder=3, linewidths=0)
    lines = np.reshape(solution["segments"], (-1, 2, 2))
    segments(axes, lines, color=color(0), linewidth=float(np.clip(40 / count**0.5, 0.4, 1.8)))
