"""Random bin-packing instances."""

from typing import Annotated

import numpy as np

from bnp import InputError
from bnp.models.bin_packing._instance import MAX_COPIES


def generate(
    seed: int,
    *,
    items: Annotated[int, "The number of items."] = 120,
    capacity: Annotated[int, "The capacity of a bin."] = 150,
    smallest: Annotated[int, "The least size."] = 20,
    largest: Annotated[int, "The greatest size."] = 100,
) -> str:
    """Return uniform sizes; the defaults are those of Falkenauer's class U."""
    if not (1 <= items <= MAX_COPIES and 1 <= smallest <= largest <= capacity <= 10**15):
        raise InputError("expected --items from 1, and 1 <= --smallest <= --largest <= --capacity")
    sizes = np.sort(np.random.default_rng(seed).integers(smallest, largest + 1, items))[::-1]
    return "".join(f"{value}\n" for value in (items, capacity, *sizes))
