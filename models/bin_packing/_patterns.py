"""Packings as arrays: first-fit decreasing, and the items that patterns stand for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp import Column
from bnp.hypergraph import find
from bnp.kernels import Floats, Ints, kernel


class Patterns(NamedTuple):
    """Pattern ``p`` fills ``repeats[p]`` bins, each with `counts` of `kinds` from ``starts[p]``."""

    starts: Ints
    kinds: Ints
    counts: Ints
    repeats: Ints

    @classmethod
    def of(cls, columns: Sequence[tuple[Column, float]]) -> "Patterns":
        """Return the patterns of a solution's columns."""
        return cls(
            np.cumsum([0, *(len(column.indices) for column, _ in columns)]),
            np.concatenate([[], *(column.indices for column, _ in columns)]).astype(np.int64),
            np.concatenate([[], *(column.values for column, _ in columns)]).astype(np.int64),
            np.array([round(weight) for _, weight in columns], np.int64),
        )

    def columns(self) -> Iterator[tuple[Column, float]]:
        """Yield each pattern as a column, with its number of bins."""
        for start, end, repeats in zip(self.starts, self.starts[1:], self.repeats, strict=False):
            yield Column(self.kinds[start:end], self.counts[start:end]), float(repeats)

    def bins(self, copies: Ints, demands: Ints) -> list[list[int]]:
        """Return the items of each bin. `copies` lists them by kind, `demands` of each."""
        items, lengths = _dealt(self, copies, demands.cumsum() - demands)
        starts, bins = lengths.cumsum() - lengths, []
        for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
            table = np.sort(items[starts[lengths == length, None] + np.arange(length)])
            bins += table[table[:, 0].argsort(kind="stable")].tolist()
        return sorted(bins)  # This merges runs that are sorted, or nearly so.


def first_fit(sizes: Floats, demands: Ints, capacity: float) -> Patterns:
    """Fill bin after bin with the largest items that fit; `sizes` ascend, and all fit a bin."""
    return Patterns(*_first_fit(sizes, demands.astype(np.int64), capacity))


@kernel
def _first_fit(sizes: Floats, left: Ints, capacity: float) -> tuple[Ints, Ints, Ints, Ints]:
    starts, kinds, counts, repeats = [0], [0][:0], [0][:0], [0][:0]
    # By union-find, an end leads to one more than the last kind before it that is left, or to 0.
    below = np.arange(len(sizes) + 1)
    end = len(sizes)
    while end > 0:
        room, bins = capacity, left[end - 1]
        while end > 0:
            kind = end - 1
            count = int(min(left[kind], room // sizes[kind] if sizes[kind] else np.inf))
            kinds.append(kind)
            counts.append(count)
            room, bins = max(0.0, room - count * sizes[kind]), min(bins, left[kind] // count)
            end = find(below, min(kind, int(np.searchsorted(sizes, room, side="right"))))
        for entry in range(starts[-1], len(kinds)):
            left[kinds[entry]] -= bins * counts[entry]
            below[kinds[entry] + 1] -= left[kinds[entry]] == 0
        starts.append(len(kinds))
        repeats.append(bins)
        end = find(below, len(sizes))
    return np.asarray(starts), np.asarray(kinds), np.asarray(counts), np.asarray(repeats)


@kernel
def _dealt(patterns: Patterns, copies: Ints, next_copy: Ints) -> tuple[Ints, Ints]:
    """Return the items bin after bin, and how many each bin has."""
    items, lengths = np.empty_like(copies), np.zeros(patterns.repeats.sum(), np.int64)
    dealt, bin_ = 0, 0
    for pattern in range(len(patterns.repeats)):
        for _ in range(patterns.repeats[pattern]):
            for entry in range(patterns.starts[pattern], patterns.starts[pattern + 1]):
                kind = patterns.kinds[entry]
                for _ in range(patterns.counts[entry]):
                    items[dealt] = copies[next_copy[kind]]
                    dealt, next_copy[kind] = dealt + 1, next_copy[kind] + 1
                lengths[bin_] += patterns.counts[entry]
            bin_ += 1
    return items, lengths
