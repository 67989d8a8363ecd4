"""An LP over covers, each active for some time; priced by GRASP and then by a flow MIP."""

from typing import Any

import bnp
from bnp.models._units import unit_near
from bnp.models.sensor_lifetime._flow import FlowPricer
from bnp.models.sensor_lifetime._grasp import Grasp
from bnp.models.sensor_lifetime._instance import Instance


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    # Any cover lasts as long as the weakest battery, so in its unit the lifetime is not small.
    charged = instance.batteries[instance.batteries > 0]
    unit = unit_near(max(charged.min(), charged.max() / 1e9) if len(charged) else 0)
    batteries = instance.batteries / unit
    problem = bnp.Problem("maximize")
    covers = problem.add_subproblem(
        [Grasp(instance), FlowPricer(instance)],
        instance.root,
        column_cost=unit,
        integer=False,
        integer_columns=False,
        total=(0, (instance.sees @ batteries).min()),  # Each cover drains a target's sensors.
    )
    problem.add_constraints(covers[sensor] <= battery for sensor, battery in enumerate(batteries))
    problem.add_solution({covers: []})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        used = solution.columns(covers)
        return {
            "covers": [{"sensors": c.indices.tolist(), "time": unit * time} for c, time in used]
        }

    return problem.solve(options).map(decode)
