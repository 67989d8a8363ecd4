"""Pricing on decision diagrams that are built once."""

import threading
from typing import NamedTuple

import numpy as np

from bnp import Batch, Bound, Deadline, Pair, Priced
from bnp.kernels import Flag, Ints, is_set, kernel
from bnp.pricers._connected.bounds import Bounds, compute, rounding_error
from bnp.pricers._connected.diagram import Diagram, build
from bnp.pricers._connected.lanes import largest_sum
from bnp.pricers._connected.multipliers import choose
from bnp.pricers._connected.search import Best, depth_first, label_setting
from bnp.pricers._connected.sizes import BySize
from bnp.pricers._connected.spec import ConnectedSets, Windows
from bnp.pricers._connected.work import Work, answer, shares, split_on_pair, work_for


class Effort(NamedTuple):
    """How far a block is searched: steps depth first, then labels, then more steps."""

    first_steps: int
    labels: int
    last_steps: int


QUICK = Effort(600, 0, 0)
THOROUGH = Effort(600, 20_000, 20_000)
EXACT = Effort(5_000, 10_000_000, 2**62)
_BEFORE_A_SPLIT = Effort(5_000, 0, 30_000)


class SharedDiagram:
    """The diagram of all vertices that some block allows, built when it is first needed."""

    def __init__(self, sets: ConnectedSets, max_states: int) -> None:
        self.sets, self._max_states = sets, max_states
        self._diagram: Diagram | None = None
        self._tried = False
        self._scratch = threading.local()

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

    def bounds(self, diagram: Diagram) -> Bounds:
        """Return this thread's room for bounds."""
        if not hasattr(self._scratch, "bounds"):
            self._scratch.bounds = Bounds.empty(len(diagram.vertices), len(diagram.low))
        return self._scratch.bounds


class DiagramPricer:
    """Prices each block by a shortest path with weight windows in the shared diagram.

    Many blocks end at their Lagrangian bound; the others are searched with the given `effort`.
    Without a diagram it finds and proves nothing.
    """

    supports = frozenset({Bound, Pair})

    def __init__(self, shared: SharedDiagram, effort: Effort, name: str) -> None:
        self.size, self.name = shared.sets.size, name
        self._shared, self._effort = shared, effort
        self._by_size = BySize(shared.sets.windows)

    def price_all(self, batch: Batch) -> Priced:
        """Return the best set of each block, where that is below its threshold."""
        sets, diagram = self._shared.sets, self._shared.get(batch.deadline)
        if diagram is None:
            return Priced()
        work = work_for(batch, sets)

        def price(windows: Windows, own: Work, blocks: Ints, pair: int) -> None:
            """Bounds ignore pairs, so where a proof drags on, a pair is decided both ways."""
            may_split = self._effort is EXACT and pair < len(own.pairs)
            effort = _BEFORE_A_SPLIT if may_split else self._effort

            def run(pile: Ints) -> None:
                bounds, stop = self._shared.bounds(diagram), batch.deadline.flag
                price_blocks(diagram, pile, bounds, windows, own, effort, stop)

            list(batch.map(run, shares(batch, blocks)))
            blocks = blocks[own.bounds[blocks] < own.values[blocks]]
            if may_split and len(blocks) and not batch.deadline.expired:
                sides = split_on_pair(own, pair)
                for side in sides:
                    price(windows, side, blocks, pair + 1)
                own.bounds[blocks] = np.minimum(*(side.bounds[blocks] for side in sides))

        self._by_size(lambda windows, own: price(windows, own, batch.active.nonzero()[0], 0), work)
        return answer(work, batch)


@kernel
def price_blocks(
    diagram: Diagram,
    blocks: Ints,
    bounds: Bounds,
    windows: Windows,
    work: Work,
    effort: Effort,
    stop: Flag,
) -> None:
    """Improve ``work.found`` and set ``work.bounds`` for `blocks`, over the sets of `diagram`."""
    levels, pairs = len(diagram.vertices), work.pairs.copy()
    for pair in range(len(pairs)):
        pairs[pair, 0] = pairs[pair, 1] = -1
        for level in range(levels):
            for end in range(2):
                if work.pairs[pair, end] == diagram.vertices[level]:
                    pairs[pair, end] = level

    costs = np.empty(work.costs.shape[1])
    for block in blocks:
        if is_set(stop):
            return
        # What every set pays is kept out of the bounds, whose error grows with their terms.
        lower, upper, missing, fixed = work.lower[block], work.upper[block], 0, 0.0
        for vertex in range(len(costs)):
            missing += lower[vertex]
            fixed += work.costs[block, vertex] if lower[vertex] else 0.0
            costs[vertex] = 0.0 if lower[vertex] else work.costs[block, vertex]
        for vertex in diagram.vertices:
            missing -= lower[vertex] and upper[vertex]
        multipliers = choose(windows, costs, lower, upper)
        compute(bounds, diagram, windows, multipliers, costs, lower, upper)
        bound = float(largest_sum(bounds.costs, levels, bounds.completions, diagram.top))
        if missing or diagram.top < bounds.floors[levels] or not bound < np.inf:
            work.bounds[block] = np.inf
            continue

        best = Best(work.found[block], work.values[block : block + 1])
        threshold = work.values[block]
        best.cost[0] = start = threshold - fixed
        for steps in (effort.first_steps, effort.last_steps):
            finished = depth_first(diagram, bounds, windows, pairs, costs, best, steps, stop)
            if not finished and steps == effort.first_steps and effort.labels:
                if len(windows.least) == 1 and len(pairs) == 0:
                    finished = label_setting(
                        diagram, bounds, windows, multipliers, costs, best, effort.labels, stop
                    )
            if finished:
                break
        value = min(threshold, best.cost[0] + fixed) if best.cost[0] < start else threshold
        bound += fixed - rounding_error(levels, bound)
        work.values[block] = value
        work.bounds[block] = max(bound, value) if finished else min(bound, value)
