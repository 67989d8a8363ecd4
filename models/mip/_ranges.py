"""Finite bounds for the variables of a block, from its LP."""

from typing import Any

import numpy as np

from bnp import Deadline, SolverError
from bnp.kernels import Floats
from bnp.lp import LinearProgram, LPStatus

MARGIN = 1e-7
"""A bound gives way by this much to a point that is feasible but for rounding."""

SPARE = MARGIN - 2e-10
"""At least this much of that margin is not needed to make the bound valid."""

_EPSILON = float(np.finfo(float).eps)


def implied_bounds(matrix: Any, sides: Floats, bounds: Floats, deadline: Deadline) -> Floats | int:
    """Return `bounds`, lower and upper, all made finite; or a variable that is not proved bounded.

    Each LP's duals prove ``sign * x >= proved - leak * reach``, where ``reach`` is the largest size
    of a variable that lacks a bound. As that holds for those variables themselves, it limits
    ``reach`` too, provided that every ``leak`` is small.
    """
    lp, width = LinearProgram(), matrix.shape[1]
    lp.add_columns(np.zeros(width), bounds[0], bounds[1], (np.zeros(width + 1), [], []))
    lp.add_rows(sides[0], sides[1], (matrix.indptr, matrix.indices, matrix.data))
    open_ends, by_column = np.argwhere(np.isinf(bounds)), matrix.T.tocsr()
    found = np.empty((len(open_ends), 3))
    for row, (side, variable) in zip(found, open_ends.tolist(), strict=True):
        costs = np.zeros(width)
        costs[variable] = 1 - 2 * side
        lp.set_costs([variable], [costs[variable]])
        if not _is_solved(lp, deadline):
            return int(variable)
        _, values, duals, _ = lp.solution()
        row[:] = costs @ values, *_dual_bound(by_column, sides, bounds, costs, duals)
        if not row[2] < 0.5:
            return int(variable)
        lp.set_costs([variable], [0])
    claimed, proved, leaks = found.T
    given = np.abs(bounds[np.isfinite(bounds) & np.isinf(bounds[::-1])])
    reach = 2 * max(np.abs(proved).max(), given.max(initial=0))
    least, result = np.minimum(claimed - MARGIN, proved - leaks * reach - SPARE), bounds.copy()
    result[*open_ends.T] = (1 - 2 * open_ends[:, 0]) * least
    return result


def _is_solved(lp: LinearProgram, deadline: Deadline) -> bool:
    try:
        return lp.solve(deadline, primal=True) is LPStatus.OPTIMAL
    except SolverError:
        return False


def _dual_bound(
    by_column: Any, sides: Floats, bounds: Floats, costs: Floats, duals: Floats
) -> tuple[float, float]:
    """Return what `duals` prove with the finite bounds, and their leak to the infinite ones."""
    held = np.where(duals > 0, sides[0], sides[1])
    duals, held = np.where(np.isfinite(held), (duals, held), 0)
    error = _EPSILON * (np.diff(by_column.indptr) + 1) * (abs(by_column) @ np.abs(duals))
    reduced = costs - by_column @ duals + np.array([-error, error])
    ends = np.where(reduced > 0, bounds[0], bounds[1])
    finite = np.isfinite(ends)
    terms = np.append(duals * held, (reduced * np.where(finite, ends, 0)).min(axis=0))
    leak = np.where(finite, 0, np.abs(reduced)).max(axis=0).sum()
    return float(terms.sum() - _EPSILON * len(terms) * np.abs(terms).sum()), float(leak)
