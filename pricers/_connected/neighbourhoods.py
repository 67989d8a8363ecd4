"""Diagrams of neighbourhoods, for a graph whose own diagram is slow or cannot be built.

Near the optimal duals, screening leaves a root a few dozen vertices, and about the same ones from
round to round. So a diagram of these and their neighbours is kept, for all roots that it can serve.
"""

import bisect
from typing import NamedTuple

import numpy as np

from bnp import Deadline
from bnp.kernels import Bools, Ints, kernel
from bnp.pricers._connected.diagram import Diagram, build
from bnp.pricers._connected.spec import ConnectedSets

_MOST_STATES = 20_000  # Building takes 20 ms, and pricing on it 0.1 ms.
_MOST_NODES = 4_000_000  # Of all diagrams: 50 MB.
_MOST_CELLS = 4_000_000  # Diagrams times vertices, for the table in which a diagram is looked up.
_BEAM_WIDTH = 16  # A wider search for the order takes longer than the states that it saves.
_NONE = -1


class Covered(NamedTuple):
    """A diagram, and the blocks whose sets it holds."""

    diagram: Diagram
    blocks: Ints


class Neighbourhoods:
    """The diagrams that have been built so far, the smallest first."""

    def __init__(self, sets: ConnectedSets) -> None:
        self._sets = sets
        self._diagrams: list[Diagram] = []
        self._inside = np.empty((0, sets.size), bool)
        self._too_many = sets.size + 1  # The fewest vertices whose diagram was too large.

    def cover(self, needed: Bools, blocks: Ints, spare: int, deadline: Deadline) -> list[Covered]:
        """Return diagrams with the `needed` vertices of `blocks`, except where too large.

        If that would leave out more than `spare` blocks, diagrams for the others are not built.
        """
        chosen = _first_fitting(self._inside, needed, blocks)
        missing = blocks[chosen == _NONE]
        missing = missing[np.argsort(needed[missing].sum(axis=1), kind="stable")]
        if len(missing) <= spare or self._provide(needed, missing[-spare - 1], deadline):
            for block in missing.tolist():
                if not self._provide(needed, block, deadline):
                    break
        if len(missing):
            chosen = _first_fitting(self._inside, needed, blocks)
        used = np.unique(chosen[chosen != _NONE]).tolist()
        return [Covered(self._diagrams[own], blocks[chosen == own]) for own in used]

    def _provide(self, needed: Bools, block: int, deadline: Deadline) -> bool:
        """Build a diagram for `block` unless one fits. Tell whether it has one now."""
        if _first_fitting(self._inside, needed, np.array([block]))[0] != _NONE:
            return True
        if deadline.expired or self._is_full:
            return False
        own = needed[block]
        return self._add(self._with_neighbours(own), deadline) or self._add(own, deadline)

    @property
    def _is_full(self) -> bool:
        nodes = sum(len(diagram.low) for diagram in self._diagrams)
        return nodes > _MOST_NODES or self._inside.size > _MOST_CELLS

    def _with_neighbours(self, inside: Bools) -> Bools:
        tails, heads = self._sets.graph.arcs.T
        wider = inside.copy()
        wider[heads[inside[tails]]] = True
        return wider

    def _add(self, inside: Bools, deadline: Deadline) -> bool:
        """Build and keep the diagram of these vertices, unless it is too large."""
        sets, vertices = self._sets, np.flatnonzero(inside)
        if len(vertices) >= self._too_many:
            return False
        diagram = build(sets.graph, vertices, sets.windows, _MOST_STATES, deadline, _BEAM_WIDTH)
        if diagram is None:
            self._too_many = self._too_many if deadline.expired else len(vertices)
            return False
        place = bisect.bisect(self._diagrams, len(diagram.low), key=lambda own: len(own.low))
        self._diagrams.insert(place, diagram)
        self._inside = np.insert(self._inside, place, inside, axis=0)
        return True


@kernel
def _first_fitting(inside: Bools, needed: Bools, blocks: Ints) -> Ints:
    """Return for each block the first row of `inside` with all that it needs, or `_NONE`."""
    chosen = np.full(len(blocks), _NONE)
    for position, block in enumerate(blocks):
        vertices = np.flatnonzero(needed[block])
        for row in range(len(inside)):
            held = 0
            while held < len(vertices) and inside[row, vertices[held]]:
                held += 1
            if held == len(vertices):
                chosen[position] = row
                break
    return chosen
