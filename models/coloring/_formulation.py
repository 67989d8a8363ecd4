"""Colouring by branch-and-price: a column is the set of vertices that have one colour."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np

import bnp
from bnp.branching import RyanFoster
from bnp.graph import induced
from bnp.models.coloring._heuristics import bounded_coloring, first_fit, large_clique
from bnp.models.coloring._instance import Instance
from bnp.models.coloring._sharing import SharedColor
from bnp.pricers import independent_set_pricers


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    classic = (instance.colors_per_vertex, instance.shared) == (1, 0)
    return (_classic(instance, options) if classic else _several(instance)).solve(options)


def _classic(instance: Instance, options: bnp.Options) -> bnp.Formulation:
    """A vertex with fewer neighbours than a clique has vertices can be coloured last."""
    clique = large_clique(instance.graph, options.clock)
    network = nx.compose(
        nx.empty_graph(instance.graph.size), nx.Graph(instance.graph.edges.tolist())
    )
    core = np.array(sorted({*nx.k_core(network, len(clique)), *clique.tolist()}), int)
    graph = induced(instance.graph, core)
    classes, least = bounded_coloring(graph, core.searchsorted(clique), options)

    problem = bnp.Problem()
    colors = problem.add_subproblem(
        independent_set_pricers(graph),
        column_cost=1,
        total=(0 if options.root_only else least, np.inf),
    )
    problem.add_constraints(colors[vertex] >= 1 for vertex in range(graph.size))
    problem.add_branching(RyanFoster(colors, hereditary=True))
    problem.add_solution({colors: map(bnp.Column, classes)})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        last = sorted(
            set(network) - set(core.tolist()), key=nx.onion_layers(network).get, reverse=True
        )
        return _solution(
            instance,
            first_fit(instance, last, (core[c.indices] for c in _copies(solution, colors))),
        )

    return bnp.Formulation(problem, decode)


def _several(instance: Instance) -> bnp.Formulation:
    """Two vertices may share some colours and not others, so Ryan-Foster is not valid.

    The generic rule's boxes are: they count the colours with some vertices and without others.
    """
    graph, size = instance.graph, instance.graph.size
    edges = graph.edges if instance.shared else graph.edges[:0]
    pricer = SharedColor(size, edges)
    problem = bnp.Problem()
    colors = problem.add_subproblem(
        [pricer.heuristic, pricer] if instance.shared else independent_set_pricers(graph),
        column_cost=1,
        integer=np.arange(size + len(edges)) < size,  # An edge's variable follows from its ends.
    )
    problem.add_constraints(colors[vertex] >= instance.colors_per_vertex for vertex in range(size))
    problem.add_constraints(colors[size + edge] <= instance.shared for edge in range(len(edges)))
    greedy = first_fit(instance, np.argsort(-np.diff(graph.starts), kind="stable").tolist(), [])
    classes = [[color in own for own in greedy] for color in set().union(*greedy)]
    problem.add_solution({colors: [pricer.column(np.array(members)) for members in classes]})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        return _solution(
            instance,
            first_fit(
                instance, [], (c.indices[c.indices < size] for c in _copies(solution, colors))
            ),
        )

    return bnp.Formulation(problem, decode)


def _copies(solution: bnp.Point, colors: bnp.Subproblem) -> Iterable[bnp.Column]:
    return (column for column, weight in solution.columns(colors) for _ in range(round(weight)))


def _solution(instance: Instance, colors: list[set[int]]) -> dict[str, Any]:
    return {"colors": dict(zip(instance.labels, map(sorted, colors), strict=True))}
