"""Removes dominated rows and columns, by intersecting bitsets."""

import numpy as np

from bnp import Deadline
from bnp.kernels import Bools, Flag, Floats, is_set, kernel
from bnp.models.set_cover._instance import Instance, Lists

_MOST_BITS = 2**32


def without_dominated(
    instance: Instance, deadline: Deadline | None = None, *, columns: bool = True
) -> Instance:
    """Drop rows that contain another and, if `columns`, columns within another that is no dearer.

    This is repeated until nothing changes, and keeps at least one optimal cover.
    """
    stop = (deadline or Deadline()).flag
    while 0 < instance.shape[0] * (width := instance.shape[1]) <= _MOST_BITS and not stop[0]:
        rows = _survivors(instance.by_row, instance.by_column, np.empty(0), stop)
        if not rows.all():
            instance = instance.keeping(np.ones(width, bool), rows)
        if (
            not columns
            or (kept := _survivors(instance.by_column, instance.by_row, instance.costs, stop)).all()
        ):
            break
        instance = instance.keeping(kept)
    return instance


@kernel
def _survivors(sets: Lists, holders: Lists, costs: Floats, stop: Flag) -> Bools:
    """Find the supersets of each set as the intersection of the holders of its members.

    Without `costs` the supersets go. With them the set goes, if one of them is no dearer.
    """
    count, words = len(sets.starts) - 1, (len(sets.starts) + 62) // 64
    bits = np.zeros((len(holders.starts) - 1, words), np.int64)
    for member in range(len(bits)):
        if is_set(stop):
            return np.full(count, True)
        for position in range(holders.starts[member], holders.starts[member + 1]):
            bits[member, holders.members[position] >> 6] |= 1 << (holders.members[position] & 63)
    alive = np.full(count, True)
    places = np.empty(words, np.int64)
    common = np.empty(words, np.int64)
    for own in range(count):
        first, last = sets.starts[own], sets.starts[own + 1]
        if is_set(stop):
            break
        if first == last or not alive[own]:
            alive[own] &= len(costs) == 0
            continue
        for word in range(words):
            places[word], common[word] = word, -1
        common[own >> 6] = ~(1 << (own & 63))
        left = words  # Only the words that are not yet zero are kept.
        for position in range(first, last):
            row, kept = bits[sets.members[position]], 0
            for word in range(left):
                places[kept], common[kept] = places[word], common[word] & row[places[word]]
                kept += common[kept] != 0
            left = kept
            if left == 0:
                break
        for word in range(left):
            for bit in range(64):
                other = 64 * places[word] + bit
                if common[word] >> bit & 1 and alive[other]:
                    if len(costs) == 0:
                        alive[other] = False
                    elif costs[other] <= costs[own]:
                        alive[own] = False
    return alive
