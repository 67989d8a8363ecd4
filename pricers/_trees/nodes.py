"""The nodes of the search, how one is split, and which comes next."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnp.pricers._trees.detours import followers
from bnp.pricers._trees.elimination import Ascent
from bnp.pricers._trees.network import REQUIRED, Directed, Tree
from bnp.pricers._trees.piece import Piece

# Open nodes hold networks of about 40 bytes an element. Beyond so many, we go depth first.
_MOST_OPEN_ELEMENTS = 10_000_000


@dataclass
class Node:
    """A part of the search.

    Attributes
    ----------
    bound
        It holds for those solutions of the piece that beat the cutoff.
    vertex, has_vertex
        The decision that it adds to its parent's, in the numbering of the first network.
    tested_elements
        The size of its network when that was last searched for long edges.
    """

    piece: Piece
    bound: float = -math.inf
    number: int = 1
    vertex: int = -1
    has_vertex: bool = False
    tested_elements: float = math.inf
    children: Sequence["Node"] = ()


class OpenNodes:
    """Gives out the node of the least bound, or the newest while memory is short."""

    def __init__(self) -> None:
        self._queue: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._made, self._queued_elements = 1, 0

    def __len__(self) -> int:
        return len(self._queue) + len(self._stack)

    @property
    def bound(self) -> float:
        """The least bound of a node."""
        bounds = [own.bound for own in self._stack] + [own[0] for own in self._queue[:1]]
        return min(bounds, default=math.inf)

    def add(self, node: Node) -> None:
        """Give `node` its number, and keep it."""
        node.number = self._made = self._made + 1
        if self._stack or self._queued_elements > _MOST_OPEN_ELEMENTS:
            self._stack.append(node)
        else:
            heapq.heappush(self._queue, (node.bound, -node.number, node))
            self._queued_elements += node.piece.network.elements

    def take(self, cutoff: float) -> Node | None:
        """Remove and return the next node whose bound is below `cutoff`, if there is one."""
        while self:
            if self._stack:
                node = self._stack.pop()
            else:
                node = heapq.heappop(self._queue)[2]
                self._queued_elements -= node.piece.network.elements
            if node.bound < cutoff:
                return node
        return None


def split(node: Node, piece: Piece, directed: Directed, ascent: Ascent, tree: Tree) -> list[Node]:
    """Return the nodes without and with a vertex of `piece`, or none if no vertex is free.

    While no vertex is required, that is the greatest terminal. The node without it also loses the
    vertices from which a tree would go on to it anyway.
    """
    costs = piece.network.vertex_costs
    if not np.isfinite(costs).any() or costs.min() >= 0:
        return []
    if costs.min() == REQUIRED:
        vertex = _hub(piece, directed, ascent, tree)
        left_out = np.arange(len(costs)) == vertex
    else:
        vertex = int(costs.argmin())
        left_out = followers(piece.network, directed, vertex)
    parts = {False: piece.without(left_out), True: piece.requiring(np.array([vertex]))}
    original, tested = piece.original_vertex(vertex), node.tested_elements
    return [
        Node(part, node.bound, vertex=original, has_vertex=has_vertex, tested_elements=tested)
        for has_vertex, part in parts.items()
    ]


def _hub(piece: Piece, directed: Directed, ascent: Ascent, tree: Tree) -> int:
    """Return the free vertex that the tree and the saturated arcs lean on most.

    An edge of the tree counts as its two arcs.
    """
    costs, ends = piece.network.vertex_costs, piece.network.ends
    saturated = directed.arcs.tails[: ends.size][ascent.work.reduced_costs[: ends.size] == 0]
    degrees = np.bincount(ends[tree.edges].ravel(), minlength=len(costs))
    scores = 2 * degrees + np.bincount(saturated, minlength=len(costs))
    return int(np.where(np.isfinite(costs), scores, -1).argmax())
