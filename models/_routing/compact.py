"""The compact twin: a variable for each arc."""

from typing import Any

import numpy as np

import bnp
from bnp.models._routing.heuristic import Routes
from bnp.models._routing.instance import Instance


def compact(instance: Instance) -> bnp.Formulation:
    """Return the arc formulation, in which position, load and time grow along each arc in use."""
    size, problem, other = instance.size, bnp.Problem(), ~np.eye(instance.size, dtype=bool)
    used = problem.add_variables((size, size), costs=instance.distances, upper=other, integer=True)
    problem.add_constraint(used[0].between(*instance.route_counts))
    problem.add_constraints(total == 1 for v in range(1, size) for total in (used[v], used[:, v]))
    ones = np.ones(size)
    resources: list[Any] = [
        (other, 0 * ones, size * ones),
        (other * instance.demands, 0 * ones, instance.capacity * ones),
    ]
    if instance.windows is not None:
        resources.append((instance.durations, *instance.windows.T))
    for amounts, lower, upper in resources:
        values = problem.add_variables(
            size, lower=lower, upper=upper
        )  # The depot's is at the return.
        for tail, head in np.argwhere(other).tolist():
            before = values[tail] if tail else lower[0]
            slack = upper[tail] + amounts[tail, head] - lower[head]
            problem.add_constraint(
                values[head] + max(slack, 0) * (1 - used[tail, head])
                >= before + float(amounts[tail, head])
            )

    def decode(solution: bnp.Point) -> dict[str, Any]:
        routes: Routes = [[first] for first in np.flatnonzero(solution[used][0]).tolist()]
        for route in routes:
            while following := int(solution[used][route[-1]].argmax()):
                route.append(following)
        return {"routes": routes}

    return bnp.Formulation(problem, decode)
