"""Random yards and commodities."""

import json
from typing import Annotated

import numpy as np

from bnp import InputError
from bnp.models._geometry import euclidean


def generate(
    seed: int,
    *,
    yards: Annotated[int, "The number of yards."] = 8,
    commodities: Annotated[int, "The number of commodities."] = 14,
    days: Annotated[int, "The number of days."] = 3,
) -> str:
    """Return random yards, and commodities of 5 to 60% of a train that vary by day."""
    if not (2 <= yards <= 300 and 1 <= commodities <= yards * (yards - 1) and 1 <= days <= 366):
        raise InputError(
            "expected 2 to 300 yards, at most one commodity per pair, and 1 to 366 days"
        )
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 500, (yards, 2)).round(1)
    pairs = rng.permutation(np.argwhere(~np.eye(yards, dtype=bool)))[:commodities]
    wagons = np.ceil(
        35 * rng.uniform(0.05, 0.6, (commodities, 1)) * rng.uniform(0.8, 1.2, (commodities, days))
    )
    leaving = np.bincount(pairs[:, 0], minlength=yards)
    document = {
        "yards": [
            {
                "x": x,
                "y": y,
                "cost": int(rng.integers(5, 16)),
                "max_trains": int(own + rng.integers(1, 4)),
            }
            for (x, y), own in zip(points.tolist(), leaving, strict=True)
        ],
        "train_costs": (10 * euclidean(points, points)).round().tolist(),
        "max_length": 700,
        "max_weight": 1600,
        "commodities": [
            {"from": u, "to": v, "max_hops": int(rng.integers(2, 5)), "wagons": own.tolist()}
            | {"lengths": (20 * own).tolist(), "weights": (own * rng.integers(35, 56)).tolist()}
            for (u, v), own in zip(pairs.tolist(), wagons, strict=True)
        ],
    }
    return json.dumps(document) + "\n"
