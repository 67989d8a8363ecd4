"""Draws a cover."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from bnp.kernels import Floats
from bnp.models._drawing import GREY, courses, map_colors, positions, segments
from bnp.models.tree_cover._export import members
from bnp.models.tree_cover._instance import Instance

_LONGEST_LEGEND = 12  # Up to here each part has a colour of its own.
_INNER_LINE, _INNER_DOT = 0.45, 0.55  # The width of a part that is drawn inside another.


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Give parts that touch different colours. Where they overlap, the later one is inside."""
    parts = members(instance, solution)
    colors = map_colors(len(parts), _meetings(instance, parts))
    # In points. Thicker lines would fill the blocks of a city.
    width = float(np.clip(110 / np.sqrt(len(instance.items)), 0.6, 6))
    (_draw_edges if instance.on_edges else _draw_nodes)(instance, parts, colors, width, axes)
    if len(parts) <= _LONGEST_LEGEND:
        _add_legend(instance, parts, colors, axes)


def _meetings(instance: Instance, parts: list[list[int]]) -> list[set[int]]:
    """Return the sets of parts that meet at a node, or across an edge."""
    at: dict[Any, set[int]] = defaultdict(set)
    for number, part in enumerate(parts):
        for item in (instance.items[member] for member in part):
            for node in item[:2] if instance.on_edges else [item]:
                at[node].add(number)
    across = [] if instance.on_edges else [at[u] | at[v] for u, v in instance.network.edges()]
    return [*at.values(), *across]


def _draw_edges(
    instance: Instance, parts: list[list[int]], colors: list[Any], width: float, axes: Any
) -> None:
    lines = courses(instance.network, instance.items)
    items, shades, depths = _layered(parts, colors)
    segments(
        axes, (lines[item] for item in items), colors=shades, linewidths=width * _INNER_LINE**depths
    )


def _draw_nodes(
    instance: Instance, parts: list[list[int]], colors: list[Any], width: float, axes: Any
) -> None:
    network, at = instance.network, positions(instance.network)
    segments(
        axes, ((at[u], at[v]) for u, v in network.edges()), color=GREY, linewidth=min(width, 0.8)
    )
    labelled = [[instance.items[member] for member in part] for part in parts]
    inner = [
        [frozenset(e) for e in network.subgraph(own).edges() if e[0] != e[1]] for own in labelled
    ]
    edges, shades, depths = _layered(inner, colors)
    lines = ([at[node] for node in edge] for edge in edges)
    segments(axes, lines, colors=shades, linewidths=width * _INNER_LINE**depths)
    nodes, shades, depths = _layered(labelled, colors)
    sizes = (1.5 * width * _INNER_DOT**depths) ** 2
    axes.scatter(*np.array([at[node] for node in nodes]).T, sizes, color=shades, zorder=3)


def _layered(parts: list[list[Any]], colors: list[Any]) -> tuple[list[Any], list[Any], Floats]:
    """Return the things of all parts in one list, their colours, and how often each came before."""
    things, shades, depths, drawn = [], [], [], Counter[Any]()
    for part, shade in zip(parts, colors, strict=True):
        things += part
        shades += [shade] * len(part)
        depths += [drawn[thing] for thing in part]
        drawn.update(set(part))
    return things, shades, np.array(depths, np.float64)


def _add_legend(instance: Instance, parts: list[list[int]], colors: list[Any], axes: Any) -> None:
    from matplotlib.lines import Line2D

    handles = []
    for part, shade in zip(parts, colors, strict=True):
        weight, demands = instance.weights[part].sum(), instance.demands[part]
        label = (
            f"weight {_short(weight)}, demand {_short(demands.min())} to {_short(demands.max())}"
        )
        handles.append(Line2D([], [], color=shade, linewidth=4, label=label))
    axes.figure.legend(
        handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
    )


def _short(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.3g}"
