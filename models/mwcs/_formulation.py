"""The problem for dual ascent, as one column of the connected-subgraph pricers, and as a MIP."""

from functools import partial
from typing import Annotated, Any

import numpy as np

import bnp
from bnp.kernels import Ints
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models._subgraph_search import SubgraphSearch, uses_states
from bnp.models.mwcs._instance import Instance
from bnp.models.mwcs._reductions import Reduced, reduce
from bnp.models.mwcs._verify import verify
from bnp.pricers import ConnectedSets, ConnectivityMethod, connected_pricers


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    pricer: Annotated[ConnectivityMethod, "The exact method."] = "auto",
    reductions: Annotated[bool, "Without bounds, shrink the graph first."] = True,
) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    by_ascent = pricer == "auto" and not instance.is_budgeted
    original = instance.graph, instance.profits, instance.root
    # Dual ascent has reductions of its own, but a saved state is in terms of these.
    if reductions and not instance.is_budgeted and (not by_ascent or uses_states(options)):
        reduced = reduce(*original, options.clock)
    else:
        reduced = Reduced(*original, [[vertex] for vertex in range(instance.graph.size)])

    def decode(vertices: Ints) -> dict[str, Any]:
        chosen = sorted(vertex for group in vertices for vertex in reduced.groups[group])
        return {"vertices": [instance.labels[vertex] for vertex in chosen]}

    if by_ascent:
        search = SubgraphSearch(
            edges=reduced.graph.edges,
            vertex_costs=reduced.profits,
            required=np.arange(reduced.graph.size) == reduced.root,
            labels=[instance.labels[group[0]] for group in reduced.groups],
            decode=lambda subgraph: decode(subgraph.vertices),
            verify=partial(verify, instance),
            maximize=True,
        )
        result = search.solve(options, reductions)
    else:
        result = _as_one_column(instance, reduced, pricer, options).map(decode)
    result.statistics["graph"] = {"vertices": reduced.graph.size, "edges": len(reduced.graph.edges)}
    return result


def _as_one_column(
    instance: Instance, reduced: Reduced, pricer: ConnectivityMethod, options: bnp.Options
) -> bnp.Result[Ints]:
    graph, profits, root, _ = reduced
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
    result = problem.solve(options.replace(smoothing=False))
    return result.map(lambda solution: np.flatnonzero(solution[subgraph]))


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
