"""Checks a packing."""

import math
from collections import Counter
from typing import Any

from bnp import VerificationError
from bnp.io import Json
from bnp.models.bin_packing._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the number of bins."""
    bins, packed = list(Json(solution)["bins"]), Counter[int]()
    for bin_ in bins:
        items = [item.position(len(instance.sizes), "items") for item in bin_]
        load, rounding = math.fsum(instance.sizes[items]), 1e-8 * (instance.sizes % 1).any()
        if load > instance.capacity * (1 + rounding):
            raise VerificationError(f"{bin_.place} holds {load:g}, more than {instance.capacity:g}")
        packed.update(items)
    for item, demand in enumerate(instance.demands):
        if packed[item] != demand:
            raise VerificationError(f"item {item} is packed {packed[item]} times, not {demand}")
    return float(len(bins))
