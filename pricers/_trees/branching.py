"""Branch and bound on vertices, with reductions, dual ascent and heuristics at every node.

After Leitner, Ljubic, Luipersbeck and Sinnl, "A dual ascent-based branch-and-bound framework for
the prize-collecting Steiner tree and related problems" (2018).
"""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from bnp import Deadline
from bnp.kernels import Bools
from bnp.pricers._trees.ascent import workspace
from bnp.pricers._trees.detours import followers, without_long_edges
from bnp.pricers._trees.elimination import Ascent, ascend, fixings
from bnp.pricers._trees.growth import Grower
from bnp.pricers._trees.network import REQUIRED, Directed, Tree, as_directed
from bnp.pricers._trees.piece import Found, Piece

# A round that leaves more than this share of a network has stalled.
_STALLED = 0.95
# Another root often gives another bound, so a node goes on for so many stalled rounds. What the
# first node removes is gone from all others.
_FIRST_PATIENCE, _PATIENCE = 5, 1
# Open nodes hold networks of 24 bytes an element. Beyond this many, the search goes depth first.
_MOST_OPEN_ELEMENTS = 10_000_000
# The weights of reduced costs beside costs, of which the path heuristic takes one at random.
_GUIDANCE = (1.0, 4.0, 1000.0)
# Recombination joins so many trees, and searches their union for so many nodes.
_PARENTS, _RECOMBINATION_NODES = 5, 5


@dataclass
class Means:
    """What the searches of one solve share."""

    deadline: Deadline
    rng: np.random.Generator
    reductions: bool
    statistics: dict[str, dict[str, float]] = field(
        default_factory=lambda: defaultdict(lambda: {"seconds": 0.0, "calls": 0})
    )

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Count the block as one call of `step`."""
        start = time.perf_counter()
        yield
        self.statistics[step]["seconds"] += time.perf_counter() - start
        self.statistics[step]["calls"] += 1


@dataclass
class Node:
    """A part of the search. `bound` holds for those of its solutions that beat the cutoff.

    It differs from its parent in `vertex`, which is numbered as in the first network.
    """

    piece: Piece
    bound: float = -math.inf
    number: int = 1
    vertex: int = -1
    has_vertex: bool = False
    children: Sequence["Node"] = ()


class Search:
    """Seeks the cheapest tree of a piece among those that cost less than `cutoff`.

    The caller drives it by `steps`, may stop after any, and may lower `cutoff` in between.
    """

    def __init__(self, piece: Piece, cutoff: float, means: Means, recombines: bool = True) -> None:
        self.cutoff, self.nodes = cutoff, 0
        self.best: Found | None = None
        self._means, self._recombines = means, recombines
        size, edges = len(piece.network.vertex_costs), len(piece.network.edge_costs)
        self._work = workspace(size + 1, 2 * (edges + size))
        self._current: Node | None = Node(piece)
        self._queue: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._made = 1

    @property
    def bound(self) -> float:
        """No tree costs less than this."""
        waiting = [own.bound for own in (self._current, *self._stack) if own is not None]
        return min([self.cutoff, *waiting, *(own[0] for own in self._queue[:1])])

    @property
    def open_nodes(self) -> int:
        """The number of nodes that wait."""
        return len(self._queue) + len(self._stack)

    @property
    def is_finished(self) -> bool:
        """Whether no node is left."""
        return self._current is None

    def steps(self) -> Iterator[Node | None]:
        """Work on. Yield None after each round of bounding, and each node that is finished."""
        while (node := self._current) is not None:
            yield from self._process(node)
            if not node.children:
                node.bound = self.cutoff
            self.nodes += 1
            self._current = self._next(node.children)
            yield node

    def _next(self, children: Sequence[Node]) -> Node | None:
        """Keep `children`, and take the node of the least bound unless memory is short."""
        for child in children:
            if len(self._queue) * child.piece.network.elements > _MOST_OPEN_ELEMENTS or self._stack:
                self._stack.append(child)
            else:
                heapq.heappush(self._queue, (child.bound, -child.number, child))
        while self.open_nodes:
            node = self._stack.pop() if self._stack else heapq.heappop(self._queue)[2]
            if node.bound < self.cutoff:
                return node
        return None

    def _process(self, node: Node) -> Iterator[None]:
        """Bound and shrink the node until that stalls, and then give it children."""
        patience = _PATIENCE if self.nodes or not self._recombines else _FIRST_PATIENCE
        while True:
            piece = self._reduced(node.piece)
            if self._is_settled(piece):
                return
            directed = as_directed(piece.network)
            ascent = self._ascend(piece, directed)
            node.bound = max(node.bound, piece.offset + ascent.bound)
            if node.bound >= self.cutoff:
                return
            tree = self._search_trees(piece, directed, ascent)
            if node.bound >= self.cutoff or (rest := self._fixed(piece, directed, ascent)) is None:
                return
            node.piece = rest.compacted()
            yield None
            patience -= node.piece.network.elements > _STALLED * piece.network.elements
            if patience <= 0 and (vertex := _branching_vertex(rest, directed, ascent, tree)) >= 0:
                node.children = self._children(node, rest, directed, vertex)
                return

    def _children(self, node: Node, piece: Piece, directed: Directed, vertex: int) -> list[Node]:
        """Return the nodes without and with `vertex`. The first root takes its followers along."""
        left_out = np.arange(directed.source) == vertex
        if piece.network.vertex_costs.min() > REQUIRED:
            left_out = followers(piece.network, directed, vertex)
        original, self._made = piece.original_vertex(vertex), self._made + 2
        return [
            Node(piece.without(left_out), node.bound, self._made - 1, original, False),
            Node(piece.requiring(np.array([vertex])), node.bound, self._made, original, True),
        ]

    def _reduced(self, piece: Piece) -> Piece:
        if not self._means.reductions:
            return piece.compacted()
        with self._means.timing("reductions"):
            piece = self._contracted(piece)
            while not self._means.deadline.expired:
                network, stop = piece.network, self._means.deadline.flag
                shorter = without_long_edges(network, as_directed(network), stop)
                piece = self._contracted(piece._replace(network=shorter))
                if piece.network.elements >= _STALLED * network.elements:
                    break
        return piece

    def _contracted(self, piece: Piece) -> Piece:
        piece, single = piece.contracted()
        self._offer(single)
        return piece

    def _is_settled(self, piece: Piece) -> bool:
        """Solve a piece with no terminal or only required vertices, and tell if it was one."""
        costs, none = piece.network.vertex_costs, np.zeros(0, np.int64)
        if not len(costs):
            return True
        if costs.min() >= 0:
            alone = np.arange(len(costs)) == costs.argmin()
            self._offer(piece.found(Tree(costs.min(), alone, none)))
        elif costs.max() == REQUIRED:
            grower = Grower(piece.network, as_directed(piece.network))
            self._offer(piece.found(grower.span(0, costs == REQUIRED)))
        return bool(costs.min() >= 0 or costs.max() == REQUIRED)

    def _ascend(self, piece: Piece, directed: Directed) -> Ascent:
        required = np.flatnonzero(piece.network.vertex_costs == REQUIRED)
        root = int(required[self._means.rng.integers(len(required))]) if len(required) else None
        with self._means.timing("dual ascent"):
            cutoff, stop = self.cutoff - piece.offset, self._means.deadline.flag
            return ascend(directed, root, cutoff, self._work, stop)

    def _search_trees(self, piece: Piece, directed: Directed, ascent: Ascent) -> Tree:
        """Offer trees that follow the saturated arcs, and return the best."""
        grower, rng = Grower(piece.network, directed), self._means.rng
        reduced = ascent.work.reduced_costs[: len(directed.costs)]
        is_thorough = self._recombines and (self.nodes & (self.nodes - 1)) == 0
        trees = []
        with self._means.timing("heuristics"):
            for _ in range(_PARENTS if is_thorough else 1):
                costs = directed.costs + _GUIDANCE[rng.integers(len(_GUIDANCE))] * reduced
                costs *= rng.uniform(1, 1.1, len(costs))
                trees.append(grower.grow(ascent.root, costs, directed.prizes > 0))
                if trees[-1].cost < np.inf:
                    trees[-1] = grower.improve(trees[-1], rng)
                if self._means.deadline.expired:
                    break
            best = min(trees, key=lambda tree: tree.cost)
            self._offer(piece.found(best))
        if is_thorough and piece.offset + ascent.bound < self.cutoff:
            with self._means.timing("recombination"):
                self._recombine(piece, np.any([tree.vertices for tree in trees], axis=0))
        return best

    def _recombine(self, piece: Piece, vertices: Bools) -> None:
        """Search the subgraph on `vertices` for a short while."""
        means = Means(self._means.deadline, self._means.rng, self._means.reductions)
        inner = Search(piece.without(~vertices).compacted(), self.cutoff, means, recombines=False)
        for _ in inner.steps():
            if inner.nodes >= _RECOMBINATION_NODES or means.deadline.expired:
                break
        if inner.best is not None:
            self._offer(inner.best)

    def _fixed(self, piece: Piece, directed: Directed, ascent: Ascent) -> Piece | None:
        """Return the piece after reduced-cost fixing, or None if it has no better tree."""
        with self._means.timing("reduced-cost fixing"):
            vertices, edges, needed = fixings(directed, ascent, self.cutoff - piece.offset)
            piece = piece.requiring(needed)
            if (piece.network.vertex_costs[vertices] == REQUIRED).any():
                return None
            return piece.without(vertices, edges)

    def _offer(self, found: Found) -> None:
        if found.cost < self.cutoff:
            self.best, self.cutoff = found, found.cost


def _branching_vertex(piece: Piece, directed: Directed, ascent: Ascent, tree: Tree) -> int:
    """Return the greatest terminal while none is required, and then a hub of `tree`; or -1."""
    costs, ends = piece.network.vertex_costs, piece.network.ends
    if costs.min() > REQUIRED:
        return int(costs.argmin()) if costs.min() < 0 else -1
    if not (is_free := np.isfinite(costs)).any():
        return -1
    saturated = directed.arcs.tails[: ends.size][ascent.work.reduced_costs[: ends.size] == 0]
    scores = np.bincount(ends[tree.edges].ravel(), minlength=len(costs)) * ends.size
    scores += np.bincount(saturated, minlength=len(costs))
    return int(np.where(is_free, scores, -1).argmax())
