"""Writes a solution in SCIP's format."""

from typing import Any

from bnp.models.mip._instance import Instance
from bnp.models.mip._verify import verify


def sol_text(instance: Instance, solution: Any) -> str:
    """Write the solution to this file, in SCIP's format."""
    lines = [f"objective value: {verify(instance, solution)!r}"]
    lines += [f"{name} {value!r}" for name, value in solution["values"].items() if value]
    return "\n".join([*lines, ""])
