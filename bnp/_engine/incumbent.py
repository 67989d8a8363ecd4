"""The one door through which a solution becomes the incumbent."""

from collections.abc import Callable, Iterable

import numpy as np

from bnp._engine.integrality import is_integral, rounded
from bnp._engine.monitor import Monitor
from bnp._engine.objective import slack
from bnp._engine.plugins import Plugins
from bnp._engine.program import Entry, Program, violations
from bnp._point import Node, Point, Proposal
from bnp._pricing import plugin_name


class Incumbent:
    """Checks solutions against bounds, rows, integrality and the lazy plugins.

    `on_columns` receives the columns of all proposals, and `on_solution` each new incumbent.
    """

    def __init__(self, program: Program, monitor: Monitor, plugins: Plugins) -> None:
        self._program, self._monitor, self.plugins = program, monitor, plugins
        self.on_columns: Callable[[list[Entry]], object] = lambda entries: None
        self.on_solution: Callable[[Point], object] = lambda solution: None

    def offer(self, point: Point, source: str) -> bool:
        """Keep `point` if it is a better solution. Return False if it fails a check."""
        program, monitor = self._program, self._monitor
        if not (np.isfinite(point._values).all() and is_integral(program, point)):
            return False
        if any(weight < 0 for columns in point._columns.values() for _, weight in columns):
            return False
        point = rounded(program, point)
        if violations(point._values[program.master], program.lower, program.upper).any():
            return False
        if violations(program.matrix.dot(point._values), *program.sides).any():
            return False
        value = program.value(point)
        if value >= monitor.value - slack(value) / 10:
            return True
        node = self.plugins.node(point)
        if self.plugins.separate(node, optional=False) or self.plugins.candidates(
            node, only_lazy=True
        ):
            return False
        monitor.statistics[source]["solutions"] += 1
        if self.plugins.checker:
            self.plugins.checker.solution(point)
        self.on_solution(point)
        monitor.improve(point, value)
        return True

    def consider(self, proposals: Iterable[Proposal], source: str) -> None:
        """Offer solutions as users write them."""
        for proposal in proposals:
            point, entries = self.plugins.read(proposal, source)
            self.on_columns(entries)
            self.offer(point, source)

    def run_heuristics(self, node: Node) -> None:
        """Call the user's heuristics. What one has found by the deadline still counts."""
        for heuristic in self._program.problem._heuristics:
            proposals: list[Proposal] = []
            try:
                with self._monitor.running(heuristic):
                    proposals.extend(heuristic(node))
            finally:
                self.consider(proposals, plugin_name(heuristic))
