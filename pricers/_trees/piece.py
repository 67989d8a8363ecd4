"""A network that reductions and branching have left, with the way back to the first one."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Ints
from bnp.pricers._trees.contraction import contract, expand
from bnp.pricers._trees.network import DELETED, REQUIRED, Network, Tree

_NOTHING = np.zeros(0, np.int64)


class Origin(NamedTuple):
    """How the elements of a network stem from the `elements` of the one before it."""

    elements: int
    kept: Ints
    absorbed: Ints
    absorbers: Ints
    earlier: "Origin | None"


class Found(NamedTuple):
    """A solution, as the elements that it has in the network with this `origin`."""

    cost: float
    elements: Ints
    origin: Origin | None

    def traced_back(self) -> Ints:
        """Return its elements in the first network."""
        elements = self.traced_back_to(None)
        assert elements is not None
        return elements

    def traced_back_to(self, target: Origin | None) -> Ints | None:
        """Return its elements in the network with the origin `target`, if it stems from that."""
        elements, origin = self.elements, self.origin
        while origin is not target:
            if origin is None:
                return None
            chosen = np.zeros(origin.elements, np.bool_)
            chosen[origin.kept[elements]] = True
            expand(origin.absorbed, origin.absorbers, chosen)
            elements, origin = np.flatnonzero(chosen), origin.earlier
        return elements


class Piece(NamedTuple):
    """A tree in `network` stands for a solution that costs `offset` more."""

    network: Network
    offset: float = 0.0
    origin: Origin | None = None

    def found(self, tree: Tree) -> Found:
        """Return the solution that `tree` stands for."""
        elements = np.concatenate((np.flatnonzero(tree.vertices), tree.edges + len(tree.vertices)))
        return Found(self.offset + tree.cost, elements, self.origin)

    def original_vertex(self, vertex: int) -> int:
        """Return a vertex of the first network that `vertex` stands for."""
        origin = self.origin
        while origin is not None:
            vertex, origin = int(origin.kept[vertex]), origin.earlier
        return vertex

    def requiring(self, vertices: Ints) -> "Piece":
        """Return the piece whose solutions have `vertices`, which are not required yet."""
        costs = self.network.vertex_costs.copy()
        offset, costs[vertices] = self.offset + costs[vertices].sum(), REQUIRED
        return Piece(self.network._replace(vertex_costs=costs), float(offset), self.origin)

    def without(self, vertices: Bools, edges: Bools | bool = False) -> "Piece":
        """Return the piece whose solutions have none of `vertices` and `edges`."""
        vertex_costs, edge_costs, ends = self.network
        vertex_costs = np.where(vertices, DELETED, vertex_costs)
        network = Network(vertex_costs, np.where(edges, DELETED, edge_costs), ends)
        return self._replace(network=network)

    def compacted(self, absorbed: Ints = _NOTHING, absorbers: Ints = _NOTHING) -> "Piece":
        """Return the piece without what is deleted, numbered anew."""
        vertex_costs, edge_costs, ends = self.network
        is_kept = vertex_costs != DELETED
        vertices = np.flatnonzero(is_kept)
        edges = np.flatnonzero((edge_costs != DELETED) & is_kept[ends[:, 0]] & is_kept[ends[:, 1]])
        places = np.cumsum(is_kept) - 1
        network = Network(vertex_costs[vertices], edge_costs[edges], places[ends[edges]])
        kept = np.concatenate((vertices, edges + len(vertex_costs)))
        origin = Origin(self.network.elements, kept, absorbed, absorbers, self.origin)
        return Piece(network, self.offset, origin)

    def contracted(self) -> tuple["Piece", Found]:
        """Return the piece after `contract`, and the best solution that this has lost."""
        network, offset, absorbed, absorbers, single, single_cost = contract(self.network)
        alone = Origin(network.elements, np.array([single]), absorbed, absorbers, self.origin)
        piece = Piece(network, self.offset + offset, self.origin).compacted(absorbed, absorbers)
        return piece, Found(self.offset + single_cost, np.zeros(1, np.int64), alone)
