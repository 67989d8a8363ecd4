"""Colouring by branch-and-price: a column is the set of vertices that have one colour."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

import bnp
from bnp.branching import RyanFoster
from bnp.kernels import Ints
from bnp.models._setup import OutOfTime, Watch, lacks_solution, out_of_time
from bnp.models.coloring._first_fit import color_classes, first_fit, peeled, subgraph
from bnp.models.coloring._heuristics import bounded_coloring, large_clique
from bnp.models.coloring._instance import Instance
from bnp.models.coloring._sharing import SharedColor
from bnp.pricers import independent_set_pricers

_Result = bnp.Result[dict[str, Any]]


def solve(instance: Instance, options: bnp.Options) -> _Result:
    """Solve an instance."""
    classic = (instance.colors_per_vertex, instance.shared) == (1, 0)
    return (_classic if classic else _several)(instance, options)


def _classic(instance: Instance, options: bnp.Options) -> _Result:
    """A vertex with fewer neighbours than a clique has vertices can be coloured last."""
    clique = large_clique(instance.graph, options.clock)
    last = peeled(instance.graph, clique)
    core = np.setdiff1d(np.arange(instance.graph.size), last)
    graph = subgraph(instance.graph, core)
    classes, least = bounded_coloring(graph, core.searchsorted(clique), options)

    def completed(classes: Iterable[Ints]) -> Ints:
        return first_fit(instance, last, (core[members] for members in classes))

    problem, watch = bnp.Problem(), Watch(options.clock, graph.size)
    try:
        watch.check()
        colors = problem.add_subproblem(
            independent_set_pricers(graph),
            column_cost=1,
            total=(0 if options.root_only else least, np.inf),
        )
        problem.add_constraints(colors[vertex] >= 1 for vertex in watch.each(range(graph.size)))
    except OutOfTime:
        return _or_else(out_of_time(options, bound=None), instance, completed(classes), least)
    problem.add_branching(RyanFoster(colors, hereditary=True))
    problem.add_solution({colors: map(bnp.Column, classes)})
    result = problem.solve(options).map(
        lambda point: _solution(instance, completed(c.indices for c in _copies(point, colors)))
    )
    return _or_else(result, instance, completed(classes), least)


def _several(instance: Instance, options: bnp.Options) -> _Result:
    """Two vertices may share some colours and not others, so Ryan-Foster is not valid.

    The generic rule's boxes are: they count the colours with some vertices and without others.
    """
    graph, size, wanted = instance.graph, instance.graph.size, instance.colors_per_vertex
    greedy = first_fit(instance, np.argsort(-np.diff(graph.starts), kind="stable"))
    problem, watch = bnp.Problem(), Watch(options.clock, greedy.size + len(graph.neighbours))
    try:
        watch.check()
        edges = graph.edges if instance.shared else np.empty((0, 2), np.int64)
        pricer = SharedColor(size, edges)
        colors = problem.add_subproblem(
            [pricer.heuristic, pricer] if instance.shared else independent_set_pricers(graph),
            column_cost=1,
            integer=np.arange(pricer.size) < size,  # An edge's variable follows from its ends.
        )
        problem.add_constraints(colors[vertex] >= wanted for vertex in watch.each(range(size)))
        problem.add_constraints(
            colors[edge] <= instance.shared for edge in watch.each(range(size, pricer.size))
        )
        start = Counter(
            pricer.column(np.bincount(members, minlength=size) > 0)
            for members in watch.each(color_classes(greedy))
        )
    except OutOfTime:
        return _or_else(out_of_time(options, bound=None), instance, greedy, wanted)
    problem.add_solution({colors: list(start.items())})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        classes = (column.indices[column.indices < size] for column in _copies(solution, colors))
        return _solution(instance, first_fit(instance, np.arange(0), classes))

    return _or_else(problem.solve(options).map(decode), instance, greedy, wanted)


def _or_else(result: _Result, instance: Instance, colors: Ints, bound: int) -> _Result:
    """Fall back on a colouring and a bound, if the time was up before the engine had any."""
    if not lacks_solution(result):
        return result
    solution, count = _solution(instance, colors), len(np.unique(colors))
    proved = float(min(count, max(bound, result.bound or 0)))
    return replace(result, solution=solution, objective=float(count), bound=proved)


def _copies(solution: bnp.Point, colors: bnp.Subproblem) -> Iterable[bnp.Column]:
    return (column for column, weight in solution.columns(colors) for _ in range(round(weight)))


def _solution(instance: Instance, colors: Ints) -> dict[str, Any]:
    return {"colors": dict(zip(instance.labels, colors.tolist(), strict=True))}
