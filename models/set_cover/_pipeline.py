"""The steps in their order, and then SCIP."""

import dataclasses
import math
import time
from typing import Annotated, Any, Literal

import numpy as np

import bnp
from bnp.io import number
from bnp.kernels import Floats, Ints
from bnp.models._setup import OutOfTime, out_of_time
from bnp.models.set_cover._dominance import without_dominated
from bnp.models.set_cover._fixing import Relaxation, probe_columns
from bnp.models.set_cover._formulation import covering_mip
from bnp.models.set_cover._heuristic import lagrangian_heuristic
from bnp.models.set_cover._instance import Instance

Fixing = Literal["auto", "none", "reduced-cost", "strong"]

_WORTH_FIXING = 5_000
_WORTH_SEARCHING = 20_000
_LEAST_YIELD = 0.15
_GIVEN_ROUNDING = 1e-13  # An upper bound this close below a cover's cost is taken to mean that.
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
    result = _Pipeline(instance.renumbered(), options).run(fixing, given)
    if result.status == "infeasible":
        result = _Pipeline(instance.renumbered(), options).run(fixing, math.inf)
        if result.objective is not None and result.objective <= given:  # It was a near tie.
            return result
        notes = filter(None, [f"no cover costs {given:g} or less", result.message])
        return dataclasses.replace(result, message="; ".join(notes))
    return result


class _Pipeline:
    """Shrinks `instance`, and keeps a cover, a bound and a record of the steps on the way.

    Fixing spares the covers that cost at most the limit.
    """

    def __init__(self, instance: Instance, options: bnp.Options) -> None:
        self._instance, self._options, self._costs = instance, options, instance.costs
        self._steps: dict[str, dict[str, float]] = {}
        self._since = time.perf_counter()
        self._cover: Ints | None = None
        self._bound, self._limit = 0.0, math.inf
        self._step = _common_step(instance.costs)
        self._root_lp: float | None = None

    def run(self, fixing: Fixing, given: float) -> _Result:
        """Reduce and solve; a `given` upper bound takes the heuristic's place."""
        clock, self._limit = self._options.clock, given + abs(given) * _GIVEN_ROUNDING
        self._record("input", self._instance)
        self._record("dominance", without_dominated(self._instance, clock))
        if given == math.inf:
            self._search()
        if clock.expired:
            return self._finish(math.inf)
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
        if (value := math.fsum(self._instance.costs[cover])) <= self._limit:
            self._cover = self._instance.columns[cover]
            self._limit = min(value - self._step, value * (1 - self._options.gap))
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
        cover = self._cover
        value = math.inf if cover is None else math.fsum(self._costs[cover])
        # Unless a gap is allowed, nothing lies between the limit and the cost of the cover.
        beyond = value if limit >= value - self._step else self._above(limit)
        rest = self._solve_rest(beyond)
        self._record("scip", self._instance)
        if rest.solution is not None:
            cover = np.array(rest.solution["columns"], int)
            value = math.fsum(self._costs[cover])
        status, proved = rest.status, min(rest.bound or 0, beyond)
        if status == "infeasible" and cover is None:
            return rest
        if status == "infeasible" and beyond < value:
            status, proved = bnp.Status.GAP_LIMIT, beyond
        elif status in ("optimal", "infeasible") or self._bound >= value:
            status, proved = bnp.Status.OPTIMAL, value
        return bnp.Result(
            status,
            None if cover is None else {"columns": np.sort(cover).tolist()},
            None if cover is None else value,
            min(max(self._bound, proved), value),
            self._root_lp,
            nodes=rest.nodes,
            statistics=self._steps,
            message=None if status in ("optimal", "gap_limit") else rest.message,
        )

    def _above(self, limit: float) -> float:
        """Return the least that a cover can cost if it costs more than `limit`."""
        if self._step:
            return (limit // self._step + 1) * self._step
        return math.nextafter(limit, math.inf)

    def _solve_rest(self, cutoff: float) -> _Result:
        options = self._options
        if len(self._instance.bare_rows):
            return bnp.Result(bnp.Status.INFEASIBLE)
        try:
            rest = covering_mip(self._instance, options.clock)
        except OutOfTime:
            return out_of_time(options, bound=None)
        settings = _SCIP | dict(options.scip_parameters)
        return rest.solve(
            options.replace(cutoff=cutoff if cutoff < math.inf else None, scip_parameters=settings)
        )

    def _record(self, step: str, instance: Instance) -> None:
        now, self._instance = time.perf_counter(), instance
        entry = self._steps.setdefault(step, {"seconds": 0.0, "calls": 0})
        entry.update(rows=instance.shape[0], columns=instance.shape[1], calls=entry["calls"] + 1)
        entry["seconds"], self._since = entry["seconds"] + now - self._since, now


def _common_step(costs: Floats) -> float:
    """Return the greatest common divisor of whole costs whose sums are exact, or else 0."""
    if (costs % 1).any() or costs.sum() >= 2**53:
        return 0.0
    return float(np.gcd.reduce(costs.astype(np.int64))) or 1.0


_SCIP: dict[str, Any] = {
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 0,
    "separating/maxrounds": 0,
}
