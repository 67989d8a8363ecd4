"""The objective as the engine sees it: minimised, scaled, and with its step if it has one."""

import math
from dataclasses import dataclass

import numpy as np

from bnp._tolerances import OPTIMALITY, OPTIMALITY_ABSOLUTE
from bnp.kernels import Bools, Floats

_SAMPLE = 100_000  # So many costs tell their typical size, and sorting them takes no time.
_LARGEST_COST = 2.0**50  # Inner costs stay well below SCIP's infinity of 1e20.
_LEAST_STEP = 1e-3  # In inner units, so that a step is 10,000 times the pricing tolerance.
_LEAST_COST = 1e-2  # In inner units. One tiny cost should not make all the others huge.

# A computed cost, such as 10.3 - 10.1, is off by some dozen units in the last place.
_COST_ERROR = 1e-14
_MOST_MULTIPLES = 2.0**40  # Far beyond this, any number is a multiple within `_COST_ERROR`.
_LARGEST_WHOLE = 2.0**53  # Beyond this, every double is a whole number.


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
    smallest
        The smallest inner cost, or 1 if that is more.
    span
        The largest cost over the typical difference between costs.
    """

    factor: float
    offset: float
    step: float
    smallest: float = 1.0
    span: float = 1.0

    @classmethod
    def of(cls, costs: Floats, integer: Bools, maximize: bool, offset: float) -> "Objective":
        """Analyse the user's costs; `integer` marks the variables that solutions keep integral."""
        charged, sign = costs != 0, -1.0 if maximize else 1.0
        sizes = np.abs(costs[charged])
        if not len(sizes):
            return cls(sign, offset, 1.0)
        step, largest = _common_step(sizes) if integer[charged].all() else 0.0, sizes.max()
        typical = _typical_difference(sizes[:: 1 + len(sizes) // _SAMPLE])
        smallest = sizes.min(where=sizes > _COST_ERROR * largest, initial=largest)
        unit = min(typical, smallest / _LEAST_COST, step / _LEAST_STEP or math.inf)
        scale = 2.0 ** -round(math.log2(max(unit, largest / _LARGEST_COST)))
        return cls(sign * scale, offset, step * scale, min(1, smallest * scale), largest / typical)

    def for_user(self, value: float) -> float | None:
        """Convert an inner value; None if it is infinite."""
        return float(value / self.factor + self.offset) + 0.0 if math.isfinite(value) else None

    def from_user(self, value: float) -> float:
        """Convert one of the user's values."""
        return (value - self.offset) * self.factor

    def tolerance(self, value: float) -> float:
        """Return the distance within which two values near `value` count as equal."""
        tolerance = OPTIMALITY_ABSOLUTE * self.smallest + OPTIMALITY * abs(value)
        return min(tolerance, self.step / 4) if self.step else tolerance

    def accuracy(self, value: float, rounding: float = 0.0) -> float:
        """Return by how much a proved bound may miss `value`, and still confirm it.

        That is nine digits, or up to twelve where it takes them to tell a tenth of the smallest
        cost. What the bound has been charged for `rounding` is forgiven up to a thousandth of that
        cost, since the charge is for the worst case.
        """
        digits = min(max(self.smallest / 10, 1e-12 * abs(value)), 1e-9 * abs(value))
        forgiven = min(2 * rounding, 1e-3 * self.smallest)
        return 10 * OPTIMALITY_ABSOLUTE * self.smallest + digits + forgiven

    def round_up(self, bound: float) -> float:
        """Raise `bound` to the next value that a solution can have."""
        if not self.step or not math.isfinite(bound):
            return bound
        return max(bound, self.step * math.ceil((bound - self._margin(bound)) / self.step))

    def cutoff(self, incumbent: float) -> float:
        """Return the bound from which a node holds nothing better than `incumbent`."""
        if self.step:
            return incumbent - self.step + 2 * self._margin(incumbent)
        return incumbent - self.tolerance(incumbent)

    def below(self, limit: float) -> float:
        """Return what a value must be below to beat the user's `limit` by more than rounding."""
        return limit - _COST_ERROR * (abs(limit) + abs(self.offset * self.factor) + self.smallest)

    def _margin(self, value: float) -> float:
        """Return how far a solution's value near `value` may be from its multiple of the step."""
        return 1e-3 * self.step + _COST_ERROR * abs(value)


def slack(value: float) -> float:
    """Return a change in an LP's value that is no progress. It steers the search, not the proof."""
    return 1e-6 + 1e-12 * abs(value)


def _typical_difference(sizes: Floats) -> float:
    """Return the size of the small costs or, if they share a large constant, their spread.

    Quantiles are used because a prohibitive cost or two would hide all others from a mean.
    """
    distinct = np.unique(sizes)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 100 * _COST_ERROR * distinct[1:]]
    spread = np.quantile(gaps, 0.5, method="lower") * len(gaps) if len(gaps) else math.inf
    return float(min(np.quantile(sizes, 0.1, method="lower"), spread))


def _common_step(sizes: Floats) -> float:
    """Return the greatest common divisor of costs with few decimal or binary digits, or 0."""
    largest, few = sizes.max(), sizes[:100]
    if largest <= _LARGEST_WHOLE and _are_multiples(few, 1, 0) and _are_multiples(sizes, 1, 0):
        return _divisor(sizes, 1.0)
    exponent = math.floor(math.log10(sizes.min()) + _COST_ERROR)
    while largest / 10.0**exponent <= _MOST_MULTIPLES:
        unit, exponent = 10.0**exponent, exponent - 1
        if _are_multiples(few, unit, _COST_ERROR) and _are_multiples(sizes, unit, _COST_ERROR):
            return _divisor(sizes, unit)
    unit = 2.0 ** math.ceil(math.log2(largest / _MOST_MULTIPLES))
    is_binary = _are_multiples(few, unit, 0) and _are_multiples(sizes, unit, 0)
    return _divisor(sizes, unit) if is_binary else 0.0


def _are_multiples(sizes: Floats, unit: float, error: float) -> bool:
    return bool((np.abs(sizes - np.rint(sizes / unit) * unit) <= error * sizes).all())


def _divisor(sizes: Floats, unit: float) -> float:
    return float(np.gcd.reduce(np.rint(sizes / unit).astype(np.int64))) * unit
