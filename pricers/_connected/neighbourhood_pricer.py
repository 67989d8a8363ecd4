"""Pricing on the diagrams of neighbourhoods, after screening each root."""

import dataclasses
import functools

import numpy as np

from bnp import Batch, BatchPricer, Priced
from bnp.kernels import Bools, Ints
from bnp.pricers._connected.blocks import Effort
from bnp.pricers._connected.diagram_pricer import EXACT, FOR_A_BOUND, Room, price_on
from bnp.pricers._connected.neighbourhoods import Neighbourhoods
from bnp.pricers._connected.screening import screen_blocks
from bnp.pricers._connected.sizes import BySize
from bnp.pricers._connected.spec import ConnectedSets, Windows
from bnp.pricers._connected.work import Work, answer, shares, work_for

_ENOUGH_COLUMNS = 20  # With so many, a round is not worth the far slower pricing of the rest.
# Where cheap vertices lie everywhere, screening confines few roots. A call that leaves over this
# share of them doubles the number of calls that go straight to the other pricer, up to a limit.
_FUTILE_SHARE, _LONGEST_REST = 0.25, 63


class NeighbourhoodPricer:
    """Prices the roots that screening confines to a small neighbourhood. The stages share one."""

    def __init__(self, sets: ConnectedSets, roots: Ints) -> None:
        self._sets, self._roots = sets, roots
        self._neighbourhoods, self._room = Neighbourhoods(sets), Room()
        self._by_size = BySize(sets.windows)
        self._rest = self._last_rest = 0

    @property
    def is_resting(self) -> bool:
        """Whether the next call goes straight to the other pricer."""
        return self._rest > 0

    def price(self, batch: Batch, effort: Effort, otherwise: BatchPricer) -> Priced:
        """Search with `effort`, and leave the roots without a diagram to the pricer `otherwise`."""
        if self.is_resting:
            self._rest -= 1
            return otherwise.price_all(batch)
        needs_bound = effort is EXACT and batch.wants_bound
        priced, left = self._priced(batch, FOR_A_BOUND if needs_bound else effort)
        if needs_bound and not priced.columns:
            priced, left = self._priced(batch, effort)
        longer = min(2 * self._last_rest + 1, _LONGEST_REST)
        self._rest = self._last_rest = longer if left.mean() > _FUTILE_SHARE else 0
        has_enough = len(priced.columns) >= min(_ENOUGH_COLUMNS, batch.max_columns)
        if not left.any() or (has_enough and not needs_bound):
            return priced
        return _joined(priced, otherwise.price_all(dataclasses.replace(batch, active=left)), left)

    def _priced(self, batch: Batch, effort: Effort) -> tuple[Priced, Bools]:
        """Return the answer, and the blocks that have not been searched."""
        work, left = work_for(batch, self._sets), np.zeros(self._sets.blocks, bool)
        self._by_size(functools.partial(self._price, batch, effort, left), work)
        return answer(work, batch), left

    def _price(
        self, batch: Batch, effort: Effort, left: Bools, windows: Windows, work: Work
    ) -> None:
        thresholds, work = work.values.copy(), work._replace(upper=work.upper.copy())
        self._screen(batch, windows, work)
        screened, is_open = work.bounds.copy(), batch.active & (work.bounds < thresholds)
        blocks, spare = np.flatnonzero(is_open), int(_FUTILE_SHARE * len(is_open))
        for diagram, own in self._neighbourhoods.cover(work.upper, blocks, spare, batch.deadline):
            price_on(diagram, self._room, batch, effort, own, windows, work)
            is_open[own] = False
        left |= is_open
        # Screening has dropped sets from the thresholds up, so nothing more is known of them.
        np.clip(work.bounds, screened, thresholds, out=work.bounds)

    def _screen(self, batch: Batch, windows: Windows, work: Work) -> None:
        def run(pile: Ints) -> None:
            screen_blocks(self._sets.graph, windows, self._roots, work, pile, batch.deadline.flag)

        list(batch.map(run, shares(batch, np.arange(self._sets.blocks))))


def _joined(first: Priced, second: Priced, left: Bools) -> Priced:
    """Add to the `first` answer the `second`, which is about the blocks `left`."""
    assert first.bound is not None
    more = -np.inf if second.bound is None else np.where(left, second.bound, -np.inf)
    columns = dict.fromkeys((*first.columns, *second.columns))
    return Priced(list(columns), bound=np.maximum(first.bound, more))
