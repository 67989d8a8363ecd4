"""The exact pricer: a MIP with a single-commodity flow."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.models.sensor_lifetime._instance import Instance
from bnp.separators import FlowNetwork


class FlowPricer:
    """The root sends one unit to each target, through active sensors."""

    name = "single-commodity flow"

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def __call__(self, request: bnp.Request) -> bnp.Priced:
        instance, size, total = self._instance, self._instance.root, len(self._instance.targets)
        tails, heads = instance.graph.arcs[instance.graph.arcs[:, 1] != size].T
        problem = bnp.Problem()
        active = problem.add_variables(
            size, costs=request.costs, lower=request.costs <= 0, upper=1, integer=True
        )
        flow = problem.add_variables(len(tails))
        handed = problem.add_variables(instance.sees.shape, upper=instance.sees)
        for target, watchers in enumerate(instance.sees):
            problem.add_constraint(handed[target, watchers] == 1)
            problem.add_constraints(
                handed[target, s] <= active[s] for s in np.flatnonzero(watchers)
            )
        for sensor in range(size):
            problem.add_constraint(
                flow[heads == sensor] == flow[tails == sensor] + handed[:, sensor]
            )
            problem.add_constraint(flow[heads == sensor] <= total * active[sensor])
        problem.add_separator(lambda node: self._cuts(node, active))
        result = problem.solve(deadline=request.deadline, cutoff=request.threshold)
        columns = [bnp.Column.from_dense(result.solution[active])] if result.solution else []
        return bnp.Priced(columns, exact=result.status in ("optimal", "infeasible"))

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
            _, side = network.minimum_cut(capacities, 2 * size + 1, 2 * size + 2 + target)
            yield active[side[inner] & ~side[inner + size + 1]] >= 1
