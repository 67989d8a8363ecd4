"""Random cases of rising size, and their enumeration."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from bnp._errors import ModelError
from bnp.kernels import Floats

MOST_POINTS = 100_000
Membership = Callable[[Floats], object]


def random_cases(
    sizes: int, cases: int, seed: int
) -> Iterator[tuple[int, np.random.Generator, str]]:
    """Yield a size, its random numbers, and how to make these again."""
    for size, case in itertools.product(range(1, sizes + 1), range(cases)):
        key = [seed, size, case]
        yield size, np.random.default_rng(key), f"size {size}, made with default_rng({key})"


def whole_points(lower: Floats, upper: Floats) -> Iterator[Floats]:
    """Return all vectors of whole numbers within the bounds."""
    if not np.prod(upper - lower + 1) <= MOST_POINTS:
        raise ModelError(f"there are more than {MOST_POINTS} points to try; lower sizes=")
    ranges = (range(math.ceil(a), math.floor(b) + 1) for a, b in zip(lower, upper, strict=True))
    return (np.array(point, float) for point in itertools.product(*ranges))
