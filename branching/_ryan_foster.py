"""Ryan and Foster's branching for set partitioning."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bnp import Candidate, ModelError, Node, Pair, Problem, Subproblem
from bnp.branching._expressions import most_fractional


class RyanFoster:
    """Decides that two items are in the same column, or that they are not.

    That loses no solution if each item is in at most one column. The rule checks this before the
    solve, and refuses a problem in which it does not see a row that says so.

    Parameters
    ----------
    subproblem
        Its variables are the items.
    pairs
        Branch only on these pairs, such as the edges of a graph, while any of them is fractional.
    hereditary
        Promise that taking an item out of a column gives a column that is no dearer and that
        harms no row but the item's own. Then covering rows are as good as partitioning ones.
    """

    def __init__(
        self, subproblem: Subproblem, pairs: ArrayLike | None = None, *, hereditary: bool = False
    ) -> None:
        self.requires = [(subproblem, Pair)]
        self._subproblem, self._hereditary = subproblem, hereditary
        self._pairs = None if pairs is None else np.array(pairs, np.int64).reshape(-1, 2)

    def prepare(self, problem: Problem) -> None:
        """Raise unless the rule is valid for `problem`."""
        subproblem = self._subproblem
        binary = (
            subproblem.integer & (subproblem.lower >= 0).all(0) & (subproblem.upper <= 1).all(0)
        )
        least, most = problem.implied_range(subproblem)
        if not subproblem.integer_columns:
            reason = "its columns may be mixed (integer_columns=False)"
        elif not binary.all():
            reason = f"its variable {binary.argmin()} is not binary"
        elif self._hereditary and (least > 1).any():
            reason = f"its item {(least > 1).argmax()} must be in several columns"
        elif not self._hereditary and (most > 1).any():
            reason = (
                f"no row keeps its item {(most > 1).argmax()} to one column, so a solution may "
                "have two items both together and apart; partition with == 1, or pass "
                "hereditary=True if every subset of a column is a column"
            )
        else:
            return
        raise ModelError(f"Ryan-Foster branching is not valid for {subproblem.name}: {reason}")

    def __call__(self, node: Node) -> Iterator[Candidate]:
        subproblem = self._subproblem
        columns = [(c, w) for c, w in node.columns(subproblem) if len(c.indices)]
        members = np.zeros((len(columns), subproblem.size))
        for row, (column, _) in zip(members, columns, strict=True):
            row[column.indices] = 1
        weights = np.array([weight for _, weight in columns])
        shared = (members.T * weights) @ members
        # Keeping a pair together cuts the point off only if some column splits it.
        split = shared.diagonal()[:, None] + shared.diagonal() - 2 * shared
        shared = np.where(split > 1e-6, shared.clip(max=1 - 1e-3), 0)
        for pairs in (self._pairs, np.argwhere(np.triu(shared, 1))):
            if pairs is not None and len(best := most_fractional(shared[*pairs.T])):
                for first, second in pairs[best].tolist():
                    children = [
                        [Pair(subproblem, first, second, together)] for together in (False, True)
                    ]
                    value = shared[first, second]
                    yield Candidate(children, (self, first, second), (value, 1 - value))
                return
