"""The exact pricer: a MIP with a single-commodity flow."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.graph import directed
from bnp.models._setup import OutOfTime, Watch
from bnp.models.sensor_lifetime._instance import Instance
from bnp.separators import FlowNetwork


class FlowPricer:
    """The root sends one unit to each target, through active sensors."""

    name = "single-commodity flow"

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def __call__(self, request: bnp.Request) -> bnp.Priced:
        try:
            problem, active = self._problem(request)
        except OutOfTime:
            return bnp.Priced()
        result = problem.solve(deadline=request.deadline, cutoff=request.threshold)
        columns = [bnp.Column.from_dense(result.solution[active])] if result.solution else []
        if result.status in ("optimal", "infeasible"):
            return bnp.Priced(columns, exact=True)
        bound = None if result.bound is None else min(result.bound, request.threshold)
        return bnp.Priced(columns, bound=bound)

    def _problem(self, request: bnp.Request) -> tuple[bnp.Problem, bnp.Variables]:
        instance, size, total = self._instance, self._instance.root, len(self._instance.targets)
        graph, sightings = instance.graph, int(np.count_nonzero(instance.sees))
        watch = Watch(request.deadline, len(graph.neighbours) + sightings)
        links = directed(graph.size, graph.arcs[graph.neighbours != size])
        entering, (_, watchers) = links.reversed(), np.nonzero(instance.sees)
        watch.check()

        problem = bnp.Problem()
        active = problem.add_variables(
            size, costs=request.costs, lower=request.costs <= 0, upper=1, integer=True
        )
        flow = problem.add_variables(len(links.tails))
        handed = problem.add_variables(len(watchers), upper=1)
        for own in np.split(np.arange(len(watchers)), instance.sees.sum(axis=1).cumsum()[:-1]):
            problem.add_constraint(handed[own] == 1)
            problem.add_constraints(handed[i] <= active[watchers[i]] for i in watch.each(own))
        for sensor in watch.each(range(size)):
            inflow = flow[entering.out_of(sensor)]
            problem.add_constraint(
                inflow == flow[links.out_of(sensor)] + handed[watchers == sensor]
            )
            problem.add_constraint(inflow <= total * active[sensor])
        problem.add_separator(lambda node: self._cuts(node, active))
        return problem, active

    def _cuts(self, node: bnp.Node, active: bnp.Variables) -> Iterator[bnp.Constraint]:
        """The flow's LP is weak without these: some sensor between a target and the bases is on."""
        instance, size = self._instance, self._instance.root
        inner, arcs = np.arange(size), instance.graph.arcs
        targets, watchers = np.nonzero(instance.sees)
        tails = np.r_[inner, arcs[:, 0] + size + 1, watchers + size + 1]
        heads = np.r_[inner + size + 1, arcs[:, 1], targets + 2 * size + 2]
        network = FlowNetwork.of(2 * size + 2 + len(instance.targets), np.c_[tails, heads])
        capacities = np.append(node[active], np.full(len(tails) - size, np.inf))
        for target in range(len(instance.targets)):
            if node.deadline.expired:
                return
            _, side = network.minimum_cut(capacities, 2 * size + 1, 2 * size + 2 + target)
            yield active[side[inner] & ~side[inner + size + 1]] >= 1
