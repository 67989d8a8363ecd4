"""Branch and bound on vertices, with reductions, dual ascent and heuristics at every node.

After Leitner, Ljubic, Luipersbeck and Sinnl, "A dual ascent-based branch-and-bound framework for
the prize-collecting Steiner tree and related problems" (2018).
"""

import math
from collections.abc import Iterator

import numpy as np

from bnp.pricers._trees.ascent import workspace
from bnp.pricers._trees.detours import without_long_edges
from bnp.pricers._trees.elimination import Ascent, ascend, fixings
from bnp.pricers._trees.growth import Grower
from bnp.pricers._trees.heuristics import guided_tree
from bnp.pricers._trees.means import Means
from bnp.pricers._trees.network import REQUIRED, Directed, Tree, as_directed
from bnp.pricers._trees.nodes import Node, OpenNodes, split
from bnp.pricers._trees.piece import Found, Piece
from bnp.pricers._trees.windows import Windows

# A round that leaves more than this share of a network has stalled.
_STALLED = 0.95
# Another root often gives another bound, so the first node goes on for so many stalled rounds.
# What it removes is gone from all others, which branch after one.
_FIRST_PATIENCE = 5
# The test for long edges is the dearest step, and waits until a network has shrunk to this share.
_WORTH_TESTING = 0.9
# Recombination searches the union of so many trees. More would make it as hard as the whole.
_PARENTS = 5
# A heuristic's search ends after so many nodes, by when it has nearly always found its best tree.
_NESTED_NODES = 5
# Effort is counted in elements, so that a run repeats. Python's share of a round is worth so many.
_EFFORT_OF_A_ROUND = 500


class Search:
    """Seeks the cheapest tree of a piece among those that cost less than `cutoff`.

    The caller drives it by `steps`, may stop after any, and may lower `cutoff` in between.
    One that `is_nested` serves another as a heuristic, and starts no searches of its own.
    """

    def __init__(self, piece: Piece, cutoff: float, means: Means, is_nested: bool = False) -> None:
        self.cutoff, self.nodes, self.effort = cutoff, 0, 0
        self.best: Found | None = None
        self.open_nodes = OpenNodes()
        self._means, self._is_nested = means, is_nested
        self._work = workspace(len(piece.network.vertex_costs) + 1, 2 * piece.network.elements)
        self._current: Node | None = Node(piece)
        self._windows: Windows | None = None
        # The heuristics improve on this tree, even while it does not beat the first cutoff.
        self._cheapest: Found | None = None

    @property
    def bound(self) -> float:
        """No tree costs less than this."""
        current = math.inf if self._current is None else self._current.bound
        return min(self.cutoff, current, self.open_nodes.bound)

    @property
    def is_finished(self) -> bool:
        """Whether no node is left."""
        return self._current is None

    def steps(self) -> Iterator[Node | None]:
        """Work on. Yield each node that is finished, and None after each step within one."""
        while (node := self._current) is not None:
            yield from self._process(node)
            for child in node.children:
                self.open_nodes.add(child)
            if not node.children:
                node.bound = self.cutoff
            self.nodes += 1
            self._current = self.open_nodes.take(self.cutoff)
            yield node

    def _process(self, node: Node) -> Iterator[None]:
        """Bound and shrink the node until that stalls, and then give it children."""
        patience = 1 if self.nodes or self._is_nested else _FIRST_PATIENCE
        while not node.children and node.bound < self.cutoff:
            piece = self._reduced(node)
            self.effort += piece.network.elements + _EFFORT_OF_A_ROUND
            if self._solve_if_plain(piece):
                return
            directed = as_directed(piece.network)
            ascent = self._ascend(piece, directed)
            node.bound = max(node.bound, piece.offset + ascent.bound)
            if node.bound >= self.cutoff:
                return
            tree = self._search_trees(piece, directed, ascent)
            yield None
            if not self._is_nested and node.bound < self.cutoff:
                # The first piece has lost nothing to bounds, so it holds every tree that follows.
                self._windows = self._windows or Windows(piece, directed, self._means.rng)
                yield from self._search_windows(self._windows)
            if node.bound >= self.cutoff or (rest := self._fixed(piece, directed, ascent)) is None:
                return
            node.piece = rest.compacted()
            patience -= node.piece.network.elements > _STALLED * piece.network.elements
            if patience <= 0:
                node.children = split(node, rest, directed, ascent, tree)

    def _reduced(self, node: Node) -> Piece:
        with self._means.timing("reductions"):
            if not self._means.reductions:
                return node.piece.compacted()
            piece, deadline = self._contracted(node.piece), self._means.deadline
            while piece.network.elements < _WORTH_TESTING * node.tested_elements:
                node.tested_elements = piece.network.elements
                if deadline.expired:
                    break
                network = without_long_edges(piece.network, deadline.flag)
                piece = self._contracted(piece._replace(network=network))
            return piece

    def _contracted(self, piece: Piece) -> Piece:
        piece, single = piece.contracted()
        self._offer(single)
        return piece

    def _solve_if_plain(self, piece: Piece) -> bool:
        """Solve a piece with no terminal or only required vertices, and tell if it was one."""
        if not len(costs := piece.network.vertex_costs):
            return True
        if costs.min() >= 0:
            alone = np.arange(len(costs)) == costs.argmin()
            tree = Tree(costs.min(), alone, np.zeros(0, np.int64))
        elif costs.max() == REQUIRED:
            tree = Grower(piece.network, as_directed(piece.network)).span(0, costs == REQUIRED)
        else:
            return False
        self._offer(piece.found(tree))
        return True

    def _ascend(self, piece: Piece, directed: Directed) -> Ascent:
        required = np.flatnonzero(piece.network.vertex_costs == REQUIRED)
        root = int(required[self._means.rng.integers(len(required))]) if len(required) else None
        with self._means.timing("dual ascent"):
            cutoff, stop = self.cutoff - piece.offset, self._means.deadline.flag
            return ascend(directed, root, cutoff, self._work, stop)

    def _search_trees(self, piece: Piece, directed: Directed, ascent: Ascent) -> Tree:
        """Offer trees that follow the ascent, and return the best. Ever more rarely, recombine."""
        grower, means, trees = Grower(piece.network, directed), self._means, list[Tree]()
        recombines = not self._is_nested and self.nodes.bit_count() <= 1
        with means.timing("shortest paths"):
            while not trees or (recombines and len(trees) < _PARENTS):
                trees.append(guided_tree(grower, directed, ascent, means))
                self._offer(piece.found(trees[-1]))
                if piece.offset + ascent.bound >= self.cutoff or means.deadline.expired:
                    recombines = False
        if recombines:
            with means.timing("recombination"):
                union = np.any([tree.vertices for tree in trees], axis=0)
                self._search_briefly(piece.without(~union).compacted())
        return min(trees, key=lambda tree: tree.cost)

    def _search_windows(self, windows: Windows) -> Iterator[None]:
        while self._cheapest is not None and windows.are_due(self.effort):
            with self._means.timing("windows"):
                if (piece := windows.around(self._cheapest)) is None:
                    return
                before, effort = self._cheapest, self._search_briefly(piece)
                windows.record(effort, has_helped=self._cheapest is not before)
            yield None

    def _search_briefly(self, piece: Piece) -> int:
        """Offer the best tree that a few nodes find in `piece`. Return their effort."""
        cutoff = self.cutoff if self._cheapest is None else self._cheapest.cost
        nested = Search(piece, cutoff, self._means.within_step(), is_nested=True)
        for _ in nested.steps():
            if nested.nodes >= _NESTED_NODES or self._means.deadline.expired:
                break
        if nested.best is not None:
            self._offer(nested.best)
        return nested.effort

    def _fixed(self, piece: Piece, directed: Directed, ascent: Ascent) -> Piece | None:
        """Return the piece after reduced-cost fixing, or None if it has no better tree."""
        with self._means.timing("reduced-cost fixing"):
            vertices, edges, needed = fixings(directed, ascent, self.cutoff - piece.offset)
            piece = piece.requiring(needed)
            if (piece.network.vertex_costs[vertices] == REQUIRED).any():
                return None
            return piece.without(vertices, edges)

    def _offer(self, found: Found) -> None:
        if found.cost < (math.inf if self._cheapest is None else self._cheapest.cost):
            self._cheapest = found
        if found.cost < self.cutoff:
            self.best, self.cutoff = found, found.cost
