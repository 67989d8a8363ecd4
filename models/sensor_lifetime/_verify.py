"""Checks a schedule."""

from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.kernels import Bools, Floats
from bnp.models.sensor_lifetime._instance import Instance

_TOLERANCE = 1e-6


def verify(instance: Instance, solution: Any) -> float:
    """Return the lifetime."""
    used, lifetime = np.zeros(len(instance.sensors)), 0.0
    for cover in Json(solution)["covers"]:
        active = list({sensor.position(len(used), "sensors") for sensor in cover["sensors"]})
        used[active] += (time := cover["time"].number(0))
        lifetime += time
        waiting, newest = instance.sensors[active], instance.bases
        reached = [waiting[:0]]
        while len(newest) and len(waiting):
            near = _are_near(waiting, newest, instance.radio)
            newest, waiting = waiting[near], waiting[~near]
            reached.append(newest)
        if not (seen := _are_near(instance.targets, np.vstack(reached), instance.sensing)).all():
            raise VerificationError(
                f"in {cover.place}, target {seen.argmin()} does not reach a base"
            )
    if (drained := used > instance.batteries + _TOLERANCE * (lifetime + instance.batteries)).any():
        raise VerificationError(
            f"sensor {drained.argmax()} is active for longer than its battery lasts"
        )
    return lifetime


def _are_near(points: Floats, others: Floats, radius: float) -> Bools:
    """Mark the `points` that are within `radius` of any of the `others`."""
    from scipy.spatial import KDTree  # Slow to import, and rarely needed.

    return KDTree(others).query(points)[0] <= radius * (1 + 1e-9)
