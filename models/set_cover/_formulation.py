"""Set covering as a MIP."""

import numpy as np

import bnp
from bnp.models.set_cover._dominance import without_dominated
from bnp.models.set_cover._instance import Instance


def compact(instance: Instance) -> bnp.Formulation:
    """Return the plain MIP, on the matrix without its dominated rows."""
    return covering_mip(without_dominated(Instance(instance.matrix, instance.costs), columns=False))


def covering_mip(instance: Instance) -> bnp.Formulation:
    """Return the MIP of `instance` as it is."""
    problem = bnp.Problem()
    chosen = problem.add_variables(instance.shape[1], costs=instance.costs, upper=1, integer=True)
    rows = np.split(instance.by_row.members, instance.by_row.starts[1:])[:-1]
    problem.add_constraints(chosen[row] >= 1 for row in rows)
    return bnp.Formulation(
        problem, lambda point: {"columns": instance.columns[point[chosen] > 0.5].tolist()}
    )
