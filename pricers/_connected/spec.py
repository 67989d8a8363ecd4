"""The family of vertex sets that the connected-subgraph pricers search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp import Deadline, ModelError
from bnp.graph import Adjacency, vertex_distances
from bnp.kernels import Bools, Floats, Ints

_WEIGHT_TOLERANCE = 1e-9
_SHARE_OF_A_UNIT = 1e-3  # Whole weights add up exactly, so only their bounds can be rounded.


class Windows(NamedTuple):
    """Each column of `weights`, summed over a set, lies between `least` and `most`."""

    weights: Floats
    least: Floats
    most: Floats


class ConnectedSets:
    """The non-empty connected vertex sets of a graph whose weights lie within bounds.

    Each block of a family has its own root. A variable says whether a vertex is in the set.

    Parameters
    ----------
    graph
        See `bnp.graph.undirected`.
    weights
        One per vertex, not negative; or a row of several, each with bounds of its own.
    lower, upper
        Bounds on the weight of a set. They are met up to a relative error of 1e-9, which for
        whole weights never reaches a unit.
    roots
        For each block the vertex that its sets contain, or None for a single unrooted block.
    allowed, required
        For each block, the vertices that its sets may, and must, contain.
    radius
        Rule out the vertices that are too far from the root to be in a set with it.
    deadline
        When it expires, the remaining roots keep their distant vertices, which is only slower.

    Attributes
    ----------
    allowed, required
        As above. Pass them to `Problem.add_subproblem` as ``upper`` and ``lower``.
    """

    def __init__(
        self,
        graph: Adjacency,
        weights: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        roots: Sequence[int] | Ints | None = None,
        allowed: ArrayLike = True,
        required: ArrayLike = False,
        radius: bool = True,
        deadline: Deadline | None = None,
    ) -> None:
        self.graph, self.size = graph, graph.size
        self.roots = None if roots is None else np.array(roots, np.int64)
        self.blocks = 1 if roots is None else len(roots)
        self.windows = windows_of(graph.size, weights, lower, upper)
        shape = self.blocks, self.size
        self.allowed: Bools = np.array(np.broadcast_to(allowed, shape), bool)
        self.required: Bools = np.array(np.broadcast_to(required, shape), bool)
        if self.roots is not None:
            self.required[np.arange(self.blocks), self.roots] = True
            if radius:
                self._apply_radius(self.roots.tolist(), deadline or Deadline())

    def _apply_radius(self, roots: list[int], deadline: Deadline) -> None:
        for weights, most in zip(self.windows.weights.T.copy(), self.windows.most, strict=True):
            for allowed, root in zip(self.allowed, roots, strict=True):
                if deadline.expired:
                    return
                allowed &= vertex_distances(self.graph, weights, root, allowed, most)[0] < math.inf


def windows_of(size: int, weights: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Windows:
    """Return the windows of `size` variables, with their tolerance."""
    given = np.asarray(weights, np.float64)
    if given.ndim > 2 or (given.ndim and len(given) not in (1, size)):
        raise ModelError(f"give one weight, or one row, for each of the {size} variables")
    table: Floats = np.empty((size, given.shape[1] if given.ndim == 2 else 1))
    table[...] = given if given.ndim == 2 else given.reshape(-1, 1)
    if not (np.isfinite(table) & (table >= 0)).all():
        raise ModelError("the weights of a connected subgraph must be finite and not negative")
    least = np.full(table.shape[1], lower, np.float64).clip(0)
    most = np.minimum(upper, table.sum(axis=0))
    widest = np.where((table == np.rint(table)).all(axis=0), _SHARE_OF_A_UNIT, math.inf)
    widest[table.sum(axis=0) > 2**53] = math.inf
    return Windows(
        table,
        np.maximum(least * (1 - _WEIGHT_TOLERANCE), np.nan_to_num(least) - widest),
        np.minimum(most * (1 + _WEIGHT_TOLERANCE), most + widest),
    )
