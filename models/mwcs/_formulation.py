"""The problem as one column of the connected-subgraph pricers, and as a compact MIP."""

from typing import Annotated, Any

import numpy as np

import bnp
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models.mwcs._instance import Instance
from bnp.models.mwcs._reductions import Reduced, reduce
from bnp.pricers import ConnectedSets, ConnectivityMethod, connected_pricers


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    pricer: Annotated[ConnectivityMethod, "The exact method."] = "auto",
    reductions: Annotated[bool, "Without bounds, shrink the graph first."] = True,
) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    original = instance.graph, instance.profits, instance.root
    if reductions and not instance.is_budgeted:
        graph, profits, root, groups = reduce(*original, options.clock)
    else:
        graph, profits, root, groups = Reduced(*original, [[v] for v in range(instance.graph.size)])
    bounds = (instance.weights, instance.lower, instance.upper) if instance.is_budgeted else ()
    sets = ConnectedSets(
        graph, *bounds, roots=None if root is None else [root], deadline=options.clock
    )

    problem = bnp.Problem("maximize")
    subgraph = problem.add_subproblem(
        connected_pricers(sets, pricer), costs=profits, multiplicity=(1, 1), name="subgraph"
    )
    first = int(profits.argmax()) if root is None else root
    if not instance.is_budgeted or instance.lower <= instance.weights[first] <= instance.upper:
        problem.add_solution({subgraph: [bnp.Column([first])]})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        chosen = sorted(v for group in np.flatnonzero(solution[subgraph]) for v in groups[group])
        return {"vertices": [instance.labels[vertex] for vertex in chosen]}

    result = problem.solve(options.replace(smoothing=False)).map(decode)
    result.statistics["graph"] = {"vertices": graph.size, "edges": len(graph.edges)}
    return result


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
