"""An LP that is solved again, more carefully, until the answer stands."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bnp import _tolerances
from bnp._deadline import Deadline
from bnp._errors import NumericalError
from bnp.kernels import Bools, Floats
from bnp.lp import _extended
from bnp.lp._data import LPStatus, Precision, Solution, Statuses
from bnp.lp._interface import Compressed, Interface, Parameter
from bnp.lp._rays import cleaned, proves_infeasible, proves_unbounded

_WELL_SCALED = 2.0**-5, 2.0**7  # Within this range, scaling costs more time than it saves.
_STEPS_PER_LINE = 1_000  # So many steps per row and column mean that the solver cycles.

_Settings = dict[Parameter, float]

_SETTINGS: _Settings = {
    Parameter.FROM_SCRATCH: 0,
    Parameter.SCALING: 0,
    Parameter.PRESOLVING: 0,
    Parameter.FEASIBILITY: _tolerances.LP,
    Parameter.DUAL_FEASIBILITY: _tolerances.LP,
    Parameter.MARKOWITZ: 0.01,
    Parameter.ROW_REPRESENTATION: 1.2,
    Parameter.TIMING: 2,
}

_TIGHT: _Settings = {
    Parameter.FEASIBILITY: _tolerances.TIGHT_LP,
    Parameter.DUAL_FEASIBILITY: _tolerances.TIGHT_LP,
    Parameter.MARKOWITZ: 0.5,
}

_RETRIES: tuple[_Settings, ...] = (
    {Parameter.FROM_SCRATCH: 1, Parameter.SCALING: 1},
    {Parameter.FROM_SCRATCH: 1, Parameter.SCALING: 0, Parameter.MARKOWITZ: 0.5},
    {Parameter.FROM_SCRATCH: 1, Parameter.SCALING: 2, Parameter.PRESOLVING: 1},
    {Parameter.FROM_SCRATCH: 1, Parameter.FEASIBILITY: 1e-6, Parameter.DUAL_FEASIBILITY: 1e-6},
)


class LinearProgram:
    """``min c @ x`` subject to ``lower <= A @ x <= upper`` and bounds on ``x``.

    Each solve starts from the basis of the last. `LPStatus.INFEASIBLE` and `LPStatus.UNBOUNDED`
    come only with a ray that has been checked. An optimum is one within the solver's tolerances,
    so a bound that is to prove something should be recomputed from the duals.
    """

    def __init__(self) -> None:
        self._solver = Interface()
        self.close = self._solver.close
        """Call this to free the solver's memory now."""
        self.dual_ray: Floats = np.empty(0)
        """After `LPStatus.INFEASIBLE`, multipliers of the rows whose sum no point satisfies."""
        self._settings = dict(_SETTINGS)
        self._solver.set(self._settings)
        self._extended_solution: Solution | None = None

    @property
    def rows(self) -> int:
        """The number of rows."""
        return self._solver.rows

    @property
    def columns(self) -> int:
        """The number of columns."""
        return self._solver.columns

    @property
    def iterations(self) -> int:
        """All simplex steps so far."""
        return self._solver.iterations

    @iterations.setter
    def iterations(self, count: int) -> None:
        self._solver.iterations = count

    @property
    def best_precision(self) -> Precision:
        """The highest precision on offer at the LP's present size."""
        return Precision.WIDENED if self.rows <= _extended.MOST_ROWS else Precision.TIGHT

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Compressed
    ) -> None:
        """Append columns; the indices of `entries` are rows."""
        self._scale_if_needed(entries)
        self._solver.add_columns(costs, lower, upper, entries)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Compressed) -> None:
        """Append rows; the indices of `entries` are columns."""
        self._scale_if_needed(entries)
        self._solver.add_rows(lower, upper, entries)

    def keep_columns(self, keep: Bools) -> None:
        """Delete the other columns. The rest keep their order."""
        self._solver.keep_columns(keep)

    def keep_rows(self, keep: Bools) -> None:
        """Delete the other rows. The rest keep their order."""
        self._solver.keep_rows(keep)

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of some columns."""
        self._solver.set_bounds(columns, lower, upper)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        """Change the costs of some columns."""
        self._solver.set_costs(columns, costs)

    def basis(self) -> tuple[Statuses, Statuses]:
        """Return the `BasisStatus` of each column and of each row."""
        return self._solver.basis()

    def set_basis(self, columns: ArrayLike, rows: ArrayLike) -> None:
        """Start the next solve from this basis."""
        self._solver.set_basis(columns, rows)

    def solve(
        self,
        deadline: Deadline | None = None,
        *,
        primal: bool = False,
        cutoff: float = math.inf,
        max_iterations: int = 2**31 - 1,
        precision: Precision = Precision.STANDARD,
    ) -> LPStatus:
        """Run the dual or the primal simplex method; the dual one may end at `cutoff`.

        If the solver fails, or its ray does not hold, the solve is repeated with other settings
        and at last in extended precision. If that fails too, it raises `SolverError`.
        `LPStatus.STOPPED` means that the deadline or `max_iterations` came first.
        """
        self._extended_solution = None
        self._solver.set({Parameter.OBJECTIVE_LIMIT: float(cutoff)})
        can_extend = self.best_precision >= Precision.EXTENDED
        outcome = None
        if precision < Precision.EXTENDED or not can_extend:
            for settings in (_TIGHT if precision else {}, *_RETRIES):
                self._solver.set(self._settings | settings)
                if outcome := self._run(deadline, primal, max_iterations):
                    break
                primal = not primal
        if not outcome and can_extend:
            outcome = self._run_extended(deadline or Deadline(), precision is Precision.WIDENED)
        if not outcome:
            raise NumericalError("the LP solver failed; look for very large or tiny numbers")
        return outcome

    def solution(self) -> tuple[float, Floats, Floats, Floats]:
        """Return the objective, the columns' values, the rows' duals and the reduced costs."""
        return self._extended_solution or self._solver.solution()

    def _run(self, deadline: Deadline | None, primal: bool, max_iterations: int) -> LPStatus | None:
        """Return the solver's answer if it stands."""
        solver = self._solver
        most = min(max_iterations, _STEPS_PER_LINE * (self.rows + self.columns + 1))
        outcome = solver.run(deadline, primal, most)
        if outcome is LPStatus.INFEASIBLE:
            arrays, ray = solver.arrays(), solver.dual_ray()
            for candidate in (cleaned(ray), ray):
                if proves_infeasible(arrays, candidate):
                    self.dual_ray = candidate
                    return outcome
            return None
        if outcome is LPStatus.UNBOUNDED:
            return (
                outcome if proves_unbounded(solver.arrays(), cleaned(solver.primal_ray())) else None
            )
        if outcome is LPStatus.STOPPED and most < max_iterations:
            return outcome if deadline and deadline.expired else None
        return outcome

    def _run_extended(self, deadline: Deadline, widened: bool) -> LPStatus | None:
        answer = _extended.solve(self._solver.arrays(), self.basis(), deadline, widened)
        if answer is None:
            return None
        self._extended_solution, self.dual_ray = answer.solution, answer.solution.duals
        self.set_basis(*answer.basis)
        return answer.status

    def _scale_if_needed(self, entries: Compressed) -> None:
        """Scaling costs time in every solve, so it starts with the first entry that needs it."""
        if not self._settings[Parameter.SCALING] and len(sizes := np.abs(entries[2])):
            if sizes.min() < _WELL_SCALED[0] or sizes.max() > _WELL_SCALED[1]:
                self._settings[Parameter.SCALING] = 1
                self._solver.set(self._settings)
