"""Random graphs."""

from typing import Annotated

import networkx as nx

from bnp import InputError
from bnp.models._dimacs import dimacs_text


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The number of vertices."] = 20,
    density: Annotated[float, "The chance of each edge."] = 0.5,
) -> str:
    """Return a random graph."""
    if not (1 <= vertices <= 5_000 and 0 <= density <= 1):
        raise InputError("expected --vertices from 1 to 5000, and --density from 0 to 1")
    return dimacs_text(nx.gnp_random_graph(vertices, density, seed))
