"""Dual ascent for the rooted prize-collecting arborescence problem.

An arborescence costs its arcs, plus the prizes of the vertices that it leaves out. For a terminal
and a set around it without the root, it either gives up the prize or has an arc that enters the
set. A price on this cut is paid both from the prize and from each entering arc, and the prices add
up to a bound (Wong 1984; with prizes, Leitner, Ljubic, Luipersbeck and Sinnl 2018). So

    cost of an arborescence >= bound + reduced costs of its arcs + remaining prizes it leaves out.
"""

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp.graph import directed
from bnp.heap import Heap, clear, empty_heap, pop, push
from bnp.kernels import Flag, Floats, Ints, inner_kernel, is_set

# Small cuts go first, since they use up few arcs. A cut stays in turn until it is this many times
# as large as the next, which saves finding it again (Pajor, Uchoa and Werneck 2018).
_PATIENCE = 1.25
# A step rounds the bound, and each cost that pays for it, by 2 ** -53 of its size. So does an arc
# on a path of reduced costs.
_ROUNDING_PER_STEP = 2.0**-51

# A terminal is active while its cut may rise; a vertex is rooted if saturated arcs lead to it.
_IDLE, _ACTIVE, _ROOTED = 0, 1, 2


class Arcs(NamedTuple):
    """A directed graph.

    The arcs ``entering[in_starts[v] : in_starts[v + 1]]`` have the head ``v``, and the arcs
    ``leaving[out_starts[v] : out_starts[v + 1]]`` have the tail ``v``.
    """

    tails: Ints
    heads: Ints
    in_starts: Ints
    entering: Ints
    out_starts: Ints
    leaving: Ints


def arcs_of(size: int, ends: ArrayLike) -> Arcs:
    """Return the graph on ``0 .. size - 1`` with an arc for each row (tail, head), in order."""
    forward = directed(size, ends)
    backward = forward.reversed()
    return Arcs(
        forward.tails,
        forward.heads,
        backward.starts,
        backward.leaving,
        forward.starts,
        forward.leaving,
    )


class Workspace(NamedTuple):
    """What the kernels of this module leave behind, and their scratch arrays."""

    reduced_costs: Floats  # Per arc.
    remaining_prizes: Floats  # Per vertex.
    heap: Heap
    states: Ints
    visits: Ints  # The last turn in which a vertex was in the terminal's set.
    members: Ints
    cut: Ints
    first_waiting: Ints  # Linked lists of the terminals that wait for an active one.
    next_waiting: Ints


def workspace(vertices: int, arcs: int) -> Workspace:
    """Return a workspace for any graph with up to so many vertices and arcs."""
    return Workspace(
        reduced_costs=np.zeros(arcs),
        remaining_prizes=np.zeros(vertices),
        heap=empty_heap(vertices),
        states=np.zeros(vertices, np.int64),
        visits=np.zeros(vertices, np.int64),
        members=np.zeros(vertices, np.int64),
        cut=np.zeros(arcs, np.int64),
        first_waiting=np.zeros(vertices, np.int64),
        next_waiting=np.zeros(vertices, np.int64),
    )


@inner_kernel
def relative_error(graph: Arcs) -> float:
    """Return the share by which rounding may overstate a bound, with or without reduced costs.

    Each step of the ascent saturates an arc or uses up a prize, and no term is negative.
    """
    return _ROUNDING_PER_STEP * (len(graph.tails) + 2 * len(graph.in_starts))


@inner_kernel
def dual_ascent(
    graph: Arcs,
    root: int,
    costs: Floats,
    prizes: Floats,
    cutoff: float,
    work: Workspace,
    stop: Flag,
) -> float:
    """Return a bound, and leave ``work.reduced_costs`` and ``work.remaining_prizes``.

    Costs and prizes are at least 0. A closed arc has an infinite cost, and a required vertex an
    infinite prize; if one cannot be reached, the bound is infinite. The ascent ends early once the
    bound reaches `cutoff` or `stop` is set, and all that it leaves is valid then too.
    """
    clear(work.heap)
    for arc in range(len(graph.tails)):
        work.reduced_costs[arc] = costs[arc]
    for vertex in range(len(graph.in_starts) - 1):
        work.remaining_prizes[vertex], work.states[vertex] = prizes[vertex], _IDLE
        work.visits[vertex], work.first_waiting[vertex] = -1, -1
        if prizes[vertex] > 0 and vertex != root:
            work.states[vertex] = _ACTIVE
            push(work.heap, vertex, float(graph.in_starts[vertex + 1] - graph.in_starts[vertex]))
    work.states[root] = _ROOTED

    bound = 0.0
    for turn in range(sys.maxsize):
        if work.heap.length[0] == 0 or bound >= cutoff or is_set(stop):
            break
        bound = _take_turn(graph, pop(work.heap), turn, bound, cutoff, work)
    return bound


@inner_kernel
def _take_turn(
    graph: Arcs, terminal: int, turn: int, bound: float, cutoff: float, work: Workspace
) -> float:
    """Raise the cuts around `terminal` while they are the smallest. Return the new bound.

    Its set holds the vertices from which saturated arcs lead to it. If an active terminal is among
    them, that one has the smaller set, and this one waits until no prize is left in the other's.
    """
    reduced, visits, members, cut = work.reduced_costs, work.visits, work.members, work.cut
    largest = _PATIENCE * work.heap.keys[0] if work.heap.length[0] else np.inf
    members[0], visits[terminal] = terminal, turn
    scanned, found, width, paying = 0, 1, 0, 0
    while bound < cutoff:
        while scanned < found:
            vertex = members[scanned]
            scanned += 1
            if work.states[vertex] != _IDLE and vertex != terminal:
                _follow(terminal, vertex, work)
                return bound
            for place in range(graph.in_starts[vertex], graph.in_starts[vertex + 1]):
                arc = graph.entering[place]
                tail = graph.tails[arc]
                if reduced[arc] < np.inf and visits[tail] != turn:
                    if reduced[arc] > 0:
                        cut[width] = arc
                        width += 1
                    else:
                        members[found], visits[tail] = tail, turn
                        found += 1

        # Any prize in the set can pay for its cut, which saves finding the same set again.
        while paying < found and work.remaining_prizes[members[paying]] == 0:
            paying += 1
        if paying == found:
            _retire(terminal, float(width), work)
            return bound
        step, listed, width = work.remaining_prizes[members[paying]], width, 0
        for place in range(listed):
            arc = cut[place]
            if visits[graph.tails[arc]] != turn:
                cut[width], step = arc, min(step, reduced[arc])
                width += 1
        if width > largest:
            push(work.heap, terminal, float(width))
            return bound
        if step == np.inf:
            return step

        bound += step
        for place in range(width):
            arc = cut[place]
            tail = graph.tails[arc]
            reduced[arc] -= step
            if reduced[arc] == 0 and visits[tail] != turn:
                members[found], visits[tail] = tail, turn
                found += 1
        work.remaining_prizes[members[paying]] -= step
    return bound


@inner_kernel
def _follow(terminal: int, leader: int, work: Workspace) -> None:
    """Saturated arcs lead from `leader`, which is rooted or active, to `terminal`."""
    if work.states[leader] == _ROOTED:
        work.states[terminal] = _ROOTED
    else:
        work.states[terminal] = _IDLE
        work.next_waiting[terminal] = work.first_waiting[leader]
        work.first_waiting[leader] = terminal


@inner_kernel
def _retire(terminal: int, width: float, work: Workspace) -> None:
    """Wake those that wait for a terminal whose set has no prize left, or for one in that set."""
    retiring, count = work.members, 1
    work.states[terminal], retiring[0] = _IDLE, terminal
    while count:
        count -= 1
        waiting = work.first_waiting[retiring[count]]
        while waiting >= 0:
            if work.remaining_prizes[waiting] > 0:
                work.states[waiting] = _ACTIVE
                push(work.heap, waiting, width)
            else:
                retiring[count] = waiting
                count += 1
            waiting = work.next_waiting[waiting]


@inner_kernel
def root_distances(
    graph: Arcs, root: int, radius: float, work: Workspace, distances: Floats
) -> None:
    """Fill `distances` with those from `root` in ``work.reduced_costs``; infinite from `radius` on.

    An arborescence that holds a vertex costs at least the bound plus its distance.
    """
    clear(work.heap)
    for vertex in range(len(graph.out_starts) - 1):
        distances[vertex] = np.inf
    distances[root] = 0.0
    push(work.heap, root, 0.0)
    while work.heap.length[0]:
        vertex = pop(work.heap)
        for place in range(graph.out_starts[vertex], graph.out_starts[vertex + 1]):
            arc = graph.leaving[place]
            head, further = graph.heads[arc], distances[vertex] + work.reduced_costs[arc]
            if further < distances[head] and further < radius:
                distances[head] = further
                push(work.heap, head, further)
