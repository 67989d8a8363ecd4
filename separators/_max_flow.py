"""Maximum flows and minimum cuts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp import Deadline
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel

_EMPTY = 1e-9
_SMALL_CUT = 2.0**-10  # Beside a cut of this value, what counts as empty begins to show.


class FlowNetwork(NamedTuple):
    """A directed graph with room for a residual capacity on each arc and on its reverse.

    Arc ``a`` of the input is residual arc ``2a``, and its reverse is ``2a + 1``. The residual arcs
    that leave vertex ``v`` are ``arcs[starts[v] : starts[v + 1]]``.
    """

    starts: Ints
    arcs: Ints
    heads: Ints

    @classmethod
    def of(cls, size: int, arcs: ArrayLike) -> "FlowNetwork":
        """Make the network of `size` vertices and the given pairs of tail and head."""
        return network_of(size, np.array(arcs, np.int64).reshape(-1, 2))

    def minimum_cut(self, capacities: ArrayLike, source: int, sink: int) -> tuple[float, Bools]:
        """Return the value of a minimum cut, and the smallest source side that has it."""
        given, unit = np.array(capacities, np.float64), 1.0
        while True:
            residual = residuals(given / unit)
            flow = augment(self, residual, source, sink, np.inf, Deadline().flag)
            side = reachable(self, residual, source, 0)
            crossing = float(given[side[self.heads[1::2]] & ~side[self.heads[::2]]].sum())
            if flow >= _SMALL_CUT or not 0 < crossing < _SMALL_CUT * unit:
                return flow * unit, side
            unit = 2.0 ** math.frexp(crossing)[1]


@kernel
def network_of(size: int, arcs: Ints) -> FlowNetwork:
    """Do `FlowNetwork.of` within a kernel."""
    starts, heads = np.full(size + 2, 0), np.empty(2 * len(arcs), np.int64)
    for arc in range(len(heads)):
        heads[arc] = arcs[arc // 2, 1 - arc % 2]
        starts[heads[arc] + 2] += 1
    for vertex in range(size):
        starts[vertex + 2] += starts[vertex + 1]
    order = np.empty(len(heads), np.int64)
    for arc in range(len(heads)):
        order[starts[heads[arc ^ 1] + 1]] = arc
        starts[heads[arc ^ 1] + 1] += 1
    return FlowNetwork(starts[:-1], order, heads)


@kernel
def residuals(capacities: Floats) -> Floats:
    """Return the residual capacities of the empty flow."""
    residual = np.zeros(2 * len(capacities))
    for arc in range(len(capacities)):
        residual[2 * arc] = capacities[arc]
    return residual


@kernel
def augment(
    network: FlowNetwork, residual: Floats, source: int, sink: int, enough: float, stop: Flag
) -> float:
    """Send flow until no more fits, it is `enough` or `stop` is set; return how much (Dinic)."""
    starts, arcs, heads = network
    size, total = len(starts) - 1, 0.0
    level, queue, cursor = np.empty(size, np.int64), np.empty(size, np.int64), starts.copy()
    while total < enough and not is_set(stop):
        for vertex in range(size):
            level[vertex], cursor[vertex] = -1, starts[vertex]
        level[source], queue[0], first, last = 0, source, 0, 1
        while first < last and level[sink] < 0:
            vertex, first = queue[first], first + 1
            for position in range(starts[vertex], starts[vertex + 1]):
                head = heads[arcs[position]]
                if level[head] < 0 and residual[arcs[position]] > _EMPTY:
                    level[head], queue[last], last = level[vertex] + 1, head, last + 1
        if level[sink] < 0:
            break

        vertex, length = source, 0  # From here on the queue holds the arcs of a path.
        while total < enough:
            if vertex == sink:
                amount = enough - total
                for step in range(length):
                    amount = min(amount, residual[queue[step]])
                if amount == np.inf:
                    return amount
                for step in range(length):
                    residual[queue[step]] -= amount
                    residual[queue[step] ^ 1] += amount
                vertex, length = source, 0
                total = enough if amount == enough - total else total + amount
            elif cursor[vertex] < starts[vertex + 1]:
                arc = arcs[cursor[vertex]]
                if residual[arc] > _EMPTY and level[heads[arc]] == level[vertex] + 1:
                    vertex, queue[length], length = heads[arc], arc, length + 1
                else:
                    cursor[vertex] += 1
            elif length:
                length -= 1
                vertex = heads[queue[length] ^ 1]
                cursor[vertex] += 1
            else:
                break
    return total


@kernel
def reachable(network: FlowNetwork, residual: Floats, start: int, backwards: int) -> Bools:
    """Mark what `start` reaches in the residual network, or what reaches it if `backwards` is 1."""
    starts, arcs, heads = network
    marked, stack = np.zeros(len(starts) - 1, np.bool_), np.full(len(starts), start)
    marked[start], top = True, 1
    while top:
        top -= 1
        vertex = stack[top]
        for position in range(starts[vertex], starts[vertex + 1]):
            head = heads[arcs[position]]
            if not marked[head] and residual[arcs[position] ^ backwards] > _EMPTY:
                marked[head], stack[top] = True, head
                top += 1
    return marked
