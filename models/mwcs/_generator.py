"""Random planar graphs with profits."""

from typing import Annotated

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import graphml_text
from bnp.models._geometry import delaunay_edges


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
