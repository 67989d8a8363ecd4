"""A problem without subproblems, on SCIP's own LP, with its cuts and heuristics left on."""

import math
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_RESULT

from bnp._deadline import Stopped
from bnp._engine.incumbent import Incumbent
from bnp._engine.integrality import rounded
from bnp._engine.monitor import GapReached, Monitor
from bnp._engine.plugins import Plugins
from bnp._engine.program import Program
from bnp._engine.relaxation import Relaxation
from bnp._engine.scip import INFINITY, Scip, guarded, open_scip
from bnp._errors import ModelError
from bnp._expression import Constraint
from bnp._point import Node, Point
from bnp._result import Status

_SMALL_LP = 20_000


class _Shared:
    """What the plugins below have in common."""

    def __init__(self, scip: Scip, program: Program, monitor: Monitor, plugins: Plugins) -> None:
        self.scip, self.program, self.monitor, self.plugins = scip, program, monitor, plugins

    def view(self, solution: Any = None) -> Node:
        depth = self.scip.model.getDepth() if solution is None else 0
        return self.plugins.node(Point(self.scip.values(solution), {}), depth)

    def rows(self, solution: Any = None, *, optional: bool = False) -> list[Constraint]:
        found = self.plugins.separate(self.view(solution), optional=optional)
        return [row for row in found if isinstance(row, Constraint)]


class _Separators(_Shared, pyscipopt.Conshdlr):
    """Separates with all separators, and checks solutions with the lazy ones."""

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self.rows(solution) else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(self.rows(optional=True), force=False, otherwise=SCIP_RESULT.DIDNOTFIND)

    # After a failure the monitor has the answer already, and SCIP's tree no longer matters.
    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(self.rows(), force=True, otherwise=SCIP_RESULT.FEASIBLE)

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP if self.rows() else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in self.scip.variables:
            self.model.addVarLocksType(variable, kind, up + down, up + down)

    def _cut(self, rows: list[Constraint], force: bool, otherwise: Any) -> dict[str, Any]:
        for row in rows:
            if self.scip.add_cut(row._indices, row._values, row.lower, row.upper, force):
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if rows else otherwise}


class _Heuristics(_Shared, pyscipopt.Heur):
    """Runs the user's heuristics on each node's LP optimum."""

    incumbent: Incumbent

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, timing: Any, infeasible: bool) -> dict[str, Any]:
        if infeasible or self.model.getLPSolstat() != pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        before = self.monitor.solution
        self.incumbent.run_heuristics(self.view())
        if (best := self.monitor.solution) is not None and best is not before:
            if self.model.trySol(self.scip.new_solution(best._values, self), printreason=False):
                return {"result": SCIP_RESULT.FOUNDSOL}
        return {"result": SCIP_RESULT.DIDNOTFIND}


class _Progress(_Shared, pyscipopt.Eventhdlr):
    """Copies SCIP's solutions and bounds to the monitor as they come."""

    def eventinit(self) -> None:
        events = SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.DUALBOUNDIMPROVED
        self.model.catchEvent(events, self)

    @guarded()
    def eventexec(self, event: Any) -> None:
        if not self.scip.is_running:  # Freeing the open nodes "improves" the bound too.
            return
        self.update()
        self.monitor.report("node")
        if self.monitor.gap_reached:
            raise GapReached

    def update(self) -> None:
        model, monitor = self.scip.model, self.monitor
        if model.getNSols():
            best = model.getBestSol()
            if model.getSolObjVal(best) < monitor.value - 1e-9:
                solution = rounded(self.program, Point(self.scip.values(best), {}))
                if (value := self.program.value(solution)) < monitor.value:
                    monitor.improve(solution, value)
        if model.getStage() in (pyscipopt.SCIP_STAGE.SOLVING, pyscipopt.SCIP_STAGE.SOLVED):
            monitor.nodes = model.getNTotalNodes()
            if abs(bound := model.getDualbound()) < INFINITY and not self.is_cut_short:
                monitor.raise_bound(bound)

    @property
    def is_cut_short(self) -> bool:
        """When it is stopped inside an LP, SCIP may drop the node, and claim a bound for that."""
        stopped = self.scip.model.getStatus() in ("timelimit", "memlimit", "userinterrupt")
        return stopped or self.monitor.deadline.expired


def branch_and_cut(program: Program, monitor: Monitor, incumbent: Incumbent) -> Status:
    """Let SCIP solve the problem. Return why it stopped, in case that it did not finish."""
    problem, options = program.problem, monitor.options
    if problem._rules:
        raise ModelError("branching rules need Options(scip_lp=False) if there is no subproblem")
    if options.root_only or program.matrix.starts[-1] <= _SMALL_LP:
        # SCIP's first LP is a stronger one, after presolving.
        relaxed = Relaxation(program, monitor.deadline)({})
        monitor.root_lp = program.value(relaxed) if relaxed else -math.inf

    with open_scip(monitor.deadline, options.seed) as scip:
        model, shared = scip.model, (scip, program, monitor, incumbent.plugins)
        scip.add_variables(program.costs, program.lower, program.upper, program.integer)
        scip.add_rows((row._indices, row._values, row.lower, row.upper) for row in program.rows)
        if problem._separators:
            model.includeConshdlr(
                _Separators(*shared),
                "separators",
                "the problem's separators",
                sepapriority=10**6,
                enfopriority=-(10**7),
                chckpriority=-(10**7),
                sepafreq=1,
                needscons=False,
            )
            # These would reason from the stated rows alone.
            model.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})
            model.setParam("constraints/components/propfreq", -1)
        if problem._heuristics:
            heuristics = _Heuristics(*shared)
            heuristics.incumbent = incumbent
            timing = SCIP_HEURTIMING.AFTERLPNODE
            model.includeHeur(
                heuristics, "user", "the problem's heuristics", "u", timingmask=timing
            )
        model.includeEventhdlr(progress := _Progress(*shared), "progress", "tells the monitor")
        if monitor.solution is not None:
            model.addSol(scip.new_solution(monitor.solution._values))
        elif monitor.value < math.inf:
            model.setObjlimit(monitor.value)
        model.setParam("limits/totalnodes", 1 if options.root_only else options.node_limit or -1)
        scip.configure(options)
        with monitor.timed("scip"):
            scip.optimize()
        if isinstance(scip.failure, Stopped):
            raise Stopped
        if model.getStatus() in ("unbounded", "inforunbd"):
            return Status.UNBOUNDED
        progress.update()
        if model.getStatus() in ("optimal", "infeasible") and not progress.is_cut_short:
            monitor.raise_bound(math.inf)
        stop = Status.GAP_LIMIT if model.getStatus() == "gaplimit" else Status.NODE_LIMIT
    return monitor.deadline.reason or stop
