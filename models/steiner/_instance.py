"""A validated point set."""

from numpy.typing import ArrayLike

from bnp import InputError
from bnp.io import numbers

MAX_POINTS = 50_000


class Instance:
    """Points in the plane, one row each. Repeats do no harm."""

    def __init__(self, points: ArrayLike) -> None:
        self.points = numbers(points, "points", (None, 2))
        if not 1 <= len(self.points) <= MAX_POINTS:
            raise InputError(f"there are {len(self.points)} points; expected 1 to {MAX_POINTS}")
