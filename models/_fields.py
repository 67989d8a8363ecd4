"""Reads one member of each object of a long JSON list.

Plain numbers are taken all at once. Anything else goes through `Json`, which accepts or refuses it.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from bnp.io import Json, numbers
from bnp.kernels import Floats, Ints

_PLAIN = {int, float, np.int64, np.float64}


def length(items: Json) -> int:
    """Return the length of a list."""
    iter(items)  # This refuses what is no list.
    return len(items.value)


def plain_numbers(
    values: list[Any], least: float = -math.inf, whole: bool = False
) -> Floats | None:
    """Return `values` as an array, or None unless all are plain and valid numbers."""
    if set(map(type, values)) <= _PLAIN:
        with suppress(ValueError):
            return numbers(values, "", (None,), least=least, whole=whole)
    return None


def number_field(items: Json, key: str, least: float = -math.inf, whole: bool = False) -> Floats:
    """Return the number `key` of each item."""
    found = plain_numbers(_members(items, key), least, whole)
    if found is None:
        read = Json.integer if whole else Json.number
        found = np.array([read(item[key], least) for item in items], float)
    return found


def end_fields(items: Json, size: int, of: str) -> Ints:
    """Return each item's ``from`` and ``to``: positions among `size` things called `of`."""
    both = zip(_members(items, "from"), _members(items, "to"), strict=True)
    found = plain_numbers(list(chain.from_iterable(both)), 0, whole=True)
    if found is None or (found >= size).any():
        found = np.array([item[key].position(size, of) for item in items for key in ("from", "to")])
    return found.astype(np.int64).reshape(-1, 2)


def positions(items: Json, size: int, of: str) -> Ints:
    """Return a list of positions among `size` things that are called `of`."""
    found = plain_numbers(items.value if length(items) else [], 0, whole=True)
    if found is None or (found >= size).any():
        found = np.array([item.position(size, of) for item in items])
    return found.astype(np.int64)


def _members(items: Json, key: str) -> list[Any]:
    values: Iterable[Any] = items.value if length(items) else ()
    return [item.get(key) if isinstance(item, dict) else None for item in values]
