"""Units for continuous variables. The engine scales costs, but its rows' tolerance is absolute."""

import math


def unit_near(size: float) -> float:
    """Return a power of two near `size`, by which numbers are divided without rounding."""
    return 2.0 ** round(math.log2(size)) if size > 0 else 1.0
