"""An LP over covers, each active for some time; priced by GRASP and then by a flow MIP."""

from typing import Any

import bnp
from bnp.models.sensor_lifetime._flow import FlowPricer
from bnp.models.sensor_lifetime._grasp import Grasp
from bnp.models.sensor_lifetime._instance import Instance


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    problem = bnp.Problem("maximize")
    covers = problem.add_subproblem(
        [Grasp(instance), FlowPricer(instance)],
        instance.root,
        column_cost=1,
        integer=False,
        integer_columns=False,
        total=(
            0,
            (instance.sees @ instance.batteries).min(),
        ),  # Each cover drains a target's sensors.
    )
    problem.add_constraints(covers[s] <= battery for s, battery in enumerate(instance.batteries))
    problem.add_solution({covers: []})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        used = solution.columns(covers)
        return {
            "covers": [{"sensors": column.indices.tolist(), "time": time} for column, time in used]
        }

    return problem.solve(options).map(decode)
