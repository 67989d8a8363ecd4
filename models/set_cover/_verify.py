"""Checks a cover."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._fields import positions
from bnp.models.set_cover._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of a cover."""
    chosen = np.unique(positions(Json(solution)["columns"], instance.shape[1], "columns"))
    if not (covered := instance.matrix[:, chosen].sum(axis=1, dtype=int) > 0).all():
        raise VerificationError(f"row {covered.argmin()} is not covered")
    return math.fsum(instance.costs[chosen])
