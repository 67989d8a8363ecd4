"""Units for continuous variables. The engine scales costs, but its rows' tolerance is absolute."""

import math

# Between these the tolerance of 1e-6 is far below a quantity, and far above its last digit.
_LEAST_ORDINARY, _MOST_ORDINARY = 0.01, 1e6


def unit_near(size: float) -> float:
    """Return a power of two near `size`, by which numbers are divided without rounding."""
    return 2.0 ** round(math.log2(size)) if size > 0 else 1.0


def unit_if_extreme(size: float) -> float:
    """Return a unit for quantities of this `size`: 1, unless the tolerance is wrong for them."""
    return 1.0 if _LEAST_ORDINARY <= size <= _MOST_ORDINARY else unit_near(size / 16)
