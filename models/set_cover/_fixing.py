"""Removes the columns that are in no cover within an upper bound."""

import math

import numpy as np

from bnp import Deadline, SolverError
from bnp.kernels import Floats
from bnp.lp import BasisStatus, LinearProgram, LPStatus
from bnp.models._units import unit_near
from bnp.models.set_cover._bounds import EPSILON, added_up, lagrangian_bound
from bnp.models.set_cover._instance import Instance

_LARGEST_COST = 2.0**30  # In the LP, whose duals are then only less good, and as valid as any.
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
        self._scale = _scale(instance)
        self._costs = instance.costs * self._scale
        # The caller has added up a cover's costs, in whatever order.
        self._limit = upper_bound * self._scale * (1 + EPSILON * min(instance.shape))
        self.alive, self.bound = np.ones(instance.shape[1], bool), 0.0
        self.cascade = cascade
        self.values = self.reduced = np.zeros(len(self._costs))
        self._rows = np.empty(0, int)
        self.lp = LinearProgram()
        empty = np.zeros(len(self._costs) + 1), np.empty(0), np.empty(0)
        costs = self._costs.clip(max=_LARGEST_COST)
        self.lp.add_columns(costs, 0 * costs, np.ones(len(costs)), empty)

    def solve(self, forced: int | None = None) -> None:
        """Solve with a column at 1, until that column is fixed or all rows are covered."""
        lp, instance = self.lp, self._instance
        if forced is not None:
            lp.set_bounds([forced], [1], [1])
        while (status := self._solve_lp()) is not LPStatus.STOPPED:
            if status is LPStatus.INFEASIBLE:  # Some row should have only fixed columns left.
                self.alive &= added_up(
                    instance.by_column, 1.0 * self.alive, instance.shape[0]
                ).all()
                break
            _, self.values, duals, _ = lp.solution()
            self._test(duals.clip(0))
            if status is LPStatus.CUTOFF or (forced is not None and not self.alive[forced]):
                break
            coverage = added_up(instance.by_column, self.values, instance.shape[0])
            if not self._add_rows(coverage):
                break
        if forced is not None:
            lp.set_bounds([forced], [0], [self.alive[forced] or not self.cascade])

    def _solve_lp(self) -> LPStatus:
        """Nothing rests on the LP's word, so a failure only leaves columns unfixed."""
        try:
            return self.lp.solve(self._deadline, cutoff=self._limit + 1e-7 + 1e-12 * self._limit)
        except SolverError:
            return LPStatus.STOPPED

    def _test(self, duals: Floats) -> None:
        multipliers = np.zeros(self._instance.shape[0])
        multipliers[self._rows] = duals
        counted = self.alive if self.cascade else None
        bound, self.reduced = lagrangian_bound(self._instance, self._costs, multipliers, counted)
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
        shared = added_up(instance.by_row, own, len(sizes))
        column = int(
            np.where(open_columns, shared / (sizes + sizes[column] - shared).clip(1), -1).argmax()
        )


def _scale(instance: Instance) -> float:
    """Return a power of two that brings the costs that matter near 1: the least of each row."""
    starts, members = instance.by_row
    least = np.minimum.reduceat(instance.costs[members], starts[:-1][np.diff(starts) > 0])
    sizes = least[least > 0] if least.any() else instance.costs[instance.costs > 0]
    return 1 / unit_near(max(float(np.median(sizes)), 1e-200)) if len(sizes) else 1.0
