"""Branching on the number of columns, and on groups of a subproblem's variables."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bnp import Candidate, Node, Subproblem
from bnp.branching._expressions import fractions, most_fractional


class CountAndGroups:
    """Offers the number of columns and the sums of groups side by side, for strong branching.

    In routing these are the vehicles, and the edges as groups of two arcs.

    Parameters
    ----------
    groups
        For each integer variable the number of its group; by default each is alone.
    """

    def __init__(self, subproblem: Subproblem, groups: ArrayLike | None = None) -> None:
        self._subproblem = subproblem
        self._groups = np.arange(subproblem.size) if groups is None else np.array(groups, np.int64)

    def __call__(self, node: Node) -> Iterator[Candidate]:
        subproblem = self._subproblem
        if fractions(count := node.counts(subproblem).sum(keepdims=True)).any():
            yield Candidate.rounding(subproblem.count(), count[0], (self, None))
        values = np.bincount(
            self._groups, node[subproblem].reshape(-1, subproblem.size).sum(axis=0)
        )
        for group in most_fractional(values.astype(float)).tolist():
            members = np.flatnonzero(self._groups == group)
            total = subproblem[(slice(None), members) if subproblem.is_family else members]
            yield Candidate.rounding(total, values[group], (self, group))
