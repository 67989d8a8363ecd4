"""Saves a solve's columns and incumbent now and then, and reads them back."""

import functools
from typing import Any

from bnp import _state
from bnp._column import Column
from bnp._digest import digest
from bnp._engine.monitor import Monitor
from bnp._engine.pool import ColumnPool
from bnp._engine.program import Program
from bnp._point import Proposal
from bnp._variables import Subproblem


class Saving:
    """The link between one problem and the files of `Options.save` and `Options.start`."""

    def __init__(self, program: Program, monitor: Monitor, pool: ColumnPool) -> None:
        self._program, self._monitor, self._pool = program, monitor, pool
        self._saved_at = monitor.deadline.elapsed
        options, problem = monitor.options, program.problem
        self._instance = ""
        if options.save or options.start or isinstance(options.known, _state.PATHS):
            if options.identity is None and problem._identity is None:
                # Solving may change what pricers hold, so they are looked at only once.
                problem._identity = digest([s.pricers[-1] for s in program.subproblems])
            own = [self._key, problem._identity] if options.identity is None else options.identity
            self._instance = digest(own)

    @functools.cached_property
    def _key(self) -> str:
        """The fingerprint of the variables and rows."""
        program, matrix = self._program, self._program.matrix
        ranges = [(s.name, s.lower, s.upper) for s in program.subproblems]
        rows = matrix.starts, matrix.indices, matrix.values, program.sides
        costs = program.problem.sense, program.costs / program.objective.factor + 0.0
        return digest([costs, program.integer, program.lower, program.upper, ranges, rows])

    def read(self, path: _state.File) -> tuple[list[tuple[Subproblem, Column]], list[Proposal]]:
        """Return the saved columns, and the saved solution if there is one."""
        stored = _state.load(path, self._instance).get(self._key, {"columns": {}, "solution": None})
        problem, solution = self._program.problem, stored["solution"]
        subproblems = {subproblem.name: subproblem for subproblem in problem._subproblems}
        columns = [
            (subproblems[name], _column(*c)) for name, own in stored["columns"].items() for c in own
        ]
        if solution is None:
            return columns, []
        proposal: dict[Any, Any] = dict(zip(problem._variables, solution["variables"], strict=True))
        for name, own in solution["columns"].items():
            proposal[subproblems[name]] = [(_column(*column), weight) for column, weight in own]
        return columns, [proposal]

    def write_if_due(self) -> None:
        """Write the file if it is time to."""
        if self._monitor.deadline.elapsed >= self._saved_at + self._monitor.options.save_interval:
            self.write()

    def write(self) -> None:
        """Write the file, if one is asked for."""
        if (path := self._monitor.options.save) is None:
            return
        problem, best = self._program.problem, self._monitor.solution
        columns = {name: list(map(_plain, own)) for name, own in self._pool.by_name().items()}
        solution = best and {
            "variables": [best[variables].tolist() for variables in problem._variables],
            "columns": {
                s.name: [(_plain(column), weight) for column, weight in best.columns(s)]
                for s in problem._subproblems
            },
        }
        _state.update(path, self._instance, {self._key: {"columns": columns, "solution": solution}})
        self._saved_at = self._monitor.deadline.elapsed


def _plain(column: Column) -> list[Any]:
    ones = (column.values == 1).all()
    return [column.block, column.indices.tolist(), None if ones else column.values.tolist()]


def _column(block: int, indices: list[int], values: list[float] | None) -> Column:
    return Column(indices, values, block=block)
