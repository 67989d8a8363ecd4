"""Finds blocks: some classes of constraints go to the master, and the rest falls apart."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from bnp import Deadline
from bnp.kernels import Bools, Ints
from bnp.models.mip._instance import Instance

_MOST_CLASSES = 7
_LARGEST_BLOCK = 0.6


def detect(instance: Instance, deadline: Deadline) -> list[Ints]:
    """Return the rows of each block, or no blocks if no decomposition looks worth its while."""
    best: list[Ints] = []
    best_score, seen, unit = (0.0, 0.0, 0.0), set(), _unit_rows(instance)
    for master in _masters(instance, unit):
        if deadline.expired:
            break
        if master.tobytes() not in seen and not master.all():
            seen.add(master.tobytes())
            rows = np.flatnonzero(~master)
            inner = instance.matrix[rows]
            labels = connected_components(block_array([[None, inner], [inner.T, None]]))[1]
            score = _score(labels[: len(rows)], labels[len(rows) :], unit[rows], unit[master])
            if score > best_score:
                order = np.argsort(labels[: len(rows)], kind="stable")
                best_score = score
                best = np.split(rows[order], 1 + np.flatnonzero(np.diff(labels[order])))
    return best


def _unit_rows(instance: Instance) -> Bools:
    """Mark the rows that only count: of partitioning, packing, covering and cardinality."""
    return np.diff((instance.matrix.multiply(instance.matrix) != abs(instance.matrix)).indptr) == 0


def _masters(instance: Instance, unit: Bools) -> Iterator[Bools]:
    """Classify rows by name, by kind and by length; yield each union of a few classes."""
    lengths, lower, upper = np.diff(instance.matrix.indptr), instance.row_lower, instance.row_upper
    signed = np.diff((instance.matrix < 0).indptr) > 0
    kinds = (
        unit
        + 2 * signed
        + 4 * np.isfinite(lower)
        + 8 * np.isfinite(upper)
        + 16 * (unit & (upper == 1))
    )
    names = [re.sub(r"\d+", "", name) for name in instance.row_names]
    for keys in (names, kinds, lengths):
        _, classes, counts = np.unique(keys, return_inverse=True, return_counts=True)
        rank = np.argsort(np.argsort(-counts, kind="stable")).clip(max=_MOST_CLASSES - 1)[classes]
        count = min(len(counts), _MOST_CLASSES)
        for size in range(count):
            yield from (np.isin(rank, chosen) for chosen in combinations(range(count), size))
    for length in np.unique(lengths)[::-1][:_MOST_CLASSES]:
        yield lengths >= length


def _score(
    of_rows: Ints, of_variables: Ints, unit: Bools, unit_master: Bools
) -> tuple[float, float, float]:
    """Prefer a master that only counts, then many rows in blocks, then many variables.

    A block of one such row has an integral LP, and so does nothing for the bound.
    """
    count = max(of_rows.max(), of_variables.max(initial=0)) + 1
    rows, widths = np.bincount(of_rows, minlength=count), np.bincount(of_variables, minlength=count)
    useful = (widths > 1) & ((rows > 1) | (np.bincount(of_rows, ~unit, count) > 0))
    covered = widths[useful].sum() / max(1, len(of_variables))
    if useful.sum() < 2 or covered < 0.5 or widths.max() > _LARGEST_BLOCK * widths[useful].sum():
        return 0, 0, 0
    return 1.0 + bool(unit_master.all()), rows[useful].sum(), covered
