"""Takes the flow of a compact formulation apart into paths."""

from collections.abc import Iterator

import numpy as np

from bnp.graph import Digraph
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers import shortest_path


def path_within(graph: Digraph, arcs: Bools, source: int, sink: int) -> Ints:
    """Return a simple path of the marked `arcs`; it is empty if there is none."""
    return shortest_path(graph, np.where(arcs, 1.0, np.inf), int(source), int(sink))[1]


def take_paths(
    graph: Digraph, flow: Floats, source: int, sink: int, noise: float, most: float = np.inf
) -> Iterator[tuple[Ints, float]]:
    """Yield paths with their amounts, up to `most` in all, and take these out of `flow`."""
    while most > noise and len(path := path_within(graph, flow > noise, source, sink)):
        amount = min(most, float(flow[path].min()))
        flow[path] -= amount
        most -= amount
        yield path, amount
