"""The compact twin: one slot per vertex, for the part that alone covers it."""

from typing import Any

import numpy as np

import bnp
from bnp.models._large import Deferred
from bnp.models._setup import Watch
from bnp.models.tree_cover._instance import Instance

_MAX_ITEMS = 50


def compact(instance: Instance) -> bnp.Formulation:
    """Return a MIP of cubic size, with a single-commodity flow per slot."""
    if (size := len(instance.items)) > _MAX_ITEMS:
        raise bnp.InputError(f"the compact formulation takes up to {_MAX_ITEMS} items, not {size}")
    return Deferred(lambda deadline: _slots(instance, Watch(deadline, size**3)))


def _slots(instance: Instance, watch: Watch) -> bnp.Formulation:
    size, weights = len(instance.items), instance.weights
    penalties = instance.masses * np.abs(instance.demands[:, None] - instance.demands)
    upper = min(instance.upper, weights.sum()) or 1.0
    tails, heads = instance.graph.arcs.T

    problem = bnp.Problem()
    member = problem.add_variables((size, size), upper=1, integer=True)  # slot, vertex
    problem.add_constraints(member[:, vertex] >= 1 for vertex in range(size))
    for slot in watch.each(range(size)):
        rooted = problem.add_variables((size, size), costs=penalties, upper=1)  # root, vertex
        root = problem.add_variables(size, upper=1, integer=True)
        flow = problem.add_variables(len(tails))
        problem.add_constraint(root[:] == member[slot, slot])
        for vertex in range(size):
            load, chosen = rooted.dot(weights / upper, vertex), member[slot, vertex]
            problem.add_constraint(load >= instance.lower / upper * root[vertex])
            problem.add_constraint(load <= root[vertex] * (instance.upper > 0))
            problem.add_constraints(rooted[vertex, other] <= root[vertex] for other in range(size))
            problem.add_constraint(rooted[vertex, vertex] == root[vertex])
            problem.add_constraint(rooted[:, vertex] == chosen)
            if vertex != slot:
                problem.add_constraint(flow[heads == vertex] - flow[tails == vertex] == chosen)
                problem.add_constraint(flow[heads == vertex] <= size * chosen)
                problem.add_constraint(chosen + member[vertex, vertex] <= 1)

    def decode(solution: bnp.Point) -> dict[str, Any]:
        parts = [np.flatnonzero(row) for row in solution[member] > 0.5 if row.any()]
        return {"parts": [[instance.items[item] for item in part] for part in parts]}

    return bnp.Formulation(problem, decode)
