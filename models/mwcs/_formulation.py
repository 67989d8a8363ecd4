"""The problem as one column of the connected-subgraph pricers, and as a compact MIP."""

from typing import Any

import numpy as np

import bnp
from bnp.kernels import Ints
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models.mwcs._instance import Instance
from bnp.models.mwcs._reductions import Reduced
from bnp.pricers import ConnectedSets, ConnectivityMethod, connected_pricers


class OneColumn:
    """Chooses one connected set of the `reduced` graph."""

    def __init__(
        self, instance: Instance, reduced: Reduced, method: ConnectivityMethod, clock: bnp.Deadline
    ) -> None:
        bounds = (instance.weights, instance.lower, instance.upper) if instance.is_budgeted else ()
        roots = None if reduced.root is None else [reduced.root]
        sets = ConnectedSets(reduced.graph, *bounds, roots=roots, deadline=clock)
        self.pricers = connected_pricers(sets, method)
        self._instance, self._reduced = instance, reduced

    def solve(self, options: bnp.Options) -> bnp.Result[Ints]:
        """Return the result, with vertices of the instance's own graph."""
        instance, reduced = self._instance, self._reduced
        problem = bnp.Problem("maximize")
        subgraph = problem.add_subproblem(
            self.pricers, costs=reduced.profits, multiplicity=(1, 1), name="subgraph"
        )
        first = int(reduced.profits.argmax()) if reduced.root is None else reduced.root
        if not instance.is_budgeted or instance.lower <= instance.weights[first] <= instance.upper:
            problem.add_solution({subgraph: [bnp.Column([first])]})
        result = problem.solve(options.replace(smoothing=False))
        return result.map(lambda solution: reduced.expanded(np.flatnonzero(solution[subgraph])))


def compact(instance: Instance) -> bnp.Formulation:
    """Return a single-commodity flow from one chosen vertex to all others."""
    variables = 2 * instance.graph.size + len(instance.graph.neighbours)
    return Deferred(lambda deadline: _flow(instance, Watch(deadline, variables)))


def _flow(instance: Instance, watch: Watch) -> bnp.Formulation:
    size, (tails, heads) = instance.graph.size, instance.graph.arcs.T
    problem = bnp.Problem("maximize")
    chosen = problem.add_variables(size, costs=instance.profits, upper=1, integer=True)
    may_start = True if instance.root is None else np.arange(size) == instance.root
    start = problem.add_variables(size, upper=may_start, integer=True)
    flow = problem.add_variables(len(tails))
    problem.add_constraint(start[:] == 1)
    problem.add_constraint(chosen.dot(instance.weights).between(instance.lower, instance.upper))
    reverse = np.lexsort((tails, heads))
    for vertex in watch.each(range(size)):
        leaving = np.arange(*instance.graph.starts[vertex : vertex + 2])
        entering = flow[reverse[leaving]]
        problem.add_constraint(entering - flow[leaving] + size * start[vertex] >= chosen[vertex])
        problem.add_constraint(entering <= size * (chosen[vertex] - start[vertex]))

    def decode(solution: bnp.Point) -> dict[str, Any]:
        return {"vertices": [instance.labels[v] for v in np.flatnonzero(solution[chosen] > 0.5)]}

    return bnp.Formulation(problem, decode)
