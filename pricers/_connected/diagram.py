"""A decision diagram whose paths are the connected vertex sets of a graph.

The vertices are decided in a fixed order. A state is the multiset of open components, each known
only by the undecided vertices that it touches, as a bit mask over the frontier. Taking a vertex
merges the components that touch it. A component that touches nothing is finished, which only the
last one may be. Equal states are merged on the way down, and equal nodes on the way up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp import Deadline
from bnp.graph import Adjacency, induced, vertex_distances
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._connected.ordering import WIDEST_FRONTIER, narrow_order
from bnp.pricers._connected.spec import Windows

DEAD, ACCEPT = 0, 1
_OPEN = 2
_BEAM_WORK = 200_000
_MIX = 0x2545F4914F6CDD1D


class Diagram(NamedTuple):
    """A zero-suppressed diagram: an arc that skips levels leaves their vertices out.

    Nodes are numbered from the bottom up, after `DEAD` and `ACCEPT`. Level ``i`` decides
    ``vertices[i]`` and has the nodes from ``starts[i]`` to ``starts[i + 1]``; `low` leaves the
    vertex out, and `high` takes it.
    """

    vertices: Ints
    starts: Ints
    level: NDArray[np.int32]
    low: NDArray[np.int32]
    high: NDArray[np.int32]
    top: int


class _States(NamedTuple):
    """The states of a level: their masks one after the other, and the least weight of each."""

    starts: Ints
    masks: Ints
    weights: Floats


def build(
    graph: Adjacency,
    vertices: Ints,
    windows: Windows,
    max_states: int,
    deadline: Deadline,
    beam_width: int = 128,
) -> Diagram | None:
    """Return a diagram of all connected sets of `vertices` that are light enough, and of some more.

    Returns None if it takes more than `max_states` states, or if the deadline expires.
    """
    shares = np.divide(1, windows.most, out=np.zeros(len(windows.most)), where=windows.most > 0)
    weights, capacity = windows.weights[vertices] @ shares, len(shares) * (1 + 1e-12)
    graph = induced(graph, vertices)
    order = narrow_order(
        graph, min(beam_width, 4 + _BEAM_WORK // max(1, graph.size)), deadline.flag
    )
    if order is None:
        return None
    states = _States(np.zeros(2, np.int64), np.empty(0, np.int64), np.zeros(1))
    undecided, slots = np.ones(graph.size, bool), np.full(WIDEST_FRONTIER + 1, -1)
    levels = []
    for vertex in order.tolist():
        undecided[vertex] = False
        own, touched, apart = _advance(graph, weights, capacity, vertex, undecided, slots)
        states, arcs = _expand(
            states, own, touched, weights[vertex], capacity, apart, deadline.flag
        )
        levels.append(arcs)
        max_states -= len(states.weights)
        if max_states < 0 or deadline.expired:
            return None

    nodes, starts, children = np.array([DEAD, ACCEPT]), [2], [np.zeros((2, 2), np.int64)]
    nodes = np.append(nodes, np.full(len(states.weights), DEAD))
    for arcs in reversed(levels):
        if deadline.expired:
            return None
        low, high = nodes[arcs].T
        pairs, numbers = np.unique((low << 32 | high)[high != DEAD], return_inverse=True)
        low[high != DEAD] = starts[-1] + numbers
        nodes = np.concatenate(([DEAD, ACCEPT], low))
        starts.append(starts[-1] + len(pairs))
        children.append(np.array(np.divmod(pairs, 1 << 32)))
    low, high = np.concatenate(children, axis=1).astype(np.int32)
    level = np.repeat(np.arange(-1, graph.size, dtype=np.int32), np.diff([0, *starts]))
    return Diagram(vertices[order[::-1]], np.array(starts), level, low, high, int(nodes[2]))


@kernel
def _advance(
    graph: Adjacency, weights: Floats, capacity: float, vertex: int, undecided: Bools, slots: Ints
) -> tuple[int, int, Floats]:
    """Move the frontier past `vertex`.

    Returns the vertex's bit, the bits of its undecided neighbours, and the distances between
    frontier vertices through undecided ones.
    """
    own = touched = 0
    for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
        if undecided[other]:
            slot = -1
            for candidate in range(len(slots) - 1, -1, -1):
                if slots[candidate] == other:
                    slot = candidate
                    break
                if slots[candidate] < 0:
                    slot = candidate
            slots[slot] = other
            touched |= 1 << slot
    apart = np.empty((len(slots), len(slots)))
    for slot in range(len(slots)):
        if slots[slot] == vertex:
            own, slots[slot] = 1 << slot, -1
        elif slots[slot] >= 0:
            distances, _ = vertex_distances(graph, weights, slots[slot], undecided, capacity)
            for other in range(len(slots)):
                apart[slot, other] = distances[slots[other]]
    return own, touched, apart


@kernel
def _expand(
    states: _States,
    own: int,
    touched: int,
    weight: float,
    capacity: float,
    apart: Floats,
    stop: Flag,
) -> tuple[_States, Ints]:
    """Return the next level's states, and each state's two successors, counted from `_OPEN`."""
    count = len(states.weights)
    arcs = np.zeros((count, 2), np.int64)
    starts, weights = np.zeros(2 * count + 1, np.int64), np.empty(2 * count)
    masks = np.empty(2 * len(states.masks) + count, np.int64)
    buckets = 16
    while buckets < 4 * count:
        buckets *= 2
    table, needs = np.full(buckets, -1), np.empty(2 * count)
    created = 0
    for state in range(count):
        if is_set(stop):
            break
        before = states.masks[states.starts[state] : states.starts[state + 1]]
        for take in range(2):
            after = masks[starts[created] :]
            size = _step(before, own, touched, take, after)
            carried = states.weights[state] + take * weight
            if size < 0 or carried > capacity:
                arcs[state, take] = ACCEPT if size == -1 and carried <= capacity else DEAD
                continue
            bucket = size
            for mask in after[:size]:
                bucket = (bucket ^ mask) * _MIX
                bucket ^= bucket >> 29
            while True:
                bucket &= buckets - 1
                known = table[bucket]
                same = known >= 0 and starts[known + 1] - starts[known] == size
                for position in range(size):
                    same = same and masks[starts[known] + position] == after[position]
                if known < 0 or same:
                    break
                bucket += 1
            need = needs[known] if known >= 0 else _joining_weight(after[:size], apart)
            if carried + need > capacity:
                continue
            if known < 0:
                known = table[bucket] = created
                created += 1
                starts[created], weights[known], needs[known] = starts[known] + size, carried, need
            weights[known] = min(weights[known], carried)
            arcs[state, take] = _OPEN + known
    return _States(starts[: created + 1], masks[: starts[created]], weights[:created]), arcs


@kernel
def _step(before: Ints, own: int, touched: int, take: int, after: Ints) -> int:
    """Write the sorted masks that follow, and return their number; -1 if finished, -2 if dead."""
    size, merged = 0, touched
    for mask in before:
        if take and mask & own:
            merged |= mask & ~own
        else:
            after[size] = mask & ~own
            size += 1
    if take:
        after[size] = merged
        size += 1
    for position in range(1, size):
        while position and after[position - 1] > after[position]:
            after[position - 1], after[position] = after[position], after[position - 1]
            position -= 1
    if size and after[0] == 0:
        return -1 if size == 1 else -2
    # Equal components will be joined at once, so one stands for all, unless it is then alone.
    distinct = min(size, 1)
    for position in range(1, size):
        if after[position] != after[distinct - 1]:
            after[distinct] = after[position]
            distinct += 1
    return max(distinct, min(size, 2))


@kernel
def _joining_weight(masks: Ints, apart: Floats) -> float:
    """Bound the weight that joins the components: the longest edge of their spanning tree."""
    longest, joined, reach = 0.0, 1, masks[0] if len(masks) else 0
    for _ in range(len(masks) - 1):
        nearest, shortest = 0, np.inf
        for component in range(1, len(masks)):
            if not joined >> component & 1:
                inner, first = reach, 0
                while inner:
                    outer, second = masks[component] if inner & 1 else 0, 0
                    while outer:
                        if outer & 1 and apart[first, second] < shortest:
                            nearest, shortest = component, apart[first, second]
                        outer, second = outer >> 1, second + 1
                    inner, first = inner >> 1, first + 1
        longest = max(longest, shortest)
        joined = joined | 1 << nearest
        reach = reach | masks[nearest]
    return longest
