"""Checks a packing."""

from itertools import chain
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.kernels import Ints
from bnp.models._fields import length, plain_numbers
from bnp.models.bin_packing._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the number of bins."""
    bins = Json(solution)["bins"]
    items = _items(bins, len(instance.sizes))
    homes = np.arange(len(bins.value)).repeat(np.fromiter(map(len, bins.value), int))
    loads, rounding = np.bincount(homes, instance.sizes[items]), 1e-8 * (instance.sizes % 1).any()
    for bin_ in np.flatnonzero(loads > instance.capacity * (1 + rounding)):
        raise VerificationError(
            f"{bins.place}[{bin_}] holds {loads[bin_]:g}, more than {instance.capacity:g}"
        )
    packed = np.bincount(items, minlength=len(instance.sizes))
    for item in np.flatnonzero(packed != instance.demands):
        raise VerificationError(
            f"item {item} is packed {packed[item]} times, not {instance.demands[item]}"
        )
    return float(len(bins.value))


def _items(bins: Json, count: int) -> Ints:
    """Return the items of all bins. Only a faulty list is read item by item, to name the place."""
    if length(bins) and set(map(type, bins.value)) == {list}:
        items = plain_numbers(list(chain.from_iterable(bins.value)), 0, whole=True)
        if items is not None and (items < count).all():
            return items.astype(np.int64)
    return np.array([item.position(count, "items") for bin_ in bins for item in bin_], np.int64)
