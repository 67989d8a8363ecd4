"""Local search around the LP's columns and around those that a pricer has just found."""

from typing import Any

import numpy as np

from bnp import Batch, Bound, Column, Pair, Priced
from bnp.graph import Adjacency, dominators
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._connected.spec import ConnectedSets, Windows
from bnp.pricers._connected.work import Work, work_for

_MOST_MOVES = 50


class WithLocalSearch:
    """Adds to a pricer's columns the local optima under adding, dropping and swapping a vertex."""

    supports = frozenset({Bound, Pair})

    def __init__(self, sets: ConnectedSets, pricer: Any) -> None:
        self.size, self.name = sets.size, f"{pricer.name} + local search"
        self._sets, self._pricer = sets, pricer

    def price_all(self, batch: Batch) -> Priced:
        """Return the pricer's answer with more columns."""
        priced = self._pricer.price_all(batch)
        if batch.deadline.expired:
            return priced
        sets, work, stop = self._sets, work_for(batch, self._sets), batch.deadline.flag
        columns = dict.fromkeys(priced.columns)
        for start in (*priced.columns, *batch.current):
            if batch.deadline.expired:
                break
            inside, block = np.zeros(sets.size, bool), start.block
            inside[start.indices] = True
            if (
                not batch.active[block]
                or (work.lower[block] > inside).any()
                or (inside > work.upper[block]).any()
            ):
                continue
            _descend(sets.graph, sets.windows, work, block, inside, stop)
            if work.costs[block, inside].sum() < batch.thresholds[block]:
                columns[Column(np.flatnonzero(inside), block=block)] = None
        return Priced(list(columns), priced.exact, priced.bound)


@kernel
def _descend(
    graph: Adjacency, windows: Windows, work: Work, block: int, inside: Bools, stop: Flag
) -> None:
    """Make the best move on the set `inside` while one improves."""
    costs, lower, upper = work.costs[block], work.lower[block], work.upper[block]
    size = len(inside)
    for _ in range(_MOST_MOVES):
        load, touching, members = np.zeros(len(windows.least)), np.full(size, 0), 0
        anchor = -1
        for vertex in range(size):
            if inside[vertex]:
                anchor = vertex if anchor < 0 or lower[vertex] else anchor
                members += 1
                for window in range(len(load)):
                    load[window] += windows.weights[vertex, window]
                for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
                    touching[other] += 1
        order, dominator = dominators(graph, anchor, inside)
        needed = lower.copy()
        needed[anchor] = True
        for vertex in order[1:]:
            needed[dominator[vertex]] = True

        change, dropped, added = 0.0, -1, -1
        for new in range(-1, size):
            if new >= 0 and (inside[new] or not upper[new] or not touching[new]):
                continue
            if is_set(stop):
                return
            for position in range(members):
                old = order[position] if position else -1
                delta = (costs[new] if new >= 0 else 0.0) - (costs[old] if old >= 0 else 0.0)
                if delta < change and (old < 0 or not needed[old]):
                    if _allows(graph, windows, work.pairs, inside, load, touching, old, new):
                        change, dropped, added = delta, old, new
        if dropped == added:
            break
        for vertex in (dropped, added):
            if vertex >= 0:
                inside[vertex] = not inside[vertex]


@kernel
def _allows(
    graph: Adjacency,
    windows: Windows,
    pairs: Ints,
    inside: Bools,
    load: Floats,
    touching: Ints,
    old: int,
    new: int,
) -> bool:
    """Tell whether the set stays feasible without `old` and with `new`; -1 stands for none."""
    fits = True
    for window in range(len(load)):
        after = load[window] + (windows.weights[new, window] if new >= 0 else 0.0)
        after -= windows.weights[old, window] if old >= 0 else 0.0
        fits &= windows.least[window] <= after <= windows.most[window]
    if new >= 0 and touching[new] == 1:
        for position in range(graph.starts[new], graph.starts[new + 1]):
            fits &= graph.neighbours[position] != old
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        has_first = first == new or (inside[first] and first != old)
        has_second = second == new or (inside[second] and second != old)
        fits &= has_first == has_second if pairs[pair, 2] else not (has_first and has_second)
    return fits
