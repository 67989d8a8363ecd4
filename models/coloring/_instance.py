"""A validated colouring instance, its reader and its generator."""

from pathlib import Path
from typing import Annotated

import networkx as nx

from bnp import InputError
from bnp.graph import from_networkx
from bnp.io import Json, naming
from bnp.models._dimacs import MAX_VERTICES, dimacs_text, read_dimacs


class Instance:
    """Each node of `network` needs some colours, of which neighbours may share `shared`."""

    def __init__(self, network: nx.Graph, *, colors_per_vertex: int = 1, shared: int = 0) -> None:
        self.network, self.labels, self.graph = network, list(network), from_networkx(network)
        self.colors_per_vertex = Json(colors_per_vertex, "--colors-per-vertex").integer(1)
        self.shared = Json(shared, "--shared").integer(0)
        if len(network) * self.colors_per_vertex > 5 * MAX_VERTICES or len(network) > MAX_VERTICES:
            raise InputError(
                f"the limits are {MAX_VERTICES} vertices, and 5 times as many colours in all"
            )


def read(
    path: Path,
    *,
    colors_per_vertex: Annotated[int, "The k of (k,c)-colouring."] = 1,
    shared: Annotated[int, "The c: colours that neighbours may have in common."] = 0,
    nodes: Annotated[Path | None, "A table of nodes, if the file is one of edges."] = None,
) -> Instance:
    """Read a DIMACS file."""
    with naming(path):
        return Instance(
            read_dimacs(path, nodes), colors_per_vertex=colors_per_vertex, shared=shared
        )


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
