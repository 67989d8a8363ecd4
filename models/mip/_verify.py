"""Checks a solution."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.kernels import Floats
from bnp.models._fields import plain_numbers
from bnp.models.mip._instance import Instance

_TOLERANCE = 1e-5  # For a row, times its largest coefficient where that is below 1.
_ROUNDING = 1e-12  # Of the sizes of a row's terms.


def verify(instance: Instance, solution: Any) -> float:
    """Return the objective value. A variable that is left out is 0.

    The rows are tested at the nearest point that is whole and within the bounds, since a large
    coefficient would turn the tolerance on a variable into whole units.
    """
    values = _values(instance, Json(solution)["values"].members())
    nearest = values.clip(instance.lower, instance.upper)
    nearest = np.where(instance.integer, np.rint(nearest), nearest)
    slack = _TOLERANCE + _ROUNDING * np.abs(values)
    bad = (nearest < instance.lower - slack) | (nearest > instance.upper + slack)
    if (bad := bad | (np.abs(values - nearest) > slack)).any():
        name = instance.names[bad.argmax()]
        raise VerificationError(f"{name!r} is {values[bad][0]:g}: fractional, or out of its bounds")
    activity, sizes = instance.matrix @ nearest, abs(instance.matrix)
    largest = np.zeros(len(activity))
    np.maximum.at(largest, sizes.tocoo().row, sizes.data)
    slack = _TOLERANCE * np.where(largest, largest, 1).clip(max=1)
    slack += _ROUNDING * (sizes @ np.abs(nearest))
    if (
        bad := (activity < instance.row_lower - slack) | (activity > instance.row_upper + slack)
    ).any():
        raise VerificationError(f"the constraint {instance.row_names[bad.argmax()]!r} is violated")
    return math.fsum([*(instance.costs * nearest).tolist(), instance.offset])


def _values(instance: Instance, given: dict[str, Any]) -> Floats:
    if unknown := given.keys() - set(instance.names):
        raise VerificationError(f"there is no variable {min(unknown)!r}")
    values = plain_numbers([given.get(name, 0) for name in instance.names])
    if values is None:
        return np.array([Json(given.get(name, 0), repr(name)).number() for name in instance.names])
    return values
