"""The standard reductions of the problem without bounds. Each keeps an optimal solution."""

from collections import deque
from itertools import chain, combinations, pairwise
from typing import NamedTuple

import numpy as np

from bnp import Deadline
from bnp.graph import Adjacency, undirected
from bnp.kernels import Floats, Ints

_SMALL_DEGREE = 6


class Reduced(NamedTuple):
    """A smaller instance; each of its vertices stands for a connected group of original ones."""

    graph: Adjacency
    profits: Floats
    root: int | None
    groups: list[list[int]]

    def expanded(self, vertices: Ints) -> Ints:
        """Return the original vertices that these stand for."""
        return np.array([own for vertex in vertices for own in self.groups[vertex]], np.int64)


def reduce(graph: Adjacency, profits: Floats, root: int | None, deadline: Deadline) -> Reduced:
    """Contract and delete vertices until no rule applies."""
    state = _Reduction(graph, profits, root)
    queue, waiting = deque(state.around), set(state.around)
    while queue and not deadline.expired:
        waiting.remove(vertex := queue.popleft())
        if vertex in state.around:
            touched = state.simplify(vertex) - waiting
            queue.extend(sorted(touched))
            waiting |= touched
    return state.result()


class _Reduction:
    def __init__(self, graph: Adjacency, profits: Floats, root: int | None) -> None:
        heads, ranges = graph.neighbours.tolist(), pairwise(graph.starts.tolist())
        self.around = {
            vertex: set(heads[start:stop]) for vertex, (start, stop) in enumerate(ranges)
        }
        self._profit, self._root = profits.tolist(), root
        self._groups = [[vertex] for vertex in range(graph.size)]
        # The rules may lose a solution that is a single vertex, so the best of those is kept.
        self._single = float(profits.max()), [int(profits.argmax())]

    def simplify(self, vertex: int) -> set[int]:
        """Apply the first rule that fits; return the vertices whose surroundings have changed."""
        around, profit = self.around[vertex], self._profit
        if vertex == self._root:
            return set()
        if profit[vertex] >= 0:  # It follows a neighbour that is worth having, or its only one.
            for other in sorted(around):
                if profit[other] >= 0 or other == self._root or len(around) == 1:
                    return self._contract(vertex, other)
            return set()
        if self._is_needless(vertex):
            for other in around:
                self.around[other].remove(vertex)
            return self.around.pop(vertex)
        if len(around) == 2:  # A costly path is of use only as a whole.
            for other in sorted(around):
                if profit[other] < 0 and len(self.around[other]) == 2 and other != self._root:
                    return self._contract(vertex, other)
        return set()

    def _is_needless(self, vertex: int) -> bool:
        """Tell whether a costly vertex connects nothing, or nothing that a better one does not."""
        around = self.around[vertex]
        if len(around) <= _SMALL_DEGREE and all(
            b in self.around[a] for a, b in combinations(around, 2)
        ):
            return True
        nearest = min(around, key=lambda other: len(self.around[other]))
        return any(
            rival != vertex
            and self._profit[rival] >= self._profit[vertex]
            and len(self.around[rival]) >= len(around) - 1
            and around - {rival} <= self.around[rival]
            for rival in (nearest, *self.around[nearest])
        )

    def _contract(self, vertex: int, into: int) -> set[int]:
        neighbours = self.around.pop(vertex)
        for other in neighbours:
            self.around[other].remove(vertex)
            if other != into:
                self.around[other].add(into)
                self.around[into].add(other)
        self._profit[into] += self._profit[vertex]
        self._groups[into] += self._groups[vertex]
        if self._profit[into] > self._single[0]:
            self._single = self._profit[into], list(self._groups[into])
        return neighbours | (self.around[into] if len(self.around[into]) < 50 else set())

    def result(self) -> Reduced:
        position = np.zeros(len(self._groups), np.int64)
        position[list(self.around)] = np.arange(len(self.around))
        tails = np.repeat(np.arange(len(self.around)), [len(own) for own in self.around.values()])
        heads = position[np.fromiter(chain.from_iterable(self.around.values()), np.int64)]
        edges = np.column_stack((tails, heads))[tails < heads]
        profits, groups = (
            [self._profit[v] for v in self.around],
            [self._groups[v] for v in self.around],
        )
        if self._root is None:
            profits, groups = [*profits, self._single[0]], [*groups, self._single[1]]
        root = None if self._root is None else int(position[self._root])
        return Reduced(undirected(len(groups), edges), np.array(profits), root, groups)
