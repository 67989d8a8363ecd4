"""Large neighbourhoods of a tree: the tree, and all edges among the vertices around some place.

Outside such a window the graph is just the tree, which the reductions shrink to a few edges.
"""

import numpy as np

from bnp.kernels import Bools, Ints, inner_kernel
from bnp.pricers._trees.ascent import Arcs
from bnp.pricers._trees.network import Directed
from bnp.pricers._trees.piece import Found, Piece

# A window of this many vertices is mostly solved at its first node, within a few milliseconds.
_FIRST_SIZE = 150
# After each sweep of the network the windows grow by this factor, and so find other changes.
_GROWTH = 1.5
# Windows may take this share of the search's own effort. One that helps earns its effort back, and
# after so many failures in a row the next counts twice.
_SHARE, _FAILURES_TO_DOUBLE = 0.5, 20


class Windows:
    """Sweeps a piece with ever larger windows, and starts again when one would be half of it."""

    def __init__(self, piece: Piece, directed: Directed, rng: np.random.Generator) -> None:
        self._piece, self._rng, self._size = piece, rng, _FIRST_SIZE
        self._arcs = directed.arcs
        self._is_swept = np.zeros(len(piece.network.vertex_costs), np.bool_)
        self._traced: tuple[Found | None, Ints | None] = None, None
        self._charged, self._failures = 0.0, 0

    def are_due(self, effort: int) -> bool:
        """Tell whether another window is due in a search that has taken `effort` so far."""
        return 2 * self._size <= len(self._is_swept) and self._charged < _SHARE * effort

    def record(self, effort: int, has_helped: bool) -> None:
        """Note what the last window has taken and given."""
        self._failures = 0 if has_helped else self._failures + 1
        self._charged += (
            -effort if has_helped else effort * (1 + self._failures / _FAILURES_TO_DOUBLE)
        )

    def around(self, best: Found) -> Piece | None:
        """Return the next neighbourhood of `best`, or None if that does not lie in the piece."""
        if self._traced[0] is not best:
            self._traced = best, best.traced_back_to(self._piece.origin)
        elements, size = self._traced[1], len(self._is_swept)
        if elements is None:
            return None
        chosen = np.zeros(self._piece.network.elements, np.bool_)
        chosen[elements] = True
        (vertices, edges), ends = np.split(chosen, [size]), self._piece.network.ends
        window = self._next_window(vertices)
        edges |= window[ends[:, 0]] & window[ends[:, 1]]
        return self._piece.without(~(vertices | window), ~edges).compacted()

    def _next_window(self, tree: Bools) -> Bools:
        """Windows overlap, since only the inner half of each counts as swept."""
        if not len(centres := np.flatnonzero(tree & ~self._is_swept)):
            self._is_swept[:], self._size = False, round(_GROWTH * self._size)
            if 2 * self._size > len(tree):
                self._size = _FIRST_SIZE
            centres = np.flatnonzero(tree)
        window, order = (
            np.zeros(len(tree), np.bool_),
            np.full(self._size, self._rng.choice(centres)),
        )
        _search_breadth_first(self._arcs, order, window)
        self._is_swept[order[: self._size // 2]] = True
        return window


@inner_kernel
def _search_breadth_first(arcs: Arcs, order: Ints, reached: Bools) -> None:
    """Fill `order` with the vertices nearest to its first, as far as it has room."""
    reached[order[0]], count, scanned = True, 1, 0
    while scanned < count:
        vertex = order[scanned]
        scanned += 1
        for arc in arcs.leaving[arcs.out_starts[vertex] : arcs.out_starts[vertex + 1]]:
            head = arcs.heads[arc]
            if count < len(order) and head < len(reached) and not reached[head]:
                reached[head], order[count] = True, head
                count += 1
