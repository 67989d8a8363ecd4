"""Draws a tree."""

from typing import Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import coordinates
from bnp.models._drawing import GREY, color, positions, segments
from bnp.models.steiner_graph._instance import Instance

# Without coordinates, the layout of a graph with more edges hides the tree.
_MOST_EDGES_IN_LAYOUT = 300


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the tree, within the graph unless that is a tangle.

    Terminals are black squares. Prizes are discs by their size: blue if collected, and else red.
    """
    network, tree = instance.network, nx.empty_graph(solution["vertices"])
    tree.add_edges_from(solution["edges"])
    if len(instance.ends) <= _MOST_EDGES_IN_LAYOUT or _has_coordinates(network):
        at = positions(network)
        segments(axes, ((at[u], at[v]) for u, v in network.edges()), color=GREY, linewidth=0.5)
    else:
        at = positions(tree)
    segments(axes, ((at[u], at[v]) for u, v in tree.edges), color="black", linewidth=1.5)

    points = np.array([at.get(label, (np.nan, np.nan)) for label in instance.labels])
    is_inside = np.array([label in tree for label in instance.labels])
    sizes, has_prize = 8 + 80 * instance.prizes / (instance.prizes.max() or 1), instance.prizes > 0
    for number, shown in enumerate((has_prize & is_inside, has_prize & ~is_inside)):
        axes.scatter(*points[shown].T, sizes[shown], color=color(number), zorder=3)
    axes.scatter(*points[instance.is_terminal].T, 20, color="black", marker="s", zorder=4)


def _has_coordinates(network: nx.Graph) -> bool:
    try:
        return coordinates(network)[0] is not None
    except InputError:
        return False
