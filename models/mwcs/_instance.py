"""A validated instance, and the generator."""

import math
from collections.abc import Hashable
from typing import Annotated

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.graph import undirected
from bnp.io import attribute, graphml_text, number
from bnp.models._geometry import delaunay_edges


class Instance:
    """A graph in which a non-empty connected set of nodes is to be chosen.

    Parameters
    ----------
    root
        A node that must be chosen.
    lower, upper
        Bounds on the sum of `weight`.
    profit
        The node attribute to maximise: by default ``profit``, or ``weight`` if there is none.
    weight
        The node attribute that is bounded: by default ``weight`` if that is not the profit, and
        else 1 for each node.
    """

    def __init__(
        self,
        network: nx.Graph,
        *,
        root: Hashable | None = None,
        lower: float | None = None,
        upper: float | None = None,
        profit: str | None = None,
        weight: str | None = None,
    ) -> None:
        if not len(network):
            raise InputError("the graph has no nodes")
        if root is not None and root not in network:
            raise InputError(f"the root {root!r} is not a node")
        self.network, self.labels, nodes = network, list(network), network.nodes(data=True)
        self.root = None if root is None else self.labels.index(root)
        self.lower = 0.0 if lower is None else number(lower, "the lower bound", least=0)
        self.upper = (
            math.inf if upper in (None, math.inf) else number(upper, "the upper bound", least=0)
        )
        if self.lower > self.upper:
            raise InputError(f"the lower bound {lower:g} is above the upper bound {upper:g}")
        self.is_budgeted = self.lower > 0 or self.upper < math.inf

        present = {str(key).lower() for _, data in nodes for key in data}
        profit = profit or ("weight" if present & {"profit", "weight"} == {"weight"} else "profit")
        weight = weight or (
            "weight" if "weight" in present and profit.lower() != "weight" else None
        )
        self.profits = attribute(nodes, profit, option="--profit")
        self.weights = np.ones(len(network))
        if weight and self.is_budgeted:
            self.weights = attribute(nodes, weight, option="--weight", least=0)
        position = {label: index for index, label in enumerate(self.labels)}
        self.graph = undirected(
            len(network), [(position[u], position[v]) for u, v in network.edges()]
        )


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The number of nodes."] = 150,
    gaining: Annotated[float, "The share of nodes with a positive profit."] = 0.25,
) -> str:
    """Return GraphML of a planar graph with profits and weights."""
    if not (4 <= vertices <= 1_000_000 and 0 <= gaining <= 1):
        raise InputError("expected --vertices from 4 to 1000000, and --gaining from 0 to 1")
    rng, graph = np.random.default_rng(seed), nx.Graph()
    points = rng.uniform(0, 100, (vertices, 2)).round(3)
    profits = (
        rng.uniform(0, 10, vertices) * np.where(rng.random(vertices) < gaining, 1, -1)
    ).round(2)
    for node, ((x, y), profit) in enumerate(zip(points.tolist(), profits.tolist(), strict=True)):
        graph.add_node(node, x=x, y=y, profit=profit, weight=int(rng.integers(1, 10)))
    edges = delaunay_edges(points)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    graph.add_edges_from(edges[lengths <= np.quantile(lengths, 0.75)].tolist())
    return graphml_text(graph)
