"""Branching on regions of nearby blocks, for a family whose blocks have distances."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp import Candidate, Forbid, ModelError, Node, Problem, Subproblem
from bnp.branching._expressions import fractions
from bnp.kernels import Bools, Floats, Ints

_TURNS = 10  # Each offers one candidate of either kind, and strong branching tries twenty.
_LARGEST_COUNT = 2  # A ball with more columns has many ways to gain or lose one, so moves little.
_USED = 1e-6  # A block with less of a column, or of an item, has only the LP's rounding.


class _Division(NamedTuple):
    """Two groups of the blocks that share an item, and how much of the item each has."""

    score: float
    item: int
    groups: tuple[Ints, Ints]
    shares: tuple[float, float]


class BlockRegions:
    """Branches on how many columns come from a region of blocks, or on which region has an item.

    It suits a family in which nearby blocks can stand in for each other, like the centres of
    districts: branching on one block would only move the column to the next. Pricing gets costs and
    forbidden variables, and no pairs. Only a binary variable that a row keeps to one column counts
    as an item, so the rule is also valid for covers.

    Parameters
    ----------
    family
        Its columns must not be mixed.
    distances
        From each block to each other. They only choose the regions, so any will do.
    """

    def __init__(self, family: Subproblem, distances: ArrayLike) -> None:
        self.requires = [(family, Forbid)]
        self._family, self._distances = family, np.asarray(distances, np.float64)
        self._is_item: Bools = np.zeros(family.size, bool)
        if not family.is_family or self._distances.shape != (family.blocks, family.blocks):
            raise ModelError(
                f"BlockRegions needs a family and a square matrix of distances between its blocks; "
                f"{family.name} has {family.blocks}, and the shape is {self._distances.shape}"
            )
        if not np.isfinite(self._distances).all():
            raise ModelError("the distances of BlockRegions must be finite")

    def prepare(self, problem: Problem) -> None:
        """Raise unless the rule is valid for `problem`, and find its items."""
        family = self._family
        if not family.integer_columns:
            raise ModelError(
                f"branching on regions is not valid for {family.name}: "
                "its columns may be mixed (integer_columns=False)"
            )
        _, most = problem.implied_range(family)
        self._is_item = family.integer & (family.lower >= 0).all(axis=0) & (most <= 1)

    def __call__(self, node: Node) -> Iterator[Candidate]:
        on_items = self._items(node[self._family])
        on_counts = self._counts(node.counts(self._family))
        for _ in range(_TURNS):
            yield from islice(on_items, 1)
            yield from islice(on_counts, 1)

    def _counts(self, counts: Floats) -> Iterator[Candidate]:
        """Balls end midway between used blocks. Wide gaps come first: they are hard to jump."""
        used = np.flatnonzero(counts > _USED)
        between = self._distances[np.ix_(used, used)]
        nearest = np.argsort(between, axis=1, kind="stable")
        radii = np.take_along_axis(between, nearest, axis=1)
        within = counts[used][nearest].cumsum(axis=1)[:, :-1]
        scores = fractions(within) * np.diff(radii, axis=1) * (within < _LARGEST_COUNT)
        seen = set()
        for choice in np.argsort(-scores, axis=None, kind="stable")[: np.count_nonzero(scores)]:
            middle, last = divmod(int(choice), len(used) - 1)
            ball = self._distances[used[middle]] <= radii[middle, last : last + 2].mean()
            count = counts[ball].sum(keepdims=True)
            if (holds := ball[used].tobytes()) not in seen and fractions(count).any():
                seen.add(holds)
                expression = self._family.count(np.flatnonzero(ball))
                yield Candidate.rounding(expression, count[0], (self, ball.tobytes()))

    def _items(self, values: Floats) -> Iterator[Candidate]:
        """Each block joins the nearer group, and each child forbids the item to one region."""
        is_shared = self._is_item & ((values > _USED).sum(axis=0) > 1)
        shared = np.flatnonzero(is_shared).tolist()
        divisions = [self._divide(item, values[:, item]) for item in shared]
        for _, item, (first, second), shares in sorted(divisions, key=lambda own: -own.score):
            region = self._distances[first].min(axis=0) < self._distances[second].min(axis=0)
            region[first], region[second] = True, False
            children = [
                [Forbid(self._family[np.flatnonzero(side), item])] for side in (region, ~region)
            ]
            yield Candidate(children, (self, item), shares)

    def _divide(self, item: int, shares: Floats) -> _Division:
        """Line the item's blocks up between the two farthest, and cut at a wide and even gap."""
        used = np.flatnonzero(shares > _USED)
        between = self._distances[np.ix_(used, used)]
        one, other = divmod(int(between.argmax()), len(used))
        places = between[one] - between[other]
        order = np.argsort(places, kind="stable")
        before = shares[used[order]].cumsum()[:-1]
        after = shares[used].sum() - before
        scores = np.minimum(before, after) * np.diff(places[order])
        cut = int(scores.argmax())
        groups = used[order[: cut + 1]], used[order[cut + 1 :]]
        return _Division(scores[cut], item, groups, (before[cut], after[cut]))
