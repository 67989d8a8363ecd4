"""Random points."""

from typing import Annotated

import numpy as np

from bnp import InputError
from bnp.models.steiner._instance import MAX_POINTS


def generate(
    seed: int,
    *,
    points: Annotated[int, "The number of points."] = 100,
    grid: Annotated[int, "Coordinates are whole numbers below this."] = 10_000,
) -> str:
    """Return lines of x and y."""
    if not (1 <= points <= MAX_POINTS and 1 <= grid <= 10**12):
        raise InputError(f"expected --points from 1 to {MAX_POINTS}, and --grid from 1 to 1e12")
    return "".join(
        f"{x} {y}\n" for x, y in np.random.default_rng(seed).integers(grid, size=(points, 2))
    )
