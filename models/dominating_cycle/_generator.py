"""Random graphs that have a dominating cycle."""

from typing import Annotated

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.models._dimacs import dimacs_text


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The number of vertices."] = 30,
    density: Annotated[float, "The share of all pairs that are edges."] = 0.15,
) -> str:
    """Return a cycle through all vertices, with random edges up to the density."""
    if not (3 <= vertices <= 2_000 and 0 <= density <= 1):
        raise InputError("expected --vertices from 3 to 2000, and --density from 0 to 1")
    rng = np.random.default_rng(seed)
    graph = nx.cycle_graph(rng.permutation(vertices).tolist())
    missing = sorted(map(sorted, nx.non_edges(graph)))
    more = max(0, round(density * vertices * (vertices - 1) / 2) - vertices)
    graph.add_edges_from(missing[position] for position in rng.permutation(len(missing))[:more])
    return dimacs_text(graph)
