"""The running account of a solve: its bounds, its statistics, its listener and its gap limit."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from bnp._deadline import abandonable, check
from bnp._engine.objective import Objective
from bnp._options import Options
from bnp._point import Point
from bnp._pricing import plugin_name
from bnp._result import Progress, Result, Status, relative_gap
from bnp.kernels import Floats


class GapReached(BaseException):
    """Unwinds the engine once the gap limit is met. It never reaches the caller."""


class Monitor:
    """Holds what is known so far, in inner units, so that a stop at any moment has its answer.

    Attributes
    ----------
    solution, value
        The incumbent; without one, the value is the user's cutoff.
    bound
        A valid bound on the whole problem.
    """

    def __init__(self, objective: Objective, options: Options) -> None:
        self.objective, self.options, self.deadline = objective, options, options.clock
        self.solution: Point | None = None
        self.value = math.inf if options.cutoff is None else objective.from_user(options.cutoff)
        self.bound = -math.inf
        self.root_lp = -math.inf
        self.root_duals: Floats | None = None
        self.on_report: Callable[[], object] = lambda: None
        self.nodes = self.open_nodes = self.columns = 0
        self.statistics: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(int))

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no better solution."""
        return self.objective.cutoff(self.value) if self.solution else self.value

    @contextmanager
    def timed(self, name: str) -> Iterator[dict[str, float]]:
        """Charge the block to `name`, and give its counters."""
        counts, start = self.statistics[name], time.perf_counter()
        try:
            yield counts
        finally:
            counts["seconds"] += time.perf_counter() - start
            counts["calls"] += 1

    @contextmanager
    def running(self, plugin: object, task: str = "") -> Iterator[dict[str, float]]:
        """Time a plugin. What it returns after the deadline may be cut short, so it is not used."""
        check(self.deadline)
        with (
            self.timed(f"{plugin_name(plugin)} {task}".strip()) as counts,
            abandonable(self.deadline),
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

    def report(self, event: Literal["round", "node", "solution"]) -> None:
        """Tell the listener."""
        self.on_report()
        if self.options.listener is not None:
            seconds = self.deadline.elapsed
            counts = self.nodes, self.open_nodes, self.columns
            self.options.listener(Progress(event, seconds, *self._for_user(), *counts))

    @property
    def gap_reached(self) -> bool:
        """Whether the user's gap limit is met."""
        gap = relative_gap(*self._for_user())
        return gap is not None and self.options.gap > 0 and gap <= self.options.gap

    def result(self, stop: Status, message: str | None = None) -> Result[Point]:
        """Return the result; `stop` is the status unless the bound has met the incumbent."""
        status = stop
        if self.bound >= self.cutoff:
            status, message = Status.OPTIMAL if self.solution else Status.INFEASIBLE, None
        return Result(
            status,
            self.solution,
            *self._for_user(),
            self.objective.for_user(self.root_lp),
            self.deadline.elapsed,
            self.nodes,
            {name: dict(counts) for name, counts in self.statistics.items()},
            message,
            None if self.root_duals is None else self.root_duals / self.objective.factor,
        )

    def _for_user(self) -> tuple[float | None, float | None]:
        value = self.value if self.solution else math.inf
        bound = value if self.bound >= self.cutoff else self.bound
        return self.objective.for_user(value), self.objective.for_user(bound)
