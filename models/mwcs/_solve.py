"""Solves by dual ascent, and by the connected-subgraph pricers where they are better or needed."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np

import bnp
from bnp.kernels import Ints
from bnp.models._subgraph_search import SavedSubgraph, SubgraphSearch, check_known
from bnp.models.mwcs._formulation import OneColumn
from bnp.models.mwcs._instance import Instance
from bnp.models.mwcs._reductions import Reduced, reduce
from bnp.models.mwcs._verify import verify
from bnp.pricers import ConnectivityMethod, is_thin

# Most networks need fewer nodes of dual ascent, and then pay for no attempt at a diagram.
_NODES_BEFORE_A_DIAGRAM = 5


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    pricer: Annotated[ConnectivityMethod, "The exact method."] = "auto",
    reductions: Annotated[bool, "Without bounds, shrink the graph first."] = True,
) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    methods = _Methods(instance, options, reductions and not instance.is_budgeted)
    if instance.is_budgeted:
        result = methods.one_column(pricer).solve(options)
    else:
        result = methods.solve_without_bounds(pricer)
    graph = (methods.reduced or instance).graph
    result.statistics["graph"] = {"vertices": graph.size, "edges": len(graph.edges)}
    return result.map(partial(_as_solution, instance))


def _as_solution(instance: Instance, vertices: Ints) -> dict[str, Any]:
    return {"vertices": [instance.labels[vertex] for vertex in np.sort(vertices).tolist()]}


class _Methods:
    """The ways to solve one instance. All give vertices of its own graph, not of a reduced one."""

    def __init__(self, instance: Instance, options: bnp.Options, reductions: bool) -> None:
        self._instance, self._options, self._reductions = instance, options, reductions
        self._saved = SavedSubgraph(instance.profits, True, options)
        self.reduced: Reduced | None = None

    def solve_without_bounds(self, pricer: ConnectivityMethod) -> bnp.Result[Ints]:
        """Solve, with a saved solution that does not depend on how far the reductions get."""
        options = self._options
        known, start = self._read(options.known), self._read(options.start)
        self._write(start)
        if pricer == "auto" or start is not None:
            plan = partial(self._plan, pricer, start)
            result = bnp.Stages.solve(plan, options, sense="maximize")
        else:
            result = self.one_column(pricer).solve(options)
        self._write(result.solution)
        if known is not None:
            check_known(self._profit(known), result, options.cutoff, maximize=True)
        return result

    def one_column(self, pricer: ConnectivityMethod) -> OneColumn:
        """Return the problem for the connected-subgraph pricers."""
        clock = self._options.clock
        return OneColumn(self._instance, self._reduce(clock), pricer, clock)

    def _plan(self, pricer: ConnectivityMethod, start: Ints | None, stages: bnp.Stages) -> None:
        if start is not None:
            stages.offer(start, self._profit(start))
        if pricer != "auto":
            stages.run(_Stage.of(self.one_column(pricer).solve))
            return
        thin: list[OneColumn] = []
        stages.run(_Stage.of(partial(self._ascend, thin)), start=None, known=None)
        if thin and not stages.status:
            stages.run(_Stage.of(thin[0].solve), start=None, known=None, save=None)

    def _ascend(self, thin: list[OneColumn], options: bnp.Options) -> bnp.Result[Ints]:
        """Search to the end, or stop early and put into `thin` the problem that has a diagram."""
        clock, began, has_tried = options.clock, options.clock.elapsed, False

        def listen(progress: bnp.Progress) -> None:
            nonlocal has_tried
            if options.listener is not None:
                options.listener(dataclasses.replace(progress, seconds=clock.elapsed))
            is_due = progress.nodes >= _NODES_BEFORE_A_DIAGRAM and progress.open_nodes
            is_last = progress.nodes == options.node_limit or clock.expired
            if is_due and not has_tried and not is_last:
                has_tried, problem = True, self.one_column("auto")
                if not clock.expired and is_thin(problem.pricers, clock):
                    thin.append(problem)
                    own_clock.stop()

        with bnp.Deadline(parent=clock) as own_clock:
            own = options.replace(deadline=own_clock, listener=listen)
            result = self._search().solve(own, self._reductions)
        tree = [
            node
            if node.seconds is None
            else dataclasses.replace(node, seconds=began + node.seconds)
            for node in result.tree
        ]
        return dataclasses.replace(result, tree=tree)

    def _search(self) -> SubgraphSearch[Ints]:
        instance = self._instance
        return SubgraphSearch(
            edges=instance.graph.edges,
            vertex_costs=instance.profits,
            required=np.arange(instance.graph.size) == instance.root,
            labels=instance.labels,
            decode=lambda subgraph: subgraph.vertices,
            verify=lambda vertices: verify(instance, _as_solution(instance, vertices)),
            maximize=True,
        )

    def _reduce(self, deadline: bnp.Deadline) -> Reduced:
        if self.reduced is None:
            original = self._instance.graph, self._instance.profits, self._instance.root
            if self._reductions:
                self.reduced = reduce(*original, deadline)
            else:
                self.reduced = Reduced(*original, [[vertex] for vertex in range(original[0].size)])
        return self.reduced

    def _read(self, path: object) -> Ints | None:
        """Return the vertices that a file holds, if any."""
        if (vertices := self._saved.read(path)) is not None or path is None:
            return vertices
        # The engine alone has written it, in terms of the graph that all reductions leave.
        reduced = self._reduce(bnp.Deadline())
        groups = SavedSubgraph(reduced.profits, True, self._options, "subgraph").read(path)
        return None if groups is None else reduced.expanded(groups)

    def _write(self, vertices: Ints | None) -> None:
        self._saved.best = vertices
        self._saved.write()

    def _profit(self, vertices: Ints) -> float:
        return math.fsum(self._instance.profits[vertices])


class _Stage(bnp.Formulation):
    """Lets `bnp.Stages` run a function. Its empty problem gives only the sense."""

    _run: Callable[[bnp.Options], bnp.Result[Ints]]

    @classmethod
    def of(cls, run: Callable[[bnp.Options], bnp.Result[Ints]]) -> "_Stage":
        stage = cls(bnp.Problem("maximize"), lambda point: point)
        stage._run = run
        return stage

    def solve(self, options: bnp.Options) -> bnp.Result[Ints]:
        return self._run(options)
