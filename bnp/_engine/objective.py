"""The objective as the engine sees it: minimised, scaled, and with its step if it has one."""

import math
from dataclasses import dataclass

import numpy as np

from bnp import _tolerances
from bnp.kernels import Bools, Floats

_LARGEST_COST = 2.0**30
_MOST_DECIMALS = 7


@dataclass(frozen=True)
class Objective:
    """Converts values, and knows when a bound is good enough.

    Attributes
    ----------
    factor
        Inner costs are the user's times this signed power of two.
    offset
        The user's constant, which inner values leave out.
    step
        Every solution's inner value is a multiple of this; 0 if nothing of the kind is known.
    """

    factor: float
    offset: float
    step: float

    @classmethod
    def of(cls, costs: Floats, integer: Bools, maximize: bool, offset: float) -> "Objective":
        """Analyse the user's costs; `integer` marks the variables that solutions keep integral."""
        sizes = np.abs(costs[costs != 0])
        if not len(sizes):
            return cls(-1.0 if maximize else 1.0, offset, 1.0)
        # Tolerances are absolute, so the small costs set the scale; an outlier would hide them.
        small = np.quantile(sizes[:: 1 + len(sizes) // 100_000], 0.1)
        scale = 2.0 ** -round(math.log2(max(small, sizes.max() / _LARGEST_COST)))
        step = 0.0 if costs[~integer].any() else _common_step(sizes * scale, scale)
        return cls(-scale if maximize else scale, offset, step)

    def for_user(self, value: float) -> float | None:
        """Convert an inner value; None if it is infinite."""
        return float(value / self.factor + self.offset) + 0.0 if math.isfinite(value) else None

    def from_user(self, value: float) -> float:
        """Convert one of the user's values."""
        return (value - self.offset) * self.factor

    def round_up(self, bound: float) -> float:
        """Raise `bound` to the next value that a solution can have."""
        if not self.step or not math.isfinite(bound):
            return bound
        return max(bound, self.step * math.ceil((bound - 10 * slack(bound)) / self.step))

    def cutoff(self, incumbent: float) -> float:
        """Return the bound from which a node holds nothing better than `incumbent`."""
        margin = slack(incumbent)
        return incumbent - max(margin, self.step - 11 * margin)


def slack(value: float) -> float:
    """Return the distance within which two objective values near `value` count as equal."""
    return _tolerances.OPTIMALITY_ABSOLUTE + _tolerances.OPTIMALITY * abs(value)


def _common_step(sizes: Floats, scale: float) -> float:
    """Return the greatest common divisor of costs that have few decimals, or 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        unit = scale / 10**decimals
        for sample in (sizes[:100], sizes):
            multiples = np.rint(sample / unit)
            if multiples.max() > 2**40 or (abs(sample - multiples * unit) > 1e-14 * sample).any():
                break
        else:
            return float(np.gcd.reduce(multiples.astype(np.int64))) * unit
    return 0.0
