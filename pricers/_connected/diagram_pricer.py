"""Pricing on decision diagrams that are built once."""

import functools
import threading

import numpy as np

from bnp import Batch, Bound, Deadline, Pair, Priced
from bnp.kernels import Ints
from bnp.pricers._connected.blocks import Effort, price_blocks
from bnp.pricers._connected.bounds import Bounds
from bnp.pricers._connected.diagram import Diagram, build
from bnp.pricers._connected.sizes import BySize
from bnp.pricers._connected.spec import ConnectedSets, Windows
from bnp.pricers._connected.work import Work, answer, shares, split_on_pair, work_for

QUICK = Effort(600, 3_000, 0)
THOROUGH = Effort(600, 30_000, 20_000)
EXACT = Effort(5_000, 10_000_000, 2**62)
_BEFORE_A_SPLIT = Effort(5_000, 0, 30_000)
# Far from the optimal duals a proof can take a hundred times as long as near them, and says little.
FOR_A_BOUND = Effort(5_000, 1_000_000, 200_000)

# While most blocks have columns, those of every fourth serve nearly as well as those of all.
_TURNS, _PLENTIFUL_SHARE, _PLENTIFUL_BLOCKS = 4, 0.6, 20


class Room(threading.local):
    """Each thread's arrays for bounds, which grow with the diagrams that it meets."""

    def __init__(self) -> None:
        self._bounds = Bounds.empty(0, 0)

    def bounds(self, diagram: Diagram) -> Bounds:
        """Return room for the bounds of `diagram`."""
        levels, nodes = len(self._bounds.forced), len(self._bounds.completions)
        if levels < len(diagram.vertices) or nodes < len(diagram.low):
            self._bounds = Bounds.empty(
                max(levels, len(diagram.vertices)), max(nodes, len(diagram.low))
            )
        return self._bounds


class SharedDiagram:
    """The diagram of all vertices that some block allows, built when it is first needed."""

    def __init__(self, sets: ConnectedSets, max_states: int) -> None:
        self.sets, self._max_states = sets, max_states
        self._diagram: Diagram | None = None
        self._tried = False
        self.room = Room()

    @property
    def is_too_large(self) -> bool:
        """Whether building has been tried and given up."""
        return self._tried and self._diagram is None

    def get(self, deadline: Deadline) -> Diagram | None:
        """Return the diagram, or None if it is too large."""
        if not self._tried:
            sets = self.sets
            vertices = np.flatnonzero(sets.allowed.any(axis=0))
            self._diagram = build(sets.graph, vertices, sets.windows, self._max_states, deadline)
            self._tried = self._diagram is not None or not deadline.expired
        return self._diagram


class DiagramPricer:
    """Prices each block by a shortest path with weight windows in the shared diagram.

    Many blocks end at their Lagrangian bound; the others are searched with the given `effort`.
    Without a diagram it finds and proves nothing.
    """

    supports = frozenset({Bound, Pair})

    def __init__(self, shared: SharedDiagram, effort: Effort, name: str) -> None:
        self.size, self.name = shared.sets.size, name
        self._shared, self.effort = shared, effort
        self._by_size = BySize(shared.sets.windows)

    def price_all(self, batch: Batch) -> Priced:
        """Return the best set of each block and some runners-up, where below the threshold."""
        diagram = self._shared.get(batch.deadline)
        if diagram is None:
            return Priced()
        if self.effort is EXACT and batch.wants_bound:
            if (priced := self._priced(diagram, batch, FOR_A_BOUND)).columns:
                return priced
        return self._priced(diagram, batch, self.effort)

    def _priced(self, diagram: Diagram, batch: Batch, effort: Effort) -> Priced:
        """The quick stage takes the blocks in turns, and stops when columns are plentiful."""
        work, active = work_for(batch, self._shared.sets), np.flatnonzero(batch.active)
        may_stop = (
            effort is QUICK and not batch.wants_bound and len(active) >= _TURNS * _PLENTIFUL_BLOCKS
        )
        turns, priced = _TURNS if may_stop else 1, 0
        for turn in range(turns):
            blocks = active[(batch.seed + turn) % turns :: turns]
            price = functools.partial(price_on, diagram, self._shared.room, batch, effort, blocks)
            self._by_size(price, work)
            priced += len(blocks)
            if np.count_nonzero(work.values < batch.thresholds) >= _PLENTIFUL_SHARE * priced:
                break
        return answer(work, batch)


def price_on(
    diagram: Diagram, room: Room, batch: Batch, effort: Effort, blocks: Ints, windows: Windows,
    work: Work, pair: int = 0,
) -> None:  # fmt: skip
    """Price `blocks`. Bounds ignore pairs, so a long proof decides the next `pair` both ways."""
    may_split = effort is EXACT and pair < len(work.pairs)

    def run(pile: Ints) -> None:
        own = _BEFORE_A_SPLIT if may_split else effort
        price_blocks(diagram, pile, room.bounds(diagram), windows, work, own, batch.deadline.flag)

    list(batch.map(run, shares(batch, blocks)))
    if not may_split or batch.deadline.expired:
        return
    if len(blocks := blocks[work.bounds[blocks] < work.values[blocks]]):
        sides = split_on_pair(work, pair)
        for side in sides:
            price_on(diagram, room, batch, effort, blocks, windows, side, pair + 1)
        work.bounds[blocks] = np.minimum(*(side.bounds[blocks] for side in sides))
