"""Removes dominated rows and columns, by intersecting bitsets."""

from collections.abc import Iterator

import numpy as np

from bnp import Deadline
from bnp.kernels import Bools, Flag, Floats, Ints, kernel
from bnp.models.set_cover._instance import Instance, Lists

_MOST_BITS = 2**32
_AT_A_TIME = 256  # Sets to a kernel call, which then lasts a tenth of a second at most.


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


def _survivors(sets: Lists, holders: Lists, costs: Floats, stop: Flag) -> Bools:
    """Find the supersets of each set as the intersection of the holders of its members.

    Without `costs` the supersets go. With them the set goes, if one of them is no dearer.
    """
    alive = np.full(len(sets.starts) - 1, True)
    bits = np.zeros((len(holders.starts) - 1, (len(alive) + 63) // 64), np.int64)
    for part in _parts(len(bits), stop):
        _set_bits(holders, bits, *part)
    for part in _parts(len(alive), stop):
        _drop_dominated(sets, bits, costs, alive, *part)
    return alive


def _parts(count: int, stop: Flag) -> Iterator[tuple[int, int]]:
    """Between parts Python runs, so that even a call without a deadline can be interrupted."""
    for start in range(0, count, _AT_A_TIME):
        if not stop[0]:
            yield start, min(count, start + _AT_A_TIME)


@kernel
def _set_bits(holders: Lists, bits: Ints, start: int, end: int) -> None:
    for member in range(start, end):
        for position in range(holders.starts[member], holders.starts[member + 1]):
            bits[member, holders.members[position] >> 6] |= 1 << (holders.members[position] & 63)


@kernel
def _drop_dominated(
    sets: Lists, bits: Ints, costs: Floats, alive: Bools, start: int, end: int
) -> None:
    words = bits.shape[1]
    places = np.empty(words, np.int64)
    common = np.empty(words, np.int64)
    for own in range(start, end):
        first, last = sets.starts[own], sets.starts[own + 1]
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
