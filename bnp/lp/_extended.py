"""The primal simplex method with a hundred digits: the last resort for a small LP.

It starts from the basis at which the ordinary solver has ended, so it mostly takes a few steps.
"""

import decimal
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from bnp._deadline import Deadline
from bnp._tolerances import ROUNDING
from bnp.kernels import Floats, Ints
from bnp.lp._data import Arrays, BasisStatus, LPStatus, Solution, Statuses
from bnp.lp._rays import proves_infeasible, proves_unbounded

MOST_ROWS = 300
"""The inverse of the basis is dense, and at this size it can take seconds."""

_DIGITS = 100
_ZERO: Any = Decimal("1e-50")  # Half of the digits may be lost to the condition of the basis.
_STEPS_PER_VARIABLE = 50  # Far beyond what the simplex method needs, unless it cycles.
_STALLS_BEFORE_BLAND = 20  # Bland's rule cannot cycle, but is slow.
_ROW_ERROR = Decimal(16 * ROUNDING)  # Above what a proof is charged for rounding, in all.
_MOST_WIDENINGS = 20

_Decimals = NDArray[Any]


class Answer(NamedTuple):
    """How the solve ended. If the LP is infeasible, the solution's duals are the proof."""

    status: LPStatus
    solution: Solution
    basis: tuple[Statuses, Statuses]


def solve(
    lp: Arrays, basis: tuple[Statuses, Statuses], deadline: Deadline, widened: bool
) -> Answer | None:
    """Return the answer, or None if it cannot be proved in double precision.

    An LP that is infeasible only by the rounding of its data is solved with the rows of its
    proof widened. If `widened`, all rows are from the start.
    """
    with decimal.localcontext(prec=_DIGITS):
        simplex = _Simplex(lp, np.concatenate(basis), deadline)
        if widened:
            simplex.widen_all(abs(lp.matrix))
        for _ in range(_MOST_WIDENINGS):
            status = simplex.run()
            if status is None:
                return None
            solution = simplex.solution()
            if status is LPStatus.INFEASIBLE and not proves_infeasible(lp, solution.duals):
                simplex.widen_proof(abs(lp.matrix) @ np.abs(solution.primal))
            elif status is LPStatus.UNBOUNDED and not proves_unbounded(lp, simplex.ray):
                return None
            else:
                return Answer(status, solution, simplex.basis())
    return None


class _Simplex:
    """Works on ``A x - s = 0``: the variables are the columns, then one activity per row.

    While a basic variable is out of its bounds, the objective is the sum of these violations.
    """

    def __init__(self, lp: Arrays, statuses: Statuses, deadline: Deadline) -> None:
        self._deadline = deadline
        self._rows, self._columns = rows, columns = lp.matrix.shape
        self._starts = np.append(lp.matrix.indptr, lp.matrix.nnz + 1 + np.arange(rows))
        self._indices = np.append(lp.matrix.indices, np.arange(rows))
        self._values = _decimals(np.append(lp.matrix.data, np.full(rows, -1.0)))
        self._owners = np.repeat(np.arange(rows + columns), np.diff(self._starts))
        self._costs = _decimals(np.append(lp.costs, np.zeros(rows)))
        self._lower = _decimals(np.append(lp.lower, lp.row_lower))
        self._upper = _decimals(np.append(lp.upper, lp.row_upper))
        self._at_upper = statuses == BasisStatus.UPPER
        self._basic: Ints = columns + np.arange(rows)
        self._inverse = _decimals(-np.eye(rows))
        self._point, self._reduced, self._duals = self._costs, self._costs, self._costs[columns:]
        self.ray: Floats = np.zeros(columns)
        self._install(statuses == BasisStatus.BASIC)

    def run(self) -> LPStatus | None:
        """Pivot to the end; None if that takes too many steps."""
        stalls = 0
        self._compute_point()
        for _ in range(_STEPS_PER_VARIABLE * (len(self._costs) + 1)):
            if self._deadline.expired:
                return LPStatus.STOPPED
            violations = self._violations()
            self._price(violations)
            entering = self._entering(bland=stalls > _STALLS_BEFORE_BLAND)
            if entering is None:
                return LPStatus.INFEASIBLE if violations.any() else LPStatus.OPTIMAL
            length = self._step(entering, violations)
            if length.is_infinite():
                return LPStatus.UNBOUNDED
            stalls = 0 if length > _ZERO else stalls + 1
        return None

    def widen_all(self, sizes: csc_array) -> None:
        """Move all sides by their rows' rounding errors; `sizes` is the matrix without signs."""
        self._compute_point()
        point = _floats(np.minimum(np.maximum(self._point, self._lower), self._upper))
        amounts = np.abs(point)
        amounts[self._basic] += 1  # A basic variable may well be 1 in the next solution.
        margins = _ROW_ERROR * _decimals(sizes @ amounts[: self._columns])
        self._lower[self._columns :] -= margins
        self._upper[self._columns :] += margins

    def widen_proof(self, terms: Floats) -> None:
        """Move the sides in the proof of infeasibility, in proportion to `terms`, to undo it."""
        own = slice(self._columns, None)
        nearest = np.minimum(np.maximum(self._point, self._lower), self._upper)
        sizes = (_decimals(terms) + abs(nearest[own])) * (abs(self._duals) > _ZERO)
        weight = max((abs(self._duals) * sizes).sum(), _ZERO)
        share = min(abs(self._point - nearest).sum() / weight, _ROW_ERROR)
        self._lower[own] -= share * sizes * (self._duals > 0)
        self._upper[own] += share * sizes * (self._duals < 0)

    def solution(self) -> Solution:
        """Return the last point and its duals."""
        own = slice(self._columns)
        value = float((self._costs * self._point).sum())
        return Solution(value, *map(_floats, (self._point[own], self._duals, self._reduced[own])))

    def basis(self) -> tuple[Statuses, Statuses]:
        """Return the statuses of the columns and of the rows."""
        statuses = np.full(len(self._costs), BasisStatus.FREE, np.int32)
        statuses[self._point == self._upper] = BasisStatus.UPPER
        statuses[self._point == self._lower] = BasisStatus.LOWER
        statuses[self._basic] = BasisStatus.BASIC
        return statuses[: self._columns], statuses[self._columns :]

    def _install(self, wanted: NDArray[np.bool_]) -> None:
        """Pivot the wanted columns into the basis of all activities, where they are independent."""
        for variable in np.flatnonzero(wanted[: self._columns]).tolist():
            column = self._in_basis(variable)
            sizes = abs(column) * ~wanted[self._basic]
            if sizes.max(initial=0) > _ZERO and not self._deadline.expired:
                self._pivot(int(sizes.argmax()), variable, column)

    def _compute_point(self) -> None:
        point = np.where(self._at_upper, self._upper, self._lower)
        point = np.where(np.isinf(_floats(point)), _finite_bound(self._lower, self._upper), point)
        point[self._basic] = Decimal(0)
        activity = _decimals(np.zeros(self._rows))
        np.add.at(activity, self._indices, self._values * point[self._owners])
        point[self._basic] = -(self._inverse @ activity)
        self._point = point

    def _violations(self) -> Ints:
        """Return for each basic variable 1 above its bounds, -1 below them, and 0 within."""
        basic, values = self._basic, self._point[self._basic]
        above, below = values > self._upper[basic] + _ZERO, values < self._lower[basic] - _ZERO
        return above.astype(np.int64) - below

    def _price(self, violations: Ints) -> None:
        costs = self._costs
        if violations.any():
            costs = _decimals(np.zeros(len(costs)))
            costs[self._basic] = _decimals(violations)
        self._duals = costs[self._basic] @ self._inverse
        self._reduced = costs.copy()
        np.subtract.at(self._reduced, self._owners, self._values * self._duals[self._indices])

    def _entering(self, bland: bool) -> int | None:
        may_move = np.where(self._reduced < 0, self._point < self._upper, self._point > self._lower)
        may_move[self._basic] = False
        gains = abs(self._reduced) * may_move
        if not (improving := gains > _ZERO).any():
            return None
        return int(improving.argmax() if bland else gains.argmax())

    def _step(self, entering: int, violations: Ints) -> Decimal:
        """Move `entering` until a variable meets a bound, and return how far it has gone."""
        sign = 1 if self._reduced[entering] < 0 else -1
        column = self._in_basis(entering)
        rates = -sign * column
        end = self._upper[entering] if sign > 0 else self._lower[entering]
        length, leaving, row = abs(end - self._point[entering]), entering, -1
        for position in np.flatnonzero(abs(rates) > _ZERO).tolist():
            variable, rising = self._basic[position], rates[position] > 0
            if violations[position] == (1 if rising else -1):
                continue  # It moves further out, which the objective accounts for.
            to_upper = violations[position] > 0 or (violations[position] == 0 and rising)
            bound = self._upper[variable] if to_upper else self._lower[variable]
            room = max((bound - self._point[variable]) / rates[position], Decimal(0))
            if room.is_finite() and (room, variable) < (length, leaving):
                length, leaving, row, end = room, variable, position, bound
        if length.is_infinite():
            ray = np.zeros(len(self._costs))
            ray[self._basic], ray[entering] = _floats(rates), sign
            self.ray = ray[: self._columns]
            return length
        self._point[self._basic] += length * rates
        self._point[entering] += sign * length
        self._point[leaving], self._at_upper[leaving] = end, end == self._upper[leaving]
        if leaving != entering:
            self._pivot(row, entering, column)
        return length

    def _in_basis(self, variable: int) -> _Decimals:
        """Return the variable's column in terms of the basis."""
        own = slice(self._starts[variable], self._starts[variable + 1])
        return self._inverse[:, self._indices[own]] @ self._values[own]

    def _pivot(self, row: int, entering: int, column: _Decimals) -> None:
        pivot_row = self._inverse[row] / column[row]
        rows, columns = np.flatnonzero(column), np.flatnonzero(pivot_row)
        self._inverse[np.ix_(rows, columns)] -= np.outer(column[rows], pivot_row[columns])
        self._inverse[row], self._basic[row] = pivot_row, entering


def _finite_bound(lower: _Decimals, upper: _Decimals) -> _Decimals:
    """Return for each variable a finite bound, or 0 if it is free."""
    finite_upper = np.where(np.isinf(_floats(upper)), _decimals(np.zeros(1)), upper)
    return np.where(np.isinf(_floats(lower)), finite_upper, lower)


def _decimals(values: NDArray[Any]) -> _Decimals:
    return np.array([Decimal(v) for v in values.ravel().tolist()], object).reshape(values.shape)


def _floats(values: _Decimals) -> Floats:
    floats = values.astype(np.float64)
    return np.where(np.abs(floats) > float(_ZERO), floats, 0.0)
