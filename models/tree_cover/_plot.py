"""Draws a cover."""

from collections import Counter
from typing import Any

import numpy as np

from bnp.models._drawing import GREY, color, positions, segments
from bnp.models.tree_cover._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Give each part a colour. Where parts overlap, the later one is drawn inside the earlier."""
    network, at = instance.network, positions(instance.network)
    index = {item: position for position, item in enumerate(instance.items)}
    segments(axes, ((at[u], at[v]) for u, v in network.edges()), color=GREY, linewidth=0.8)
    width, drawn = float(np.clip(80 / np.sqrt(len(index)), 2, 6)), Counter[Any]()
    for number, part in enumerate(solution["parts"]):
        edges = [edge[:2] for edge in part] if instance.on_edges else network.subgraph(part).edges()
        keys = [frozenset(edge) for edge in edges]
        members = [index[item] for item in part]
        demands = instance.demands[members]
        segments(
            axes,
            ((at[u], at[v]) for u, v in edges),
            color=color(number),
            linewidths=[width * 0.45 ** drawn[key] for key in keys],
            label=f"weight {instance.weights[members].sum():.4g}, "
            f"demand {demands.min():.3g} to {demands.max():.3g}",
        )
        drawn.update(keys)
        if not instance.on_edges:
            sizes = [(1.5 * width * 0.55 ** drawn[node]) ** 2 for node in part]
            axes.scatter(
                *np.array([at[node] for node in part]).T, sizes, color=color(number), zorder=3
            )
            drawn.update(part)
    if len(solution["parts"]) <= 15:
        axes.figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
