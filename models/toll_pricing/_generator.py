"""Random toll-pricing instances."""

import json
from typing import Annotated

import numpy as np

from bnp import InputError


def generate(
    seed: int,
    *,
    commodities: Annotated[int, "The number of commodities."] = 12,
    paths: Annotated[int, "The number of toll paths."] = 8,
    complete: Annotated[bool, "No toll-free cost is below a base cost."] = True,
) -> str:
    """Return whole numbers, drawn uniformly from the paper's ranges."""
    if not (1 <= commodities <= 2_000 and 1 <= paths <= 2_000):
        raise InputError("expected 1 to 2000 commodities and paths")
    rng = np.random.default_rng(seed)
    rows = [
        {
            "demand": int(rng.integers(1, 11)),
            "free_cost": int(rng.integers(20 if complete else 10, 31)),
            "costs": rng.integers(1, 21, paths).tolist(),
        }
        for _ in range(commodities)
    ]
    return json.dumps({"commodities": rows}) + "\n"
