"""Checks tolls and the users' choices."""

from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json, numbers
from bnp.models.toll_pricing._instance import Instance

# Options cost the same within this many of the instance's units, and within their last digits.
_TIE, _LAST_DIGITS = 2e-5, 1e-14


def verify(instance: Instance, solution: Any) -> float:
    """Return the revenue."""
    tolls = numbers(Json(solution)["tolls"].value, "tolls", (len(instance.costs),), least=0)
    chosen, revenue = list(Json(solution)["paths"]), 0.0
    if len(chosen) != len(instance.demands):
        raise VerificationError(
            f"there are {len(chosen)} choices for {len(instance.demands)} commodities"
        )
    tie = _TIE * instance.unit
    for commodity, choice in enumerate(chosen):
        prices = np.append(instance.costs[:, commodity] + tolls, instance.free_costs[commodity])
        path = -1 if choice.value is None else choice.position(len(tolls), "paths")
        sizes = abs(instance.free_costs[commodity]) + max(instance.margins[:, commodity].max(), 0)
        if prices[path] > prices.min() + tie + _LAST_DIGITS * sizes:
            raise VerificationError(f"commodity {commodity} has a cheaper option than its choice")
        revenue += 0 if path < 0 else instance.demands[commodity] * tolls[path]
    return float(revenue)
