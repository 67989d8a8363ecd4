"""Railroad blocking, after Voll and Clausen."""

from collections.abc import Mapping
from typing import Any

import bnp
from bnp.models._entry import run
from bnp.models.rail_blocking import _formulation, _instance, _solution
from bnp.models.rail_blocking._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Route wagons through yards on the cheapest set of trains.",
    read=_instance.read,
    solve=_formulation.solve,
    verify=_solution.verify,
    compact=_formulation.compact,
    generate=_instance.generate,
    plot=_solution.plot,
)


def solve(data: Mapping[str, Any], **options: Any) -> bnp.Result[dict[str, Any]]:
    """Solve the instance that `data` gives in the form of the JSON file."""
    return run(MODEL, Instance, data, **options)
