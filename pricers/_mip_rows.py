"""What bnp reads of a PySCIPOpt model: whether a copy would be faithful, and its linear part."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from scipy.sparse import csr_array

import bnp
from bnp.kernels import Bools, Floats

INFINITY = 1e20

# The plugins that can decide what a solution is, by the first word of their parameters. The
# others, such as separators and heuristics, may only speed up the search.
_DECIDING = {
    "constraints": "constraint handler",
    "pricers": "pricer",
    "propagating": "propagator",
    "benders": "Benders decomposition",
}
_VIOLATION = 1e-9  # Of a row's largest coefficient, or of 1 if that is less.
_ROUNDING = 1e-14  # Of the terms of a row.


def why_not_copyable(model: Any) -> str | None:
    """Return what a copy of `model` would lose, if anything."""
    if not isinstance(model, pyscipopt.scip.Model):
        return f"it is a {type(model).__name__}, not a pyscipopt.Model"
    try:
        model.to_ptr(False)
    except ValueError:
        return "it has been freed"
    for group, name in sorted(_plugins(model) - _default_plugins()):
        return f"it has the {_DECIDING[group]} {name!r}; state its effect as constraints"
    if model.getParam("constraints/benders/active"):
        return "it has a Benders decomposition; state its subproblems as constraints"
    for constraint in model.getConss(False):
        if not constraint.isChecked():
            return (
                f"the constraint {constraint.name!r} has check=False, so SCIP may or may not "
                "heed it; check it, or leave it out"
            )
    return None


def _plugins(model: Any) -> set[tuple[str, str]]:
    """PySCIPOpt does not list a model's plugins, but each has parameters under its name."""
    paths = (name.split("/") for name in model.getParams() if name.startswith(tuple(_DECIDING)))
    return {(path[0], path[1]) for path in paths if len(path) > 2}


@functools.cache
def _default_plugins() -> set[tuple[str, str]]:
    model = pyscipopt.Model()
    try:
        return _plugins(model)
    finally:
        model.free()


class LinearPart:
    """The bounds, types and linear constraints of a model, over `variables`, which are all of its.

    Attributes
    ----------
    is_all
        Whether the model has no other constraints.
    span
        The worst ratio within a row: its largest coefficient, or 1 if that is more, to its least.
    """

    def __init__(self, model: Any, variables: Sequence[Any]) -> None:
        self.lower, self.upper = _ranges(
            [(v.getLbOriginal(), v.getUbOriginal()) for v in variables]
        )
        self.integer: Bools = np.array([v.vtype() != "CONTINUOUS" for v in variables], bool)
        position = {variable.ptr(): place for place, variable in enumerate(variables)}
        starts, columns, values, sides = [0], list[int](), list[float](), []
        for constraint in (constraints := model.getConss(False)):
            if constraint.isLinearType():
                places = [position.get(v.ptr(), -1) for v in model.getConsVars(constraint)]
                if -1 not in places:  # It has no negated variable.
                    columns += places
                    values += model.getConsVals(constraint)
                    starts.append(len(columns))
                    sides.append((model.getLhs(constraint), model.getRhs(constraint)))
        self.is_all = len(sides) == len(constraints)
        self._matrix = csr_array((values, columns, starts), (len(sides), len(variables)), float)
        self._matrix.sum_duplicates()
        self._matrix.eliminate_zeros()
        self._sides, self._sizes = _ranges(sides), abs(self._matrix)

        rows = np.arange(len(sides)).repeat(np.diff(self._matrix.indptr))
        largest = np.zeros(len(sides))
        np.maximum.at(largest, rows, self._sizes.data)
        self._allowance = _VIOLATION * largest.clip(max=1)
        self.span = max(map(self._row_span, range(len(sides))), default=1.0)

    def holds(self, points: Floats) -> Bools:
        """Tell which of `points`, one to a row, satisfy the constraints."""
        activities = (self._matrix @ points.T).T
        slack = self._allowance + _ROUNDING * (self._sizes @ np.abs(points.T)).T
        return (
            (activities >= self._sides[0] - slack) & (activities <= self._sides[1] + slack)
        ).all(1)

    def problem(
        self, costs: Floats, lower: Floats, upper: Floats, deadline: bnp.Deadline
    ) -> tuple[bnp.Problem, bnp.Variables] | None:
        """Return it as a problem under other costs and bounds, unless the deadline comes first."""
        problem, matrix = bnp.Problem(), self._matrix
        x = problem.add_variables(
            len(costs), costs=costs, lower=lower, upper=upper, integer=self.integer
        )
        for row, sides in enumerate(self._sides.T):
            if deadline.expired:
                return None
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            problem.add_constraint(
                x.dot(matrix.data[entries], matrix.indices[entries]).between(*sides)
            )
        return problem, x

    def _row_span(self, row: int) -> float:
        """A big M counts only as far as the rest of its row varies; presolving cuts it to that."""
        entries = slice(*self._sizes.indptr[row : row + 2])
        sizes, variables = self._sizes.data[entries], self._sizes.indices[entries]
        if not len(sizes):
            return 1.0
        big, largest = sizes.argmax(), sizes.max()
        if self.integer[variables[big]] and np.isinf(self._sides[:, row]).any():
            rest = np.delete(variables, big)
            widths = (self.upper[rest] - self.lower[rest]).clip(1)
            largest = min(largest, (np.delete(sizes, big) * widths).sum())
        return float(max(largest, 1) / sizes.min())


def _ranges(pairs: Sequence[tuple[float, float]]) -> Floats:
    values = np.array(pairs, float).reshape(-1, 2).T
    return np.where(np.abs(values) < INFINITY, values, np.copysign(np.inf, values))
