"""The compact twin: Hess's assignment model, with connectivity as lazy cuts."""

from collections.abc import Iterator
from os import PathLike
from typing import Any

import numpy as np

import bnp
from bnp.io import read_json
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models.districting._instance import Instance
from bnp.models.districting._search import Search
from bnp.pricers import ConnectedSets
from bnp.separators import VertexCuts

_MAX_NODES = 1_000
_ROW_SCALE = 1e3  # Keeps what the LP's tolerance lets through below the verifier's.


def hess(instance: Instance, search: Search | None = None) -> bnp.Formulation:
    """Return the model; with a `search`, also its plans."""
    if (size := len(instance.labels)) > _MAX_NODES:
        raise bnp.InputError(f"the compact formulation takes up to {_MAX_NODES} nodes, not {size}")
    return Deferred(lambda deadline: _assignment(instance, search, Watch(deadline, size**2)))


def was_saved_by_hess(state: object) -> bool:
    """Tell whether `state` is a saved file whose only plan is in this model's variables."""
    if not isinstance(state, str | PathLike):
        return False
    solutions = [problem["solution"] for problem in read_json(state)["problems"].members().values()]
    return {bool(solution["variables"]) for solution in solutions if solution} == {True}


def _assignment(instance: Instance, search: Search | None, watch: Watch) -> bnp.Formulation:
    size, graph = len(instance.labels), instance.graph
    bounds = instance.weights, instance.lower, instance.upper
    allowed = [
        ConnectedSets(graph, *bounds, roots=[centre]).allowed[0]
        for centre in watch.each(range(size))
    ]

    problem = bnp.Problem()
    assigned = problem.add_variables(
        (size, size), costs=instance.costs, upper=allowed, integer=True
    )
    problem.add_constraint(assigned[range(size), range(size)] == instance.districts)
    for centre in watch.each(range(size)):
        chosen = assigned[centre, centre]
        problem.add_constraint(assigned[:, centre] == 1)
        for weights, least, most in zip(
            instance.weights.T, instance.lower, instance.upper, strict=True
        ):
            scale = _ROW_SCALE / (most or 1)
            problem.add_constraint(assigned.dot(scale * weights, centre) >= scale * least * chosen)
            problem.add_constraint(assigned.dot(scale * weights, centre) <= scale * most * chosen)
        others = np.flatnonzero(allowed[centre])
        problem.add_constraints(assigned[centre, v] <= chosen for v in others if v != centre)
    cuts = VertexCuts(graph)

    def connectivity(node: bnp.Node) -> Iterator[bnp.Constraint]:
        values = node[assigned]
        for centre in np.flatnonzero(values.diagonal() > 0.1).tolist():
            if node.deadline.expired:
                return
            for vertex, separator in cuts(values[centre], centre, node.deadline):
                yield assigned[centre, separator] >= assigned[centre, vertex]

    def best_plan(search: Search) -> bnp.Proposal:
        values = np.zeros((size, size))
        for column in search.best_columns():
            values[column.block, column.indices] = 1
        return {assigned: values}

    def annealing(node: bnp.Node) -> Iterator[bnp.Proposal]:
        if search and search.is_due(node):
            search.around(node[assigned].diagonal())
            yield best_plan(search)

    problem.add_separator(connectivity, lazy=True)
    if search:
        problem.add_solution(best_plan(search))
        problem.add_heuristic(annealing)

    def decode(solution: bnp.Point) -> dict[str, Any]:
        parts = sorted(
            np.flatnonzero(row).tolist() for row in solution[assigned] > 0.5 if row.any()
        )
        return {"parts": [[instance.labels[node] for node in part] for part in parts]}

    return bnp.Formulation(problem, decode)
