"""The steps in their order, and then SCIP."""

import dataclasses
import math
import time
from typing import Annotated, Any, Literal

import numpy as np

import bnp
from bnp.io import number
from bnp.kernels import Ints
from bnp.models.set_cover._dominance import without_dominated
from bnp.models.set_cover._fixing import Relaxation, probe_columns
from bnp.models.set_cover._formulation import covering_mip
from bnp.models.set_cover._heuristic import lagrangian_heuristic
from bnp.models.set_cover._instance import Instance

Fixing = Literal["auto", "none", "reduced-cost", "strong"]

_WORTH_FIXING = 5_000
_WORTH_SEARCHING = 20_000
_LEAST_YIELD = 0.15
_Result = bnp.Result[dict[str, Any]]


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    fixing: Annotated[Fixing, "auto: strong fixing for as long as it pays."] = "auto",
    upper_bound: Annotated[float | None, "Fix against this cost, instead of a heuristic's."] = None,
) -> _Result:
    """Solve an instance."""
    if len(bare := instance.bare_rows):
        return bnp.Result(bnp.Status.INFEASIBLE, message=f"no column covers row {bare[0]}")
    if not instance.shape[0]:
        return bnp.Result(bnp.Status.OPTIMAL, {"columns": []}, 0.0, 0.0, 0.0)
    given = math.inf if upper_bound is None else number(upper_bound, "the upper bound")
    result = _Pipeline(Instance(instance.matrix, instance.costs), options).run(fixing, given)
    if result.status == "infeasible":
        result = _Pipeline(Instance(instance.matrix, instance.costs), options).run(fixing, math.inf)
        return dataclasses.replace(result, message=f"no cover costs {given:g} or less")
    return result


class _Pipeline:
    """Shrinks `instance`, and keeps a cover, a bound and a record of the steps on the way."""

    def __init__(self, instance: Instance, options: bnp.Options) -> None:
        self._instance, self._options, self._costs = instance, options, instance.costs
        self._steps: dict[str, dict[str, float]] = {}
        self._since = time.perf_counter()
        self._cover: Ints | None = None
        self._bound, self._limit, self._is_lenient = 0.0, math.inf, False
        self._root_lp: float | None = None

    def run(self, fixing: Fixing, given: float) -> _Result:
        """Reduce and solve; a `given` upper bound takes the heuristic's place."""
        clock, self._limit = self._options.clock, given
        self._record("input", self._instance)
        self._record("dominance", without_dominated(self._instance, clock))
        if given == math.inf:
            self._search()
        relaxation = Relaxation(
            self._instance, math.inf if self._options.root_only else self._limit, clock
        )
        relaxation.solve()
        if not clock.expired and relaxation.alive.any():
            self._root_lp = float(relaxation.bound)
        if fixing == "none":
            return self._finish(math.inf)
        self._reduce("reduced-cost fixing", relaxation)
        self._fix(fixing, search=given == math.inf)
        return self._finish(self._limit)

    def _search(self) -> None:
        """With a cover in hand, only better ones need to survive."""
        seed = self._options.seed + len(self._steps)
        cover, bound = lagrangian_heuristic(self._instance, self._options.clock, seed % 2**31)
        self._bound = max(self._bound, min(bound, self._limit))
        if (value := float(self._instance.costs[cover].sum())) <= self._limit:
            self._cover = self._instance.columns[cover]
            self._limit = value * (1 - 1e-8) if (self._costs % 1).any() else value - 1
            self._is_lenient = value * (1 - self._options.gap) < self._limit
            self._limit = min(self._limit, value * (1 - self._options.gap))
        self._record("heuristic", self._instance)

    def _fix(self, fixing: Fixing, search: bool) -> None:
        """Repeat reduced-cost fixing until it stalls, and then strong fixing."""
        clock, strong, auto = self._options.clock, False, fixing == "auto"
        while self._instance.shape[1] and not len(self._instance.bare_rows) and not clock.expired:
            if auto and self._instance.matrix.nnz < _WORTH_FIXING:
                return
            if strong and search and self._instance.matrix.nnz > _WORTH_SEARCHING:
                self._search()
            before = self._instance
            relaxation = Relaxation(self._instance, self._limit, clock, cascade=True)
            relaxation.solve()
            if strong:
                probe_columns(before, relaxation, clock, _LEAST_YIELD if auto else 0)
            self._reduce("strong fixing" if strong else "reduced-cost fixing", relaxation)
            if self._instance.shape[1] >= (0.9 if auto else 1) * before.shape[1]:
                if strong or fixing == "reduced-cost":
                    return
                strong = True

    def _reduce(self, step: str, relaxation: Relaxation) -> None:
        self._bound = max(self._bound, min(float(relaxation.bound), self._limit))
        self._record(
            step, without_dominated(self._instance.keeping(relaxation.alive), self._options.clock)
        )

    def _finish(self, limit: float) -> _Result:
        """Solve what is left. Whatever was fixed costs more than `limit`."""
        instance, options, cover = self._instance, self._options, self._cover
        value = None if cover is None else float(self._costs[cover].sum())
        result: _Result = bnp.Result(bnp.Status.INFEASIBLE)
        if not len(instance.bare_rows):
            cutoff = min(limit + 2e-9 * abs(limit) + 1e-300, math.inf if value is None else value)
            settings = _SCIP | dict(options.scip_parameters)
            result = covering_mip(instance).solve(
                options.replace(
                    cutoff=cutoff if cutoff < math.inf else None, scip_parameters=settings
                )
            )
        self._record("scip", instance)
        status, bound = result.status, max(self._bound, min(result.bound or 0, limit))
        if result.solution is not None:
            cover, value = np.array(result.solution["columns"], int), result.objective
        if status == "infeasible" and value is None:
            return result
        if status == "infeasible" and self._is_lenient and limit < math.inf:
            status, bound = bnp.Status.GAP_LIMIT, max(self._bound, limit)
        elif status in ("optimal", "infeasible"):
            status, bound = bnp.Status.OPTIMAL, value or 0.0
        solution = None if cover is None else {"columns": sorted(cover.tolist())}
        return bnp.Result(
            status,
            solution,
            value,
            bound,
            self._root_lp,
            nodes=result.nodes,
            statistics=self._steps,
        )

    def _record(self, step: str, instance: Instance) -> None:
        now, self._instance = time.perf_counter(), instance
        entry = self._steps.setdefault(step, {"seconds": 0.0, "calls": 0})
        entry.update(rows=instance.shape[0], columns=instance.shape[1], calls=entry["calls"] + 1)
        entry["seconds"], self._since = entry["seconds"] + now - self._since, now


_SCIP: dict[str, Any] = {
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 0,
    "separating/maxrounds": 0,
}
