"""The engine. `solve` is its only entrance; docs/architecture.md is its map."""

import dataclasses
import functools
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from bnp._deadline import Stopped
from bnp._engine.branch_and_cut import branch_and_cut
from bnp._engine.generation import Unbounded
from bnp._engine.monitor import GapReached, Monitor
from bnp._engine.node import NodeSolver
from bnp._engine.parallel import Mapper, parallel_map
from bnp._engine.pool import ColumnPool
from bnp._engine.program import Program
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
        found = _solve(Program(problem, feasibility_only=True), options)
        status = Status.UNBOUNDED if found.solution else found.status
        return Result(status, seconds=found.seconds, nodes=found.nodes, statistics=found.statistics)


def _solve(program: Program, options: Options) -> Result[Point]:
    monitor = Monitor(program.objective, options)
    monitor.raise_bound(program.trivial_bound())
    message, pool = None, ColumnPool()
    try:
        if not program.subproblems and options.scip_lp and monitor.bound < math.inf:
            stop = branch_and_cut(program, monitor)
        elif monitor.bound < math.inf:
            stop, message = _generate_columns(program, monitor, pool)
        else:
            stop = Status.INFEASIBLE
    except Stopped:
        stop = options.clock.reason or Status.NODE_LIMIT
    except GapReached:
        stop = Status.GAP_LIMIT
    except Unbounded:
        stop = Status.UNBOUNDED
    result = dataclasses.replace(monitor.result(stop, message), columns=pool.by_name())
    return dataclasses.replace(result, status=stop) if stop is Status.UNBOUNDED else result


def _generate_columns(
    program: Program, monitor: Monitor, pool: ColumnPool
) -> tuple[Status, str | None]:
    with ExitStack() as stack:
        mapper: Mapper = map
        if (threads := monitor.options.threads) > 1:
            helpers = stack.enter_context(ThreadPoolExecutor(threads - 1, "bnp-pricing"))
            mapper = functools.partial(parallel_map, helpers, threads - 1)
        solver = NodeSolver(program, monitor, pool, mapper)
        stack.callback(solver.master.lp.close)
        solver.start()
        stop = branch_and_price(solver)
    if np.isposinf(solver.unproved):
        return stop, None
    return (
        stop,
        "some nodes stay open because their pricers neither found a column nor proved a bound",
    )
