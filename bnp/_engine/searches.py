"""Chooses between the two searches: the engine's own tree, and SCIP on its own LP.

The first proves every bound by itself. The second is much faster on a plain MIP, but its proofs
hold only within SCIP's tolerances, so the wider a problem's numbers span, the less it is believed.
"""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from bnp._engine import conditioning
from bnp._engine.branch_and_cut import branch_and_cut
from bnp._engine.incumbent import Incumbent
from bnp._engine.infeasibility import explain
from bnp._engine.monitor import Monitor, OverBudget
from bnp._engine.node import NodeSolver
from bnp._engine.parallel import Mapper, parallel_map
from bnp._engine.pool import ColumnPool
from bnp._engine.program import Program
from bnp._engine.relaxation import Relaxation
from bnp._engine.tree import branch_and_price
from bnp._errors import ModelError, NumericalError
from bnp._options import Options
from bnp._result import Status

_SMALL_LP = 20_000  # Nonzeros up to which solving the stated LP once more is not noticed.

# What the own tree may spend before SCIP gets the problem, as LP solves times the LP's size. The
# first is a tenth of a second for a problem of some hundred nonzeros, the second some seconds.
_WORK, _SEVERE_WORK = 100_000, 2_000_000
_FEWEST_SOLVES = 50  # With fewer, the tree would not get past its root.

_SCIPS_WORD = (
    "the model's numbers are far apart, and the proof is that of two runs of SCIP, within its "
    "tolerances; scip_lp=False recomputes every bound"
)


def search(program: Program, monitor: Monitor, pool: ColumnPool, incumbent: Incumbent) -> Status:
    """Solve the problem. Return why the search has stopped, in case that it is not finished."""
    options = monitor.options
    own_tree = functools.partial(_own_tree, program, monitor, pool, incumbent)
    if program.subproblems or not options.scip_lp:
        return own_tree(options)
    if program.problem._rules:
        raise ModelError("branching rules need Options(scip_lp=False) if there is no subproblem")

    _solve_root_lp(program, monitor)
    if monitor.why_infeasible:
        return Status.INFEASIBLE
    if options.scip_setup:  # Raw plugins may be part of the model, and only SCIP knows them.
        return _on_scip_alone(program, monitor, incumbent)
    options = _limits_only(options)
    span = conditioning.span(program.matrix, *program.sides, program.objective)
    if budget := _lp_budget(program, span):
        with suppress(OverBudget):
            monitor.lp_budget = budget
            return own_tree(options)
        monitor.lp_budget, monitor.why_open = math.inf, None
    return _on_scip(program, monitor, incumbent, span) or own_tree(options)


def _own_tree(
    program: Program, monitor: Monitor, pool: ColumnPool, incumbent: Incumbent, options: Options
) -> Status:
    with ExitStack() as stack:
        mapper: Mapper = map
        if (threads := options.threads) > 1:
            helpers = stack.enter_context(ThreadPoolExecutor(threads - 1, "bnp-pricing"))
            mapper = functools.partial(parallel_map, helpers, threads - 1)
        solver = NodeSolver(program, monitor, pool, incumbent, mapper)
        stack.callback(solver.master.lp.close)
        stack.callback(setattr, incumbent, "on_solution", incumbent.on_solution)
        return branch_and_price(solver, options)


def _on_scip(
    program: Program, monitor: Monitor, incumbent: Incumbent, span: float
) -> Status | None:
    """Run SCIP, and again with tighter settings if need be. Return None if it cannot finish.

    With a severe span, the second run must confirm the first.
    """
    for careful in (False, True):
        proved, stop = monitor.bound, None
        try:
            stop = branch_and_cut(program, monitor, incumbent, careful)
        except NumericalError:
            monitor.bound = proved
            continue
        if stop is Status.UNBOUNDED:  # The own tree checks the ray.
            return None
        if stop:
            return stop
        is_severe = span > conditioning.SEVERE_SPAN
        if monitor.is_closed and (careful or not is_severe):
            monitor.caveat = _SCIPS_WORD if is_severe else None
            return Status.OPTIMAL
        monitor.bound = proved
    return None


def _on_scip_alone(program: Program, monitor: Monitor, incumbent: Incumbent) -> Status:
    stop = branch_and_cut(program, monitor, incumbent, careful=False)
    if stop is None:
        monitor.why_open = "SCIP's best solution satisfies the rows only within its own tolerance"
    return stop or Status.NODE_LIMIT


def _solve_root_lp(program: Program, monitor: Monitor) -> None:
    """Solve the LP as it is stated. SCIP's first LP is a stronger one, after presolving."""
    if monitor.options.root_only or program.matrix.starts[-1] <= _SMALL_LP:
        relaxation = Relaxation(program, monitor.deadline)
        with suppress(NumericalError):
            if point := relaxation({}):
                monitor.root_lp = program.value(point)
            elif relaxation.ray is not None:
                monitor.why_infeasible = explain(program, relaxation.ray)
                monitor.raise_bound(math.inf)


def _lp_budget(program: Program, span: float) -> int:
    """Return how many LPs the own tree may solve to prove the problem without SCIP."""
    if span <= conditioning.SAFE_SPAN:
        return 0
    work = _SEVERE_WORK if span > conditioning.SEVERE_SPAN else _WORK
    budget = work // (program.size + int(program.matrix.starts[-1]))
    return budget if budget >= _FEWEST_SOLVES else 0


def _limits_only(options: Options) -> Options:
    """Parameters that were meant for SCIP's own LP could switch on what the own tree must not."""
    parameters = options.scip_parameters
    limits = {name: value for name, value in parameters.items() if name.startswith("limits/")}
    return options.replace(scip_parameters=limits)
