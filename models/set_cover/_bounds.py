"""The Lagrangian bound of a covering problem, lowered by its rounding errors."""

import numpy as np

from bnp.kernels import Bools, Floats, kernel
from bnp.models.set_cover._instance import Instance, Lists

EPSILON = float(np.finfo(float).eps)


def lagrangian_bound(
    instance: Instance, costs: Floats, multipliers: Floats, columns: Bools | None = None
) -> tuple[float, Floats]:
    """Return a bound on covers by the marked `columns`, and reduced costs. Neither is too high.

    A sum of ``n`` positive terms is off by less than ``n / 2`` units in its last place, and by
    about ``log2(n)`` of them if NumPy adds them, which it does in pairs.
    """
    prices = added_up(instance.by_row, multipliers, len(costs))
    terms = np.diff(instance.by_column.starts)
    reduced = costs * (1 - 2 * EPSILON) - prices * (1 + EPSILON * (terms / 2 + 2))
    gain, loss = multipliers.sum(), -reduced[... if columns is None else columns].clip(max=0).sum()
    depth = np.log2(sum(instance.shape) + 1) + 16  # NumPy adds the innermost 16 terms one by one.
    return float(gain - loss - EPSILON * depth / 2 * (gain + loss)), reduced


@kernel
def added_up(lists: Lists, weights: Floats, size: int) -> Floats:
    """Add each list's weight to its members."""
    starts, members = lists
    sums = np.zeros(size)
    for own in range(len(weights)):
        for position in range(starts[own], starts[own + 1] if weights[own] else 0):
            sums[members[position]] += weights[own]
    return sums
