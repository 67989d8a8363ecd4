"""Removes the columns that are in no cover within an upper bound."""

import math

import numpy as np

from bnp import Deadline
from bnp.kernels import Floats, kernel
from bnp.lp import BasisStatus, LinearProgram, LPStatus
from bnp.models.set_cover._instance import Instance, Lists

_TOLERANCE = 1e-9
_ROWS_AT_A_TIME = 60
_WINDOW = 40


class Relaxation:
    """The covering LP over the rows that matter at the moment, and the columns that are left.

    For any multipliers ``u >= 0``, a cover with column ``j`` costs at least the Lagrangian bound
    plus the reduced cost of ``j``. So each dual vector, optimal or not, tests all columns.

    Attributes
    ----------
    alive
        The columns that are not fixed.
    cascade
        Fixed columns leave the LP, which raises later bounds and so fixes more.
    bound
        The best bound so far on covers within the upper bound.
    """

    def __init__(
        self, instance: Instance, upper_bound: float, deadline: Deadline, cascade: bool = False
    ) -> None:
        self._instance, self._deadline = instance, deadline
        self._scale = 1 / (instance.costs.mean() or 1) if instance.shape[1] else 1.0
        self._costs = instance.costs * self._scale
        self._limit = upper_bound * self._scale + _TOLERANCE * (1 + abs(upper_bound * self._scale))
        self.alive, self.bound = np.ones(instance.shape[1], bool), 0.0
        self.cascade = cascade
        self.values = self.reduced = np.zeros(len(self._costs))
        self._rows = np.empty(0, int)
        self.lp = LinearProgram()
        empty = np.zeros(len(self._costs) + 1), np.empty(0), np.empty(0)
        self.lp.add_columns(self._costs, 0 * self._costs, np.ones(len(self._costs)), empty)

    def solve(self, forced: int | None = None) -> None:
        """Solve with a column at 1, until that column is fixed or all rows are covered."""
        lp, instance = self.lp, self._instance
        if forced is not None:
            lp.set_bounds([forced], [1], [1])
        while (
            status := lp.solve(self._deadline, cutoff=self._limit + 1e-7)
        ) is not LPStatus.STOPPED:
            if status is LPStatus.INFEASIBLE:  # Some row has only fixed columns left.
                self.alive[:] = False
                break
            _, self.values, duals, _ = lp.solution()
            self._test(duals.clip(0))
            if status is LPStatus.CUTOFF or (forced is not None and not self.alive[forced]):
                break
            coverage = _coverage(instance.by_column, self.values, instance.shape[0])
            if not self._add_rows(coverage):
                break
        if forced is not None:
            lp.set_bounds([forced], [0], [self.alive[forced] or not self.cascade])

    def _test(self, duals: Floats) -> None:
        multipliers = np.zeros(self._instance.shape[0])
        multipliers[self._rows] = duals
        self.reduced = self._costs - _coverage(self._instance.by_row, multipliers, len(self._costs))
        counted = self.alive if self.cascade else slice(None)
        bound = duals.sum() + self.reduced[counted].clip(max=0).sum()
        self.bound = max(self.bound, bound / self._scale)
        fixed = np.flatnonzero(self.alive & (bound + self.reduced.clip(0) > self._limit))
        self.alive[fixed] = False
        if self.cascade:
            self.lp.set_bounds(fixed, np.zeros(len(fixed)), np.zeros(len(fixed)))

    def _add_rows(self, coverage: Floats) -> bool:
        """Add the most violated rows, and make room by dropping slack ones."""
        violated = np.flatnonzero(coverage < 1 - 1e-7)
        violated = violated[
            np.argsort(coverage[violated] + self._noise(len(violated)))[:_ROWS_AT_A_TIME]
        ]
        if not len(violated):
            return False
        tight = self.lp.basis()[1] != BasisStatus.BASIC
        if len(tight) > 3 * tight.sum() + 2 * _ROWS_AT_A_TIME:
            keep = tight | (coverage[self._rows] < 1.1)
            self.lp.keep_rows(keep)
            self._rows = self._rows[keep]
        rows = self._instance.matrix[violated]
        self.lp.add_rows(
            np.ones(len(violated)),
            np.full(len(violated), math.inf),
            (rows.indptr, rows.indices, rows.data),
        )
        self._rows = np.append(self._rows, violated)
        return True

    def _noise(self, count: int) -> Floats:
        """Rows that are equally violated tend to be neighbours; this spreads the choice."""
        return 0.1 * (np.arange(count) * 0.618 % 1)


def reduced_cost_fixing(
    instance: Instance, upper_bound: float, deadline: Deadline | None = None
) -> Instance:
    """Drop the columns that the LP's duals rule out. Every cover within the bound survives."""
    relaxation = Relaxation(instance, upper_bound, deadline or Deadline())
    relaxation.solve()
    return instance.keeping(relaxation.alive)


def strong_fixing(
    instance: Instance, upper_bound: float, deadline: Deadline | None = None
) -> Instance:
    """Drop exactly the columns with which the LP is above the bound."""
    relaxation = Relaxation(instance, upper_bound, deadline or Deadline())
    relaxation.solve()
    probe_columns(instance, relaxation, deadline or Deadline())
    return instance.keeping(relaxation.alive)


def probe_columns(
    instance: Instance, relaxation: Relaxation, deadline: Deadline, least_yield: float = 0
) -> None:
    """Force each column in turn, next the one whose rows are most like the last's (Jaccard).

    It gives up once the recent LPs have fixed fewer than `least_yield` columns each.
    """
    open_columns = relaxation.alive & (relaxation.values < 1 - 1e-9)
    sizes = np.diff(instance.by_column.starts)
    column = int(np.where(open_columns, relaxation.reduced, -np.inf).argmax()) if len(sizes) else 0
    left = []
    while open_columns.any() and not deadline.expired:
        relaxation.solve(column)
        open_columns &= relaxation.alive
        open_columns[column] = False
        left.append(relaxation.alive.sum())
        if len(left) > _WINDOW and left[-_WINDOW] - left[-1] < least_yield * _WINDOW:
            return
        own = np.zeros(instance.shape[0])
        own[instance.by_column.members[slice(*instance.by_column.starts[column : column + 2])]] = 1
        shared = _coverage(instance.by_row, own, len(sizes))
        column = int(
            np.where(open_columns, shared / (sizes + sizes[column] - shared).clip(1), -1).argmax()
        )


@kernel
def _coverage(lists: Lists, weights: Floats, size: int) -> Floats:
    """Add each list's weight to its members."""
    starts, members = lists
    sums = np.zeros(size)
    for own in range(len(weights)):
        for position in range(starts[own], starts[own + 1] if weights[own] else 0):
            sums[members[position]] += weights[own]
    return sums
