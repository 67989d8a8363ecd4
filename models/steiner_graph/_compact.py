"""The compact twin: an arborescence that carries a single-commodity flow."""

from typing import Any

import numpy as np

import bnp
from bnp.graph import directed
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models.steiner_graph._instance import Instance
from bnp.models.steiner_graph._solve import as_solution
from bnp.pricers import Subgraph


def compact(instance: Instance) -> bnp.Formulation:
    """Return a MIP in which one vertex of the tree sends a unit to each of the others."""
    variables = 2 * len(instance.labels) + 4 * len(instance.ends)
    return Deferred(lambda deadline: _flow(instance, Watch(deadline, variables)))


def _flow(instance: Instance, watch: Watch) -> bnp.Formulation:
    size, is_terminal = len(instance.labels), instance.is_terminal
    edges = np.tile(np.flatnonzero(instance.ends[:, 0] != instance.ends[:, 1]), 2)
    ends = instance.ends[edges[: len(edges) // 2]]
    forward = directed(size, np.concatenate((ends, ends[:, ::-1])))
    backward = forward.reversed()
    may_start = np.arange(size) == is_terminal.argmax() if is_terminal.any() else True

    problem = bnp.Problem()
    missed = problem.add_variables(size, costs=instance.prizes, upper=~is_terminal, integer=True)
    start = problem.add_variables(size, upper=may_start, integer=True)
    used = problem.add_variables(len(edges), costs=instance.costs[edges], upper=1, integer=True)
    flow = problem.add_variables(len(edges))
    problem.add_constraint(start[:] == 1)
    for vertex in watch.each(range(size)):
        entering, leaving = backward.out_of(vertex), forward.out_of(vertex)
        problem.add_constraint(used[entering] + start[vertex] + missed[vertex] == 1)
        supply = flow[entering] - flow[leaving] + size * start[vertex]
        problem.add_constraint(supply + missed[vertex] >= 1)
    for arc in watch.each(range(len(edges))):
        problem.add_constraint(flow[arc] <= (size - 1) * used[arc])
        problem.add_constraint(used[arc] + missed[int(forward.tails[arc])] <= 1)

    def decode(solution: bnp.Point) -> dict[str, Any]:
        tree = Subgraph(
            np.flatnonzero(solution[missed] < 0.5), np.sort(edges[solution[used] > 0.5])
        )
        return as_solution(instance, tree)

    return bnp.Formulation(problem, decode)
