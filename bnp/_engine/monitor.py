"""The running account of a solve: its bounds, its statistics, its listener and its gap limit."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from bnp._deadline import Abandonable, check
from bnp._engine.statement.program import Program
from bnp._engine.stopwatch import Stopwatch
from bnp._engine.tree_log import TreeLog
from bnp._modelling.options import Options
from bnp._modelling.point import Point
from bnp._modelling.requests import plugin_name
from bnp._modelling.result import Progress, Result, relative_gap, with_duals
from bnp._status import Status
from bnp.kernels import Floats

_TICK_SECONDS = 1.0  # Of silence, after which work that has no events of its own reports.
_STEPS_PER_SOLVE = 20  # So many simplex steps take as long as the rest of a round.
_MANY_SOLVES = 70  # An easy root needs fewer, and they take a third of a Lagrangian phase.
_SOLVES_TO_JUDGE = 20  # By then it shows which rows are tight.
_DEAR_WORK = 2e6  # Steps times rows: some tenths of a second.
_DEAR_STEPS = 0.25  # Per row and solve. With fewer, the LP is not what a round waits for.


class Optimum(NamedTuple):
    """The value and the duals of a master LP that uses no artificial variable."""

    value: float
    duals: Floats


class RoundReport(NamedTuple):
    """What a round of column generation has shown; infinite values stand for nothing."""

    optimum: Optimum | None = None
    reduced_cost: float = math.inf
    bound: float = -math.inf


class GapReached(BaseException):
    """Unwinds the engine once the gap limit is met. It never reaches the caller."""


class OverBudget(BaseException):
    """Unwinds a search that has used up its LP solves. It never reaches the caller."""


class Monitor:
    """Holds what is known so far, in inner units, so that a stop at any moment has its answer.

    Attributes
    ----------
    solution, value
        The incumbent; without one, the value is the user's cutoff.
    bound
        A valid bound on the whole problem.
    root, root_point
        The optimum of the root LP as it is stated, if that has converged, and its last solution.
    statistics, timed
        The counters of each part, and the context manager that charges a block to one.
    lp_budget
        The number of LP solves after which the search is given up.
    has_cheap_pricing
        A round of pricing takes less than an LP. At first that is judged as if all rows were tight.
    is_checking
        An earlier proof is being made again, which is no progress to tell the listener of.
    why_open, why_infeasible, caveat
        The result's message: if nodes stay open, if there is no solution, and on any proof.
    """

    def __init__(self, program: Program, options: Options, started_at: float = 0.0) -> None:
        self._program, objective = program, program.objective
        self.objective, self.options, self.deadline = objective, options, options.clock
        self.solution: Point | None = None
        self.value = math.inf
        if options.cutoff is not None:
            limit = objective.from_user(options.cutoff)
            self.value = objective.below(limit) if math.isfinite(limit) else limit
        self.lp_budget = math.inf
        self.has_cheap_pricing = program.is_pricing_cheaper(len(program.rows))
        self.is_checking = False
        self.why_open: str | None = None
        self.why_infeasible: str | None = None
        self.caveat: str | None = None
        self.bound = -math.inf
        self.root: Optimum | None = None
        self.root_point: Point | None = None
        self.tree = TreeLog(objective)
        self.on_report: Callable[[], object] = lambda: None
        self.nodes = self.open_nodes = self.columns = self.rounds = 0
        self._started_at = self._reported_at = started_at
        self._stopwatch = Stopwatch()
        self.statistics, self.timed = self._stopwatch.statistics, self._stopwatch.charge

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no better solution."""
        objective, value = self.objective, self.value
        if self.solution:
            return objective.cutoff(value)
        if objective.step and math.isfinite(value):
            return objective.cutoff(objective.step * math.ceil(value / objective.step))
        return value

    def is_confirmed_by(self, bound: float, rounding: float = 0.0) -> bool:
        """Tell whether `bound` proves the incumbent, to the accuracy that doubles allow.

        An objective with a step has no such allowance.
        """
        if self.objective.step or math.isinf(self.value):
            return self.objective.round_up(bound) >= self.cutoff
        return bound >= self.value - self.objective.accuracy(self.value, rounding)

    @property
    def lp_solves(self) -> int:
        """The number of LPs that have been solved."""
        return int(self.statistics["lp"]["calls"])

    @property
    def work(self) -> float:
        """The LP solves, each counted with what its simplex steps add to its time."""
        return self.lp_solves + self.statistics["lp"]["iterations"] / _STEPS_PER_SOLVE

    def judge_pricing(self, tight_rows: Callable[[], int]) -> None:
        """Revise `has_cheap_pricing` once, since a slack row costs the LP next to nothing."""
        if self.lp_solves == _SOLVES_TO_JUDGE and self.has_cheap_pricing:
            self.has_cheap_pricing = self._program.is_pricing_cheaper(tight_rows())

    def is_lp_dear(self, steps: int, rows: int) -> bool:
        """Tell whether the solves have been the larger part of the work, and not a small one."""
        if self.has_cheap_pricing and self.lp_solves >= _MANY_SOLVES:
            return True
        return steps * rows >= _DEAR_WORK and steps >= _DEAR_STEPS * rows * self.lp_solves

    def check_budget(self) -> None:
        """Raise `OverBudget` if no more LPs may be solved."""
        if self.lp_solves >= self.lp_budget:
            raise OverBudget

    @contextmanager
    def running(self, plugin: object, task: str = "") -> Iterator[dict[str, float]]:
        """Time a plugin. What it returns after the deadline may be cut short, so it is not used."""
        check(self.deadline)
        with (
            self.timed(f"{plugin_name(plugin)} {task}".strip()) as counts,
            Abandonable(self.deadline),
        ):
            yield counts
        check(self.deadline)

    def improve(self, solution: Point, value: float) -> None:
        """Record a better solution."""
        self.solution, self.value = solution, value
        self.report("solution")

    def raise_bound(self, bound: float) -> None:
        """Record a bound on the whole problem."""
        self.bound = max(self.bound, self.objective.round_up(bound))

    def report(
        self, event: Literal["round", "node", "solution"], shown: RoundReport | None = None
    ) -> None:
        """Tell the listener."""
        self.on_report()
        self._reported_at = self.deadline.elapsed
        if self.options.listener is not None and not self.is_checking:
            progress = self._progress(event, shown or RoundReport())
            with self.timed("listener", calls=0):
                self.options.listener(progress)

    def tick(self) -> None:
        """Report if the listener has not heard anything for a while."""
        if self.deadline.elapsed >= self._reported_at + _TICK_SECONDS:
            self.report("round")

    @property
    def gap_reached(self) -> bool:
        """Whether the user's gap limit is met."""
        gap = relative_gap(*self._for_user())
        return gap is not None and self.options.gap > 0 and gap <= self.options.gap

    def result(self, stop: Status) -> Result[Point]:
        """Return the result; `stop` is the status unless the bound has met the incumbent."""
        status, message = stop, self.why_open
        if self.is_closed and self.solution:
            status, message = Status.OPTIMAL, self.caveat
        elif self.is_closed:
            reasons = self.why_infeasible or self._no_solution(), self.caveat
            status, message = Status.INFEASIBLE, "; ".join(filter(None, reasons))
        seconds, root = self.deadline.elapsed, self.root
        duals = self._program.dual_values(root.duals) if root else None
        return Result(
            status,
            self.solution,
            *self._for_user(),
            root_lp=self.objective.for_user(root.value) if root else None,
            seconds=seconds,
            nodes=self.nodes,
            statistics=self._stopwatch.totals(seconds - self._started_at),
            message=message,
            root_duals=duals.constraints if duals else None,
            root_point=self.root_point,
            tree=self.tree.nodes(self.cutoff, self.is_closed),
            _duals=duals,
        )

    @property
    def is_closed(self) -> bool:
        """Whether the bound proves that there is no better solution."""
        return self.bound >= self.cutoff

    def _progress(
        self, event: Literal["round", "node", "solution"], shown: RoundReport
    ) -> Progress:
        objective, optimum = self.objective, shown.optimum
        has_priced = optimum is not None and math.isfinite(shown.reduced_cost)
        progress = Progress(
            event,
            self.deadline.elapsed,
            *self._for_user(),
            self.nodes,
            self.open_nodes,
            self.columns,
            lp_value=objective.for_user(optimum.value) if optimum else None,
            reduced_cost=shown.reduced_cost / objective.factor + 0.0 if has_priced else None,
            lagrangian_bound=objective.for_user(shown.bound),
            rounds=self.rounds,
        )
        return with_duals(progress, self._program.dual_values(optimum.duals) if optimum else None)

    def _no_solution(self) -> str:
        if self.options.cutoff is not None:
            return f"no solution is better than the cutoff {self.options.cutoff:.12g}"
        return "the search has found no integral point that satisfies all constraints"

    def _for_user(self) -> tuple[float | None, float | None]:
        value = self.value if self.solution else math.inf
        bound = value if self.is_closed else self.bound
        return self.objective.for_user(value), self.objective.for_user(bound)
