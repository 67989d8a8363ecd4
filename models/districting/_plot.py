"""Draws a plan."""

from typing import Any

import numpy as np

from bnp.kernels import Floats
from bnp.models._drawing import GREY, map_colors, positions, segments
from bnp.models._maps.geography import geography_of
from bnp.models.districting._export import districts_of
from bnp.models.districting._instance import Instance

_MOST_STARS = 150  # More would hide the districts.


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Give adjacent districts different colours, and star their centres."""
    districts, count = districts_of(instance, solution), len(solution["parts"])
    district = dict(zip(instance.labels, districts, strict=True))
    colors = map_colors(count, ({district[u], district[v]} for u, v in instance.network.edges()))
    if (layer := geography_of(instance.network).layer) is None:
        points = _draw_graph(instance, district, colors, axes)
    else:
        from bnp.models._maps.drawing import draw_regions

        points = draw_regions(axes, layer, districts, colors)
    if count <= _MOST_STARS:
        centres = [_centre(instance, np.flatnonzero(np.equal(districts, n))) for n in range(count)]
        size = min(160, 5000 / count)
        style = {"marker": "*", "edgecolors": "black", "linewidths": size / 160, "zorder": 4}
        axes.scatter(*points[centres].T, size, "white", **style)


def _centre(instance: Instance, members: Any) -> int:
    return int(members[instance.costs[np.ix_(members, members)].sum(axis=1).argmin()])


def _draw_graph(
    instance: Instance, district: dict[Any, int], colors: list[Any], axes: Any
) -> Floats:
    """Size the nodes by their first weight, and return where they are."""
    network, at = instance.network, positions(instance.network)
    width = min(2, 60 / len(network) ** 0.5)
    segments(axes, ((at[u], at[v]) for u, v in network.edges()), color=GREY, linewidth=width / 3)
    inner = [(u, v) for u, v in network.edges() if district[u] == district[v]]
    shades = [colors[district[u]] for u, _ in inner]
    segments(axes, ((at[u], at[v]) for u, v in inner), colors=shades, linewidth=width)
    weights, points = instance.weights[:, 0], np.array([at[label] for label in instance.labels])
    sizes = (0.3 + weights / (weights.mean() or 1)) * min(80, 6000 / len(network))
    axes.scatter(*points.T, sizes, color=[colors[own] for own in district.values()], zorder=3)
    return points
