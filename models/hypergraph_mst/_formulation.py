"""Warme's formulation by subtour elimination, and a compact twin by flow."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

import bnp
from bnp.hypergraph import joined_by
from bnp.models.hypergraph_mst._greedy import Greedy
from bnp.models.hypergraph_mst._instance import Instance
from bnp.models.hypergraph_mst._windows import improved
from bnp.separators import SpanningCutsets, Subtours

_LARGE = 2_500
_CUT_PATIENCE = 300


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    graph, pairs = instance.graph, instance.incompatible
    labels = joined_by(graph, instance.upper > 0)
    if (apart := labels != labels[0]).any():
        return bnp.Result(
            bnp.Status.INFEASIBLE, message=f"no edges join vertices 0 and {apart.argmax()}"
        )

    problem, edges = _tree_sized(instance)
    subtours = Subtours(graph, edges, spanning=True)
    cutsets = SpanningCutsets(graph, edges, exact=False)

    def tree_rows(node: bnp.Node) -> Iterator[bnp.Constraint]:
        yield from (edges[pair] <= 1 for pair in pairs[node[edges][pairs].sum(axis=1) > 1 + 1e-6])
        degrees = np.bincount(graph.members, node[edges].repeat(graph.edge_sizes), graph.size)
        lonely = np.flatnonzero(degrees < min(1, graph.size - 1) - 1e-6)
        yield from (edges[graph.edges_at(vertex)] >= 1 for vertex in lonely.tolist())
        yield from subtours(node)
        yield from cutsets(node)

    greedy = Greedy(instance, edges)
    problem.add_separator(tree_rows, lazy=True)
    problem.add_heuristic(greedy)
    if (tree := greedy.start(options.clock)) is not None:
        if graph.size > _LARGE and not options.root_only:
            tree = improved(instance, tree, solve, options)
        problem.add_solution({edges: tree})
    result = problem.solve(options.replace(scip_lp=False, diving=False, cut_patience=_CUT_PATIENCE))
    chosen = result.map(lambda solution: solution[edges] > 0.5)
    if (
        tree is not None
        and result.solution is None
        and options.cutoff is None
        and options.clock.expired
    ):
        # Once time is up, the engine cannot ask the lazy separator, and so takes no solution.
        chosen = dataclasses.replace(chosen, solution=tree, objective=float(instance.costs @ tree))
    return chosen.map(lambda own: {"edges": np.flatnonzero(own).tolist()})


def _tree_sized(instance: Instance) -> tuple[bnp.Problem, bnp.Variables]:
    problem, (count,) = bnp.Problem(), instance.costs.shape
    bounds: dict[str, Any] = {"lower": instance.lower, "upper": instance.upper}
    edges = problem.add_variables(count, costs=instance.costs, integer=True, **bounds)
    problem.add_constraint(edges.dot(instance.graph.edge_sizes - 1) == instance.graph.size - 1)
    return problem, edges


def compact(instance: Instance) -> bnp.Formulation:
    """Return the twin: edges of the right total size are a tree if vertex 0 can supply all."""
    graph, (problem, edges) = instance.graph, _tree_sized(instance)
    problem.add_constraints(edges[pair] <= 1 for pair in instance.incompatible)
    inflow = problem.add_variables(len(graph.members), lower=-np.inf)  # From an edge to a member.
    for edge, places in enumerate(
        np.split(np.arange(len(graph.members)), graph.edge_starts[1:])[:-1]
    ):
        problem.add_constraint(inflow[places] == 0)
        problem.add_constraints(inflow[place] <= graph.size * edges[edge] for place in places)
    by_vertex = np.split(np.argsort(graph.members, kind="stable"), graph.vertex_starts[1:-1])
    problem.add_constraints(inflow[places] == 1 for places in by_vertex[1:])
    return bnp.Formulation(
        problem, lambda point: {"edges": np.flatnonzero(point[edges] > 0.5).tolist()}
    )
