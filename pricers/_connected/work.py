"""A batch in the form that kernels take, with room for their answers."""

from typing import NamedTuple

import numpy as np

from bnp import Batch, Column, Priced
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers._connected.spec import ConnectedSets

_RUNNERS_UP = 4


class Work(NamedTuple):
    """One row per block.

    Attributes
    ----------
    lower, upper
        The vertices that a set must, and may, contain.
    pairs
        Rows of two vertices, and 1 for together or 0 for apart.
    found, values
        The best set and its cost; the threshold while there is none.
    bounds
        No set costs less.
    others, other_values
        Some runners-up and their costs, which are infinite where there is none.
    """

    costs: Floats
    lower: Bools
    upper: Bools
    pairs: Ints
    found: Bools
    values: Floats
    bounds: Floats
    others: Bools
    other_values: Floats


def pairs_of(batch: Batch) -> Ints:
    """Return rows of two variables, and 1 for together or 0 for apart."""
    pairs = [(*pair, 1) for pair in batch.together] + [(*pair, 0) for pair in batch.apart]
    return np.array(pairs, np.int64).reshape(-1, 3)


def work_for(batch: Batch, sets: ConnectedSets) -> Work:
    """Return the work of a batch, with what the pairs imply for each block's vertices."""
    lower, upper = (batch.lower > 0) | sets.required, (batch.upper > 0) & sets.allowed
    pairs, state = pairs_of(batch), None
    while len(pairs) and state != (state := int(lower.sum() - upper.sum())):
        for first, second, together in pairs.tolist():
            for one, other in ((first, second), (second, first)):
                if together:
                    lower[:, other] |= lower[:, one]
                upper[:, other] &= upper[:, one] if together else ~lower[:, one]
    return Work(
        np.require(batch.costs, np.float64, ["C", "W"]),
        lower,
        upper,
        pairs,
        np.empty((sets.blocks, sets.size), bool),
        batch.thresholds.copy(),
        np.full(sets.blocks, -np.inf),
        np.empty((sets.blocks, _RUNNERS_UP, sets.size), bool),
        np.full((sets.blocks, _RUNNERS_UP), np.inf),
    )


def split_on_pair(work: Work, pair: int) -> tuple[Work, Work]:
    """Return the work without the pair's first vertex, and with it. Both improve the same sets."""
    first, second, together = work.pairs[pair].tolist()
    without, within = (
        work._replace(lower=work.lower.copy(), upper=work.upper.copy(), bounds=work.bounds.copy())
        for _ in range(2)
    )
    without.upper[:, first], within.lower[:, first] = False, True
    if together:
        without.upper[:, second], within.lower[:, second] = False, True
    else:
        within.upper[:, second] = False
    return without, within


def answer(work: Work, batch: Batch) -> Priced:
    """Make columns of the best sets; a set that several roots have found counts once."""
    # The best sets of the blocks differ more from each other than their runners-up, so come first.
    best = _below_thresholds(work.found[:, None], work.values[:, None], batch.thresholds)
    others = _below_thresholds(work.others, work.other_values, batch.thresholds)
    sets, blocks = (np.concatenate(both) for both in zip(best, others, strict=True))
    packed = np.packbits(sets, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel().tolist()
    first_of_each = dict(zip(reversed(keys), reversed(range(len(keys))), strict=True))
    chosen = sorted(first_of_each.values())[: batch.max_columns]
    return Priced(Column.from_rows(sets[chosen], blocks[chosen]), bound=work.bounds)


def _below_thresholds(sets: Bools, values: Floats, thresholds: Floats) -> tuple[Bools, Ints]:
    """Return those of each block's `sets` that gain, the best first, and their blocks."""
    blocks, ranks = np.nonzero(values < thresholds[:, None])
    order = np.argsort(values[blocks, ranks] - thresholds[blocks], kind="stable")
    return sets[blocks[order], ranks[order]], blocks[order]


def shares(batch: Batch, blocks: Ints) -> list[Ints]:
    """Deal the active ones of `blocks` into piles, a few per thread so that none stands idle."""
    active = blocks[batch.active[blocks]]
    piles = min(1 if batch.threads == 1 else 4 * batch.threads, len(active))
    return [active[pile::piles].copy() for pile in range(piles)]
