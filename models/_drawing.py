"""What the models' plots share."""

import colorsys
from typing import Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import coordinates
from bnp.kernels import Floats

GREY = "#c8c8c8"


def color(number: int) -> tuple[float, float, float]:
    """Return the `number`-th of an endless list of colours in which neighbours differ."""
    lightness = (0.42, 0.6, 0.33)[number // 5 % 3]
    return colorsys.hls_to_rgb((0.58 + number * 0.381966) % 1, lightness, 0.7)


def positions(graph: nx.Graph) -> dict[Any, Floats]:
    """Return where to draw each node: at its coordinates, or else by a layout."""
    try:
        points, geographic = coordinates(graph)
    except InputError:
        points, geographic = None, False
    if points is None:
        simple = nx.Graph(graph)
        if len(simple) <= 500:
            return dict(nx.kamada_kawai_layout(simple, weight=None))
        return dict(nx.spring_layout(simple, weight=None, seed=0))
    if geographic:
        points = points * (np.cos(np.radians(points[:, 1].mean())), 1)
    return dict(zip(graph, points, strict=True))


def segments(axes: Any, lines: Any, **style: Any) -> None:
    """Draw lines, each a sequence of points, on axes of equal scale without ticks."""
    from matplotlib.collections import LineCollection

    axes.add_collection(LineCollection(list(lines), capstyle="round", **style))
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def discs(axes: Any, rows: Floats) -> None:
    """Draw discs, each a row of x, y and radius, with a cross at the centre."""
    from matplotlib.patches import Circle

    for x, y, radius in rows[~np.isnan(rows).any(axis=1)]:
        axes.add_patch(
            Circle((x, y), radius, facecolor=(*color(0), 0.1), edgecolor=(*color(0), 0.6))
        )
        axes.plot(x, y, "+", color=color(0))
