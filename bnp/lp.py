"""SCIP's LP solver over NumPy arrays, with warm starts and a deadline."""

import ctypes
import enum
import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnp import _tolerances
from bnp._deadline import Deadline
from bnp._errors import SolverError
from bnp._native import OKAY, call, status
from bnp.kernels import Bools, Floats

__all__ = ["BasisStatus", "LPStatus", "LinearProgram"]

Compressed = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Sparse vectors as starts, indices and values, like SciPy's ``indptr``, ``indices``, ``data``."""

_INFINITY = 1e100
_WELL_SCALED = 2.0**-5, 2.0**7
_SLICE_SECONDS = 0.5  # The solver cannot be interrupted, so it runs this long at a time.


class LPStatus(enum.Enum):
    """How an LP solve ended."""

    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    CUTOFF = enum.auto()
    STOPPED = enum.auto()


class BasisStatus(enum.IntEnum):
    """Where a column, or the activity of a row, stands in a basis."""

    LOWER = 0
    BASIC = 1
    UPPER = 2
    FREE = 3


class _Parameter(enum.IntEnum):
    FROM_SCRATCH = 0
    SCALING = 2
    PRESOLVING = 3
    PRICING = 4
    FEASIBILITY = 6
    DUAL_FEASIBILITY = 7
    OBJECTIVE_LIMIT = 9
    ITERATION_LIMIT = 10
    TIME_LIMIT = 11
    MARKOWITZ = 12
    ROW_REPRESENTATION = 13
    TIMING = 16


_SETTINGS: dict[_Parameter, float] = {
    _Parameter.FROM_SCRATCH: 0,
    _Parameter.SCALING: 0,
    _Parameter.PRESOLVING: 0,
    _Parameter.FEASIBILITY: _tolerances.LP,
    _Parameter.DUAL_FEASIBILITY: _tolerances.LP,
    _Parameter.MARKOWITZ: 0.01,
    _Parameter.ROW_REPRESENTATION: 1.2,
    _Parameter.TIMING: 2,
}

_RETRIES: tuple[dict[_Parameter, float], ...] = (
    {_Parameter.FROM_SCRATCH: 1, _Parameter.SCALING: 1},
    {_Parameter.FROM_SCRATCH: 1, _Parameter.SCALING: 0, _Parameter.MARKOWITZ: 0.5},
    {_Parameter.FROM_SCRATCH: 1, _Parameter.SCALING: 2, _Parameter.PRESOLVING: 1},
    {_Parameter.FROM_SCRATCH: 1, _Parameter.FEASIBILITY: 1e-6, _Parameter.DUAL_FEASIBILITY: 1e-6},
)


class LinearProgram:
    """``min c @ x`` subject to ``lower <= A @ x <= upper`` and bounds on ``x``.

    Each solve starts from the basis of the last. `iterations` counts all simplex steps so far.
    """

    def __init__(self) -> None:
        self._lp = ctypes.c_void_p()
        call("SCIPlpiCreate", ctypes.byref(self._lp), None, b"lp", 1)
        self.close = weakref.finalize(self, status, "SCIPlpiFree", ctypes.byref(self._lp))
        """Call this to free the solver's memory now."""
        self.rows = 0
        self.columns = 0
        self.iterations = 0
        self._settings = dict(_SETTINGS)
        self._set(self._settings)

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Compressed
    ) -> None:
        """Append columns; the indices of `entries` are rows."""
        if count := np.size(costs):
            data = _reals(costs), _reals(lower), _reals(upper)
            call("SCIPlpiAddCols", self._lp, count, *data, None, *self._compressed(entries))
            self.columns += count

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Compressed) -> None:
        """Append rows; the indices of `entries` are columns."""
        if count := np.size(lower):
            data = _reals(lower), _reals(upper)
            call("SCIPlpiAddRows", self._lp, count, *data, None, *self._compressed(entries))
            self.rows += count

    def keep_columns(self, keep: Bools) -> None:
        """Delete the other columns. The rest keep their order."""
        call("SCIPlpiDelColset", self._lp, _integers(~keep))
        self.columns = int(keep.sum())

    def keep_rows(self, keep: Bools) -> None:
        """Delete the other rows. The rest keep their order."""
        call("SCIPlpiDelRowset", self._lp, _integers(~keep))
        self.rows = int(keep.sum())

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of some columns."""
        if count := np.size(columns):
            data = _integers(columns), _reals(lower), _reals(upper)
            call("SCIPlpiChgBounds", self._lp, count, *data)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        """Change the costs of some columns."""
        if count := np.size(columns):
            call("SCIPlpiChgObj", self._lp, count, _integers(columns), _reals(costs))

    def basis(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Return the `BasisStatus` of each column and of each row."""
        columns, rows = np.empty(self.columns, np.int32), np.empty(self.rows, np.int32)
        call("SCIPlpiGetBase", self._lp, columns, rows)
        return columns, rows

    def set_basis(self, columns: ArrayLike, rows: ArrayLike) -> None:
        """Start the next solve from this basis."""
        call("SCIPlpiSetBase", self._lp, _integers(columns), _integers(rows))

    def solve(
        self,
        deadline: Deadline | None = None,
        *,
        primal: bool = False,
        cutoff: float = math.inf,
        max_iterations: int = 2**31 - 1,
    ) -> LPStatus:
        """Run the dual or the primal simplex method; the dual one may end at `cutoff`.

        On numerical trouble the solve is repeated with safer settings. `LPStatus.STOPPED`
        means that the deadline or `max_iterations` came first.
        """
        limits = {
            _Parameter.OBJECTIVE_LIMIT: float(min(cutoff, _INFINITY)),
            _Parameter.ITERATION_LIMIT: max_iterations,
        }
        self._set(limits)
        if outcome := self._run(deadline, primal):
            return outcome
        try:
            for settings in _RETRIES:
                primal = not primal
                self._set(self._settings | settings)
                if outcome := self._run(deadline, primal):
                    return outcome
        finally:
            self._set(self._settings)
        raise SolverError("the LP solver failed; check the model for very large or tiny numbers")

    def solution(self) -> tuple[float, Floats, Floats, Floats]:
        """Return the objective, the columns' values, the rows' duals and the reduced costs."""
        value = ctypes.c_double()
        primal, reduced, dual = np.empty(self.columns), np.empty(self.columns), np.empty(self.rows)
        call("SCIPlpiGetSol", self._lp, ctypes.byref(value), primal, dual, None, reduced)
        return value.value, primal, dual, reduced

    def _run(self, deadline: Deadline | None, primal: bool) -> LPStatus | None:
        iterations, seconds = ctypes.c_int(), _SLICE_SECONDS
        while deadline is None or not deadline.expired:
            limit = min(seconds, deadline.remaining + 1e-3) if deadline else _INFINITY
            self._set({_Parameter.TIME_LIMIT: limit})
            if status("SCIPlpiSolvePrimal" if primal else "SCIPlpiSolveDual", self._lp) != OKAY:
                return None
            call("SCIPlpiGetIterations", self._lp, ctypes.byref(iterations))
            self.iterations += iterations.value
            if not status("SCIPlpiIsTimelimExc", self._lp):
                return self._outcome()
            self._set({_Parameter.FROM_SCRATCH: 0})
            if iterations.value < 100:  # Setting up takes most of the slice.
                seconds *= 2
        return LPStatus.STOPPED

    def _outcome(self) -> LPStatus | None:
        for question, outcome in (
            ("SCIPlpiIsOptimal", LPStatus.OPTIMAL),
            ("SCIPlpiIsPrimalInfeasible", LPStatus.INFEASIBLE),
            ("SCIPlpiExistsPrimalRay", LPStatus.UNBOUNDED),
            ("SCIPlpiIsObjlimExc", LPStatus.CUTOFF),
            ("SCIPlpiIsIterlimExc", LPStatus.STOPPED),
        ):
            if status(question, self._lp):
                return outcome
        return None

    def _compressed(self, entries: Compressed) -> tuple[Any, ...]:
        """Scaling costs time in every solve, so it starts with the first entry that needs it."""
        starts, indices, values = entries
        sizes = np.abs(values := np.array(values, np.float64))
        if not self._settings[_Parameter.SCALING] and len(sizes):
            if sizes.min() < _WELL_SCALED[0] or sizes.max() > _WELL_SCALED[1]:
                self._settings[_Parameter.SCALING] = 1
                self._set(self._settings)
        return len(values), _integers(starts), _integers(indices), values

    def _set(self, settings: dict[_Parameter, float]) -> None:
        for parameter, value in settings.items():
            setter = "SCIPlpiSetRealpar" if isinstance(value, float) else "SCIPlpiSetIntpar"
            status(setter, self._lp, int(parameter), value)  # Not every LP solver knows them all.


def _reals(values: ArrayLike) -> Floats:
    return np.minimum(np.maximum(np.array(values, np.float64, ndmin=1), -_INFINITY), _INFINITY)


def _integers(values: ArrayLike) -> NDArray[np.int32]:
    return np.array(values, np.int32, ndmin=1)
