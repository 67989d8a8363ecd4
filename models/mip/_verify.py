"""Checks a solution."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models.mip._instance import Instance

_TOLERANCE = 1e-5


def verify(instance: Instance, solution: Any) -> float:
    """Return the objective value. A variable that is left out is 0."""
    given = Json(solution)["values"].members()
    if unknown := given.keys() - set(instance.names):
        raise VerificationError(f"there is no variable {min(unknown)!r}")
    values = np.array([Json(given.get(name, 0), repr(name)).number() for name in instance.names])
    slack = _TOLERANCE * (1 + np.abs(values) / 100)
    fractional = instance.integer & (np.abs(values - np.rint(values)) > _TOLERANCE)
    if (
        bad := fractional | (values < instance.lower - slack) | (values > instance.upper + slack)
    ).any():
        name = instance.names[bad.argmax()]
        raise VerificationError(f"{name!r} is {values[bad][0]:g}: fractional, or out of its bounds")
    activity = instance.matrix @ values
    slack = _TOLERANCE * (1 + abs(instance.matrix) @ np.abs(values) / 100)
    if (
        bad := (activity < instance.row_lower - slack) | (activity > instance.row_upper + slack)
    ).any():
        raise VerificationError(f"the constraint {instance.row_names[bad.argmax()]!r} is violated")
    return math.fsum(instance.costs * values) + instance.offset
