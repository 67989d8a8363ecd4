"""Bounds on the weight of a connected set, as users give them."""

import math

from bnp import InputError
from bnp.io import number


def weight_window(lower: float | None, upper: float | None) -> tuple[float, float]:
    """Return the checked bounds; one that is missing does not bind."""
    least = 0.0 if lower is None else number(lower, "the lower bound", least=0)
    most = math.inf if upper in (None, math.inf) else number(upper, "the upper bound", least=0)
    if least > most:
        raise InputError(f"the lower bound {least:g} is above the upper bound {most:g}")
    return least, most
