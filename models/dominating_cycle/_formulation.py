"""A cycle is a path and a closing edge, so subtour constraints apply without a root."""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

import bnp
from bnp.hypergraph import hypergraph
from bnp.kernels import Ints
from bnp.models._large import Deferred, or_heuristic
from bnp.models._setup import OutOfTime, Watch, out_of_time
from bnp.models.dominating_cycle._annealing import short_cycle
from bnp.models.dominating_cycle._instance import Instance
from bnp.separators import Subtours

_NODES = 200_000


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    if instance.graph.size < 3:
        return bnp.Result(bnp.Status.INFEASIBLE, message="a cycle needs three vertices")
    cycle, least = short_cycle(instance.graph, options), 3
    watch = Watch(options.clock, _variables(instance))
    try:
        if len(cycle) and not options.root_only:
            least = _least(instance, len(cycle), options, watch)
        result = _path_and_edge(instance, cycle, least, watch).solve(options)
    except OutOfTime:
        result = out_of_time(options, bound=float(least))
    found = {"cycle": [instance.labels[vertex] for vertex in cycle]}
    return or_heuristic(result, found, float(len(cycle))) if len(cycle) else result


def _path_and_edge(instance: Instance, cycle: Ints, least: int, watch: Watch) -> bnp.Formulation:
    """Return the model of cycles of `least` vertices or more, which starts from `cycle`, if any."""
    problem, on_cycle = _dominating(instance, 0, watch)
    graph, edges = instance.graph, instance.graph.edges
    incidence = hypergraph(graph.size, edges)
    # Some neighbour of any vertex is on the cycle, so the closing edge may as well start there.
    anchors = np.isin(edges, graph.around(int(np.diff(graph.starts).argmin()))).any(axis=1)

    path = problem.add_variables(len(edges), upper=1, integer=True)
    closing = problem.add_variables(len(edges), upper=anchors, integer=True)
    problem.add_constraint(closing[:] == 1)
    for vertex in watch.each(range(graph.size)):
        own = incidence.edges_at(vertex)
        problem.add_constraint(path[own] + closing[own] == 2 * on_cycle[vertex])

    def edges_need_their_ends(node: bnp.Node) -> Iterator[bnp.Constraint]:
        excess = (node[path] + node[closing])[:, None] > node[on_cycle][edges] + 1e-6
        for edge, end in np.argwhere(excess):
            if not node.deadline.expired:
                yield path[edge] + closing[edge] <= on_cycle[edges[edge, end]]

    problem.add_separator(edges_need_their_ends, lazy=True)
    problem.add_separator(Subtours(incidence, path, on_cycle), lazy=True)
    if len(cycle):
        used = np.isin(
            edges @ (graph.size, 1), np.sort([cycle, np.roll(cycle, 1)], axis=0).T @ (graph.size, 1)
        )
        last = np.arange(len(edges)) == (used & anchors).argmax()
        start: dict[Any, Any] = {
            on_cycle: np.isin(range(graph.size), cycle),
            path: used & ~last,
            closing: last,
        }
    length = problem.add_variables(1, costs=1, lower=least, integer=True)
    problem.add_constraint(length[0] == on_cycle[:])
    if len(cycle):
        problem.add_solution(start | {length: len(cycle)})
    return bnp.Formulation(
        problem, lambda point: _cycle(instance, edges[point[path] + point[closing] > 0.5])
    )


def _least(instance: Instance, known: int, options: bnp.Options, watch: Watch) -> int:
    """Return the bound that domination alone gives. Its LP is tiny, and it often is the optimum."""
    plain = {
        "separating/maxroundsroot": 0,
        "separating/maxrounds": 0,
        "branching/pscost/priority": 10**5,
    }
    limits = bnp.Options(deadline=options.clock, node_limit=_NODES, cutoff=known - 0.5)
    result = _dominating(instance, 1, watch)[0].solve(limits, scip_parameters=plain)
    return known if result.status == "infeasible" else max(3, math.ceil((result.bound or 0) - 1e-6))


def _dominating(instance: Instance, cost: float, watch: Watch) -> tuple[bnp.Problem, bnp.Variables]:
    graph, problem = instance.graph, bnp.Problem()
    on_cycle = problem.add_variables(graph.size, costs=cost, upper=1, integer=True)
    problem.add_constraint(on_cycle[:] >= 3)
    for vertex in watch.each(range(graph.size)):
        problem.add_constraint(on_cycle[graph.around(vertex)] >= 1 + on_cycle[vertex])
    return problem, on_cycle


def compact(instance: Instance) -> bnp.Formulation:
    """Return the twin: one vertex of the cycle sends a unit to each other."""
    return Deferred(lambda deadline: _flow(instance, Watch(deadline, _variables(instance))))


def _variables(instance: Instance) -> int:
    return instance.graph.size + len(instance.graph.neighbours)


def _flow(instance: Instance, watch: Watch) -> bnp.Formulation:
    problem, on_cycle = _dominating(instance, 1, watch)
    graph, edges = instance.graph, instance.graph.edges
    incidence = hypergraph(graph.size, edges)
    used, start = (
        problem.add_variables(n, upper=1, integer=True) for n in (len(edges), graph.size)
    )
    flow = problem.add_variables(len(edges), lower=-np.inf)
    problem.add_constraint(start[:] == 1)
    for edge in watch.each(range(len(edges))):
        problem.add_constraints(sign * flow[edge] <= graph.size * used[edge] for sign in (1, -1))
    for vertex in watch.each(range(graph.size)):
        own = incidence.edges_at(vertex)
        entering = flow.dot(np.where(edges[own, 1] == vertex, 1, -1), own)
        problem.add_constraint(used[own] == 2 * on_cycle[vertex])
        problem.add_constraint(entering + graph.size * start[vertex] >= on_cycle[vertex])
    return bnp.Formulation(problem, lambda point: _cycle(instance, edges[point[used] > 0.5]))


def _cycle(instance: Instance, edges: Ints) -> dict[str, Any]:
    return {"cycle": [instance.labels[u] for u, _ in nx.find_cycle(nx.Graph(edges.tolist()))]}
