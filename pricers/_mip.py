"""A subproblem that is written as a PySCIPOpt model."""

import functools
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE

from bnp import Bound, Column, Deadline, ModelError, Pair, Priced, Request, SolverError

_INFINITY = 1e20


class MipPricer:
    """Prices by solving a copy of `model` under each request's costs, bounds and pairs.

    The model's own objective is ignored: give costs to ``add_subproblem``, which takes the
    variables' bounds and types from the pricer. The subproblem must be bounded.

    Parameters
    ----------
    variables
        The original variables, in their order; by default all, as they were added. The master
        does not see the others.
    columns
        The most solutions to return at once.
    """

    supports = frozenset({Bound, Pair})

    def __init__(
        self, model: Any, variables: Sequence[Any] | None = None, *, columns: int = 10
    ) -> None:
        if model.getStage() != SCIP_STAGE.PROBLEM:
            raise ModelError("the model of a MipPricer has been solved; call its freeTransform()")
        everything = model.getVars()
        variables = (
            sorted(everything, key=lambda v: v.getIndex()) if variables is None else variables
        )
        self._model = copy = pyscipopt.Model(sourceModel=model, origcopy=True)
        weakref.finalize(self, copy.free)
        by_name = {variable.name: variable for variable in copy.getVars()}
        if len(by_name) < len(everything) or not {v.ptr() for v in variables} <= {
            v.ptr() for v in everything
        }:
            raise ModelError(
                "a MipPricer needs variables of its own model, all with distinct names"
            )
        self._variables, self._columns = [by_name[v.name] for v in variables], columns
        self.size, self._name = len(variables), model.getProbName()
        bounds = (
            np.array([(v.getLbOriginal(), v.getUbOriginal()) for v in variables]).reshape(-1, 2).T
        )
        bounds = np.where(np.abs(bounds) < _INFINITY, bounds, np.copysign(np.inf, bounds))
        self._integer = np.array([v.vtype() != "CONTINUOUS" for v in variables], bool)
        self.ranges = (*bounds, self._integer)
        self._bounds = bounds
        copy.hideOutput()
        copy.resetParams()
        copy.setPresolve(SCIP_PARAMSETTING.FAST)
        copy.setSeparating(SCIP_PARAMSETTING.FAST)
        copy.setHeuristics(SCIP_PARAMSETTING.OFF)
        copy.setParams({"misc/catchctrlc": False, "misc/usesymmetry": 0, "numerics/feastol": 1e-8})
        copy.setParams({"presolving/maxrestarts": 0, "limits/maxorigsol": 0})

    @functools.cached_property
    def identity(self) -> str:
        """The model as text, which tells saved columns whether they belong to it."""
        self._set_bounds(*self.ranges[:2])
        self._model.setObjective(pyscipopt.Expr())
        with tempfile.TemporaryDirectory() as folder:
            self._model.writeProblem(str(path := Path(folder, "model.cip")), verbose=False)
            return path.read_text() + str(self._variables)

    def __call__(self, request: Request) -> Priced:
        model, x = self._model, self._variables
        lower = np.maximum(request.lower, self.ranges[0])
        upper = np.minimum(request.upper, self.ranges[1])
        if (lower > upper).any():
            return Priced(bound=np.inf)
        self._set_bounds(lower, upper)
        model.setObjective(
            pyscipopt.quicksum(c * v for c, v in zip(request.costs.tolist(), x, strict=True) if c)
        )
        pairs = [model.addCons(x[first] - x[second] == 0) for first, second in request.together]
        pairs += [model.addCons(x[first] + x[second] <= 1) for first, second in request.apart]
        try:
            status = self._solve(request.threshold, request.deadline)
            found = [[model.getSolVal(s, v) for v in x] for s in model.getSols()[: self._columns]]
            if status == "inforunbd":  # Without costs, it can only be the former.
                model.freeTransform()
                model.setObjective(pyscipopt.Expr())
                status = self._solve(np.inf, request.deadline).replace("optimal", "unbounded")
        finally:
            model.freeTransform()
            for pair in pairs:
                model.delCons(pair)
        if status == "unbounded":
            free = [v.name for v, own in zip(x, np.isinf(upper - lower), strict=True) if own]
            raise ModelError(
                f"the subproblem {self._name!r} is unbounded; bound {', '.join(free[:5])}"
            )
        if status not in ("optimal", "infeasible", "timelimit", "userinterrupt"):
            raise SolverError(f"SCIP ended the subproblem {self._name!r} as {status}")
        points = np.array(found).reshape(len(found), self.size).clip(lower, upper)
        points = np.where(self._integer, np.rint(points), points.round(11))
        return Priced(
            list(map(Column.from_dense, points)), exact=status in ("optimal", "infeasible")
        )

    def _set_bounds(self, *bounds: Any) -> None:
        for position in np.flatnonzero((self._bounds != bounds).any(axis=0)).tolist():
            variable, (lower, upper) = self._variables[position], (own[position] for own in bounds)
            self._model.chgVarUb(variable, min(self.ranges[1][position], _INFINITY))
            self._model.chgVarLb(variable, max(lower, -_INFINITY))
            self._model.chgVarUb(variable, min(upper, _INFINITY))
        self._bounds = np.array(bounds)

    def _solve(self, limit: float, deadline: Deadline) -> str:
        self._model.setObjlimit(float(np.clip(limit, -_INFINITY, _INFINITY)))
        self._model.setParam("limits/time", min(deadline.remaining + 0.05, _INFINITY))
        with deadline.on_expiry(self._interrupt):
            self._model.optimizeNogil()
        return str(self._model.getStatus())

    def _interrupt(self) -> None:
        if self._model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            self._model.interruptSolve()
