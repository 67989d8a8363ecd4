"""Checks the rays that prove an LP infeasible or unbounded, from the LP's own data.

A proof must survive a change of the data in their last digits: the user may have meant 0.1, which
no double equals. After Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear
programming".
"""

import numpy as np

from bnp._tolerances import ROUNDING
from bnp.kernels import Floats
from bnp.lp._data import Arrays

# A sum that is this small beside its terms has cancelled. It allows for the error of solving with
# the basis, which is some hundred times that of one addition.
_CANCELLED = 1e-13


def cleaned(ray: Floats) -> Floats:
    """Return `ray` without the entries that are rounding errors of its largest."""
    return np.where(np.abs(ray) > _CANCELLED * np.abs(ray).max(initial=0), ray, 0.0)


def proves_infeasible(lp: Arrays, multipliers: Floats) -> bool:
    """Tell whether no point within the bounds satisfies this combination of the rows (Farkas)."""
    if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():
        return True
    sides = np.where(multipliers > 0, lp.row_lower, lp.row_upper)
    multipliers = np.where(np.isfinite(sides), multipliers, 0.0)
    sides = np.where(multipliers != 0, sides, 0.0)
    combined, terms = lp.matrix.T @ multipliers, abs(lp.matrix).T @ np.abs(multipliers)
    best = np.where(combined > 0, lp.upper, lp.lower)
    unlimited = np.isinf(best)
    if (np.abs(combined) > _CANCELLED * terms)[unlimited].any():
        return False
    best = np.where(unlimited, np.clip(0.0, lp.lower, lp.upper), best)
    shortfall = (multipliers * sides).sum() - (combined * best).sum()
    error = ROUNDING * (np.abs(multipliers * sides).sum() + (terms * np.abs(best)).sum())
    return bool(shortfall > error)


def proves_unbounded(lp: Arrays, direction: Floats) -> bool:
    """Tell whether the cost falls along `direction`, and no row or bound ever stops it."""
    direction = np.where(np.isinf(np.where(direction > 0, lp.upper, lp.lower)), direction, 0.0)
    change, terms = lp.matrix @ direction, abs(lp.matrix) @ np.abs(direction)
    limited = np.isfinite(np.where(change > 0, lp.row_upper, lp.row_lower))
    if (np.abs(change) > _CANCELLED * terms)[limited].any():
        return False
    costs = lp.costs * direction
    return bool(costs.sum() < -ROUNDING * np.abs(costs).sum())
