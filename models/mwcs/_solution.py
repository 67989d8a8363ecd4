"""Checks and draws a subgraph."""

import math
from typing import Any

import networkx as nx
import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._checks import connected_positions
from bnp.models._drawing import GREY, color, positions, segments
from bnp.models.mwcs._instance import Instance

_TOLERANCE = 1e-8
_LARGEST_PICTURE = 1_500


def verify(instance: Instance, solution: Any) -> float:
    """Return the profit of a subgraph."""
    members = connected_positions(nx.Graph(instance.network), Json(solution)["vertices"])
    if instance.root is not None and instance.root not in members:
        raise VerificationError(f"the root {instance.labels[instance.root]!r} is not chosen")
    weight = math.fsum(instance.weights[members])
    if not instance.lower * (1 - _TOLERANCE) <= weight <= instance.upper * (1 + _TOLERANCE):
        raise VerificationError(
            f"the weight {weight:g} is not {instance.lower:g} to {instance.upper:g}"
        )
    return math.fsum(instance.profits[members])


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
