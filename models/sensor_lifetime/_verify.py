"""Checks a schedule."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models.sensor_lifetime._instance import Instance

_TOLERANCE = 1e-6


def verify(instance: Instance, solution: Any) -> float:
    """Return the lifetime."""
    used, lifetime = np.zeros(len(instance.sensors)), 0.0
    for cover in Json(solution)["covers"]:
        waiting = {sensor.position(len(used), "sensors") for sensor in cover["sensors"]}
        used[list(waiting)] += (time := cover["time"].number(0))
        lifetime += time
        reached = list(instance.bases)
        for place in reached:
            near = {
                s
                for s in waiting
                if math.dist(place, instance.sensors[s]) <= instance.radio * (1 + 1e-9)
            }
            reached.extend(instance.sensors[sensor] for sensor in near)
            waiting -= near
        for target, place in enumerate(instance.targets):
            if not any(
                math.dist(place, s) <= instance.sensing * (1 + 1e-9)
                for s in reached[len(instance.bases) :]
            ):
                raise VerificationError(f"in {cover.place}, target {target} does not reach a base")
    if (drained := used > instance.batteries + _TOLERANCE * (lifetime + instance.batteries)).any():
        raise VerificationError(
            f"sensor {drained.argmax()} is active for longer than its battery lasts"
        )
    return lifetime
