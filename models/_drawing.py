"""What the models' plots share."""

import colorsys
from collections.abc import Callable, Collection, Iterable
from typing import Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import coordinates
from bnp.kernels import Floats
from bnp.models._maps.geography import course, middle_longitude, says_degrees, unwrapped

GREY = "#c8c8c8"

# Twelve colours that stay apart in thin lines on white.
_PALETTE: tuple[str, ...] = "#1f6fc4", "#e6332a", "#2ca02c", "#ff9408", "#8e44c9", "#17becf"
_PALETTE += "#8c564b", "#f272c0", "#b5c918", "#16276e", "#0b6b5b", "#a3124f"


def color(number: int) -> tuple[float, float, float]:
    """Return the `number`-th of an endless list of colours in which neighbours differ."""
    lightness = (0.42, 0.6, 0.33)[number // 5 % 3]
    return colorsys.hls_to_rgb((0.58 + number * 0.381966) % 1, lightness, 0.7)


def map_colors(count: int, meetings: Iterable[Collection[int]]) -> list[Any]:
    """Return a colour for each of `count` parts. Those that are in one of `meetings` differ.

    The parts with most neighbours choose first, and take the rarest colour that is left to them.
    """
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for meeting in {frozenset(own) for own in meetings}:
        for part in meeting:
            neighbours[part] |= meeting
    chosen, uses = [-1] * count, [0] * len(_PALETTE)
    for part in sorted(range(count), key=lambda own: -len(neighbours[own])):
        taken = {chosen[other] for other in neighbours[part]}
        if not (left := [own for own in range(len(uses)) if own not in taken]):
            left, uses = [len(uses)], [*uses, 0]
        chosen[part] = min(left, key=uses.__getitem__)
        uses[chosen[part]] += 1
    return [_PALETTE[own] if own < len(_PALETTE) else color(own) for own in chosen]


def positions(graph: nx.Graph) -> dict[Any, Floats]:
    """Return where to draw each node: at its coordinates, or else by a layout."""
    points, to_picture = _coordinates(graph)
    if points is None:
        simple = nx.Graph(graph)
        if len(simple) <= 500:
            return dict(nx.kamada_kawai_layout(simple, weight=None))
        return dict(nx.spring_layout(simple, weight=None, seed=0))
    return dict(zip(graph, to_picture(points), strict=True))


def courses(graph: nx.Graph, edges: Iterable[tuple[Any, ...]]) -> list[Floats]:
    """Return the points through which to draw each edge, to go with `positions`."""
    points, to_picture = _coordinates(graph)
    if points is None:
        at = positions(graph)
        return [np.array([at[edge[0]], at[edge[1]]]) for edge in edges]
    at = dict(zip(graph, points, strict=True))
    lines = [course(graph, edge, at) for edge in edges]
    return np.split(
        to_picture(np.vstack(lines)), np.cumsum([len(own) for own in lines[:-1]], dtype=int)
    )


def _coordinates(graph: nx.Graph) -> tuple[Floats | None, Callable[[Floats], Floats]]:
    """Return the nodes' coordinates, and the function that gives both axes the same scale."""
    try:
        points, geographic = coordinates(graph)
    except InputError:
        points, geographic = None, False
    if points is None or not (geographic or says_degrees(graph)):
        return points, lambda own: own
    meridian, scale = middle_longitude(points), (np.cos(np.radians(points[:, 1].mean())), 1)
    return points, lambda own: unwrapped(own, meridian) * scale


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
