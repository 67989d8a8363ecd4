"""The problem in the form that the search works on, and as an arborescence problem.

All costs here are whole numbers, small enough for their sums to be exact in floating point.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Floats, Ints, kernel
from bnp.pricers._trees.ascent import Arcs

REQUIRED, DELETED = -np.inf, np.inf


class Network(NamedTuple):
    """A graph in which the cheapest tree is sought. No edge has a negative cost.

    A vertex of negative cost is a terminal. Its cost may be `REQUIRED`, and any cost `DELETED`.
    """

    vertex_costs: Floats
    edge_costs: Floats
    ends: Ints  # One row per edge.

    @property
    def elements(self) -> int:
        """The number of vertices and edges."""
        return len(self.vertex_costs) + len(self.edge_costs)


class Tree(NamedTuple):
    """A solution in a network. Required vertices add nothing to its cost."""

    cost: float
    vertices: Bools
    edges: Ints


class Directed(NamedTuple):
    """A network with one more vertex, the source, which is adjacent to each terminal.

    Edge ``e`` has the arcs ``2 * e`` and ``2 * e + 1``, and those of the source come last. An arc
    costs its edge and what its head costs above 0. The source's arcs start closed.
    """

    arcs: Arcs
    costs: Floats
    prizes: Floats
    terminals: Ints

    @property
    def source(self) -> int:
        """The added vertex."""
        return len(self.prizes) - 1

    @property
    def from_source(self) -> slice:
        """The arcs from the source to the terminals, in their order."""
        return slice(len(self.costs) - 2 * len(self.terminals), None, 2)


def as_directed(network: Network) -> Directed:
    """Return the arborescence problem of a network."""
    size, terminals = len(network.vertex_costs), np.flatnonzero(network.vertex_costs < 0)
    ends = np.concatenate(
        (network.ends, np.column_stack((np.full_like(terminals, size), terminals)))
    )
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    starts, leaving = _by_tail(size + 1, tails)
    own = 2 * len(network.edge_costs)
    costs = np.full(len(tails), np.inf)
    costs[:own] = network.edge_costs.repeat(2) + np.maximum(network.vertex_costs, 0)[heads[:own]]
    prizes = np.append(np.maximum(-network.vertex_costs, 0), 0.0)
    return Directed(
        Arcs(tails, heads, starts, leaving ^ 1, starts, leaving), costs, prizes, terminals
    )


@kernel
def _by_tail(size: int, tails: Ints) -> tuple[Ints, Ints]:
    """Sort the arcs by counting. Return where each vertex's arcs start, and the arcs."""
    starts, leaving = np.zeros(size + 1, np.int64), np.zeros(len(tails), np.int64)
    for tail in tails:
        starts[tail] += 1
    for vertex in range(size):
        starts[vertex + 1] += starts[vertex]
    for arc in range(len(tails) - 1, -1, -1):
        starts[tails[arc]] -= 1
        leaving[starts[tails[arc]]] = arc
    return starts, leaving
