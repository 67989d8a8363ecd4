"""The engine. `solve` is its only entrance; docs/architecture.md is its map."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from bnp._deadline import Stopped
from bnp._engine.branch_and_cut import branch_and_cut
from bnp._engine.generation import Unbounded
from bnp._engine.incumbent import Incumbent
from bnp._engine.monitor import GapReached, Monitor
from bnp._engine.node import NodeSolver
from bnp._engine.parallel import Mapper, parallel_map
from bnp._engine.plugins import Plugins
from bnp._engine.pool import ColumnPool
from bnp._engine.program import Program
from bnp._engine.saving import Saving
from bnp._engine.tree import branch_and_price
from bnp._errors import ModelError
from bnp._options import Options
from bnp._point import Point
from bnp._problem import Problem
from bnp._result import Result, Status

__all__ = ["solve"]


def solve(problem: Problem, options: Options) -> Result[Point]:
    """Solve `problem`."""
    with options.started() as options:
        result = _solve(Program(problem), options)
        if result.status is not Status.UNBOUNDED:
            return result
        if any(lazy for _, lazy in problem._separators):
            raise ModelError("the LP is unbounded without the lazy rows; bound the variables")
        # With an unbounded LP, the problem is unbounded if it has any solution at all.
        options = options.replace(listener=None, gap=0.0, cutoff=None, root_only=False)
        options = options.replace(save=None, start=None, known=None)
        found = _solve(Program(problem, feasibility_only=True), options)
        status = Status.UNBOUNDED if found.solution else found.status
        return Result(status, seconds=found.seconds, nodes=found.nodes, statistics=found.statistics)


def _solve(program: Program, options: Options) -> Result[Point]:
    monitor = Monitor(program.objective, options)
    monitor.raise_bound(program.trivial_bound())
    message, pool = None, ColumnPool()
    saving = Saving(program, monitor, pool)
    try:
        incumbent = _start(program, monitor, pool, saving)
        if not program.subproblems and options.scip_lp and monitor.bound < math.inf:
            stop = branch_and_cut(program, monitor, incumbent)
        elif monitor.bound < math.inf:
            stop, message = _generate_columns(program, monitor, pool, incumbent)
        else:
            stop = Status.INFEASIBLE
    except Stopped:
        stop = options.clock.reason or Status.NODE_LIMIT
    except GapReached:
        stop = Status.GAP_LIMIT
    except Unbounded:
        stop = Status.UNBOUNDED
    if monitor.on_report == saving.write_if_due:  # Else it would lose what was not yet read.
        saving.write()
    result = dataclasses.replace(monitor.result(stop, message), columns=pool.by_name())
    return dataclasses.replace(result, status=stop) if stop is Status.UNBOUNDED else result


def _start(program: Program, monitor: Monitor, pool: ColumnPool, saving: Saving) -> Incumbent:
    """Take in the columns and solutions that the user has given or saved."""
    problem, options = program.problem, monitor.options
    columns, solutions = saving.read(options.start) if options.start else ([], [])
    pool.add(program.embed(*pair, "add_columns") for pair in (*problem._columns, *columns))
    incumbent = Incumbent(program, monitor, plugins := Plugins(program, monitor))
    incumbent.on_columns = pool.add
    if plugins.checker and (known := options.known):
        for solution in [known] if isinstance(known, Mapping) else saving.read(known)[1]:
            plugins.checker.follow(plugins.read(solution, "the known solution")[0])
    incumbent.consider([*solutions, *problem._solutions], "initial solution")
    monitor.on_report = saving.write_if_due
    return incumbent


def _generate_columns(
    program: Program, monitor: Monitor, pool: ColumnPool, incumbent: Incumbent
) -> tuple[Status, str | None]:
    with ExitStack() as stack:
        mapper: Mapper = map
        if (threads := monitor.options.threads) > 1:
            helpers = stack.enter_context(ThreadPoolExecutor(threads - 1, "bnp-pricing"))
            mapper = functools.partial(parallel_map, helpers, threads - 1)
        solver = NodeSolver(program, monitor, pool, incumbent, mapper)
        stack.callback(solver.master.lp.close)
        stop = branch_and_price(solver)
    if np.isposinf(solver.unproved):
        return stop, None
    return (
        stop,
        "some nodes stay open because their pricers neither found a column nor proved a bound",
    )
