"""Random sensor networks."""

import json
from typing import Annotated, Any

import numpy as np

from bnp import InputError
from bnp.models.sensor_lifetime._instance import MAX_ITEMS, Instance


def generate(
    seed: int,
    *,
    sensors: Annotated[int, "The number of sensors."] = 100,
    targets: Annotated[int, "The number of targets."] = 15,
    bases: Annotated[int, "The number of base stations."] = 2,
    sensing_radius: Annotated[float, "In a field of 500 by 500."] = 100,
    radio_radius: Annotated[float, "In the same field."] = 125,
) -> str:
    """Return uniform points, drawn again until a cover exists."""
    counts = {"sensors": sensors, "targets": targets, "bases": bases}
    rng = np.random.default_rng(seed)
    if not all(1 <= count <= MAX_ITEMS for count in counts.values()):
        raise InputError(f"expected 1 to {MAX_ITEMS} sensors, targets and bases")
    for _ in range(1 + 200_000 // (sensors + targets) // (1 + sensors // 100)):
        drawn = {
            key: rng.uniform(0, 500, (count, 2)).round(2).tolist() for key, count in counts.items()
        }
        data: dict[str, Any] = {
            key: [{"x": x, "y": y} for x, y in own] for key, own in drawn.items()
        }
        data |= {"sensing_radius": sensing_radius, "radio_radius": radio_radius}
        if Instance(data).sees.any(axis=1).all():
            return json.dumps(data) + "\n"
    raise InputError("no draw had a cover; give more sensors or larger radii")
