"""The subgraph that a relaxation suggests: what pays of the tree along the saturated arcs."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Floats, Ints, inner_kernel
from bnp.pricers._subgraphs.problem import IN, OUT, Problem
from bnp.pricers._subgraphs.relaxation import Marks, Reach, Relaxed


class Suggestion(NamedTuple):
    """Room for one subgraph. The tree's vertices have their numbers in the reach.

    Attributes
    ----------
    elements, loads
        The subgraph, and its weight in each window.
    entries
        The arc by which the tree enters each vertex, or -1.
    gains
        What the best subtree at each vertex gains, with that arc.
    """

    elements: Ints
    loads: Floats
    order: Ints
    entries: Ints
    gains: Floats


def room_for_suggestion(vertices: int, edges: int, windows: int) -> Suggestion:
    """Return room for any subgraph of a graph of this size."""
    elements, lists = np.zeros(vertices + edges, np.int64), np.zeros((2, vertices), np.int64)
    return Suggestion(elements, np.zeros(windows), lists[0], lists[1], np.zeros(vertices))


@inner_kernel
def suggest(
    problem: Problem, states: Ints, reach: Reach, relaxed: Relaxed, room: Suggestion, marks: Marks
) -> int:
    """List and mark a connected subgraph with all that is in. Return the number of its elements."""
    arcs, stamps, ends = reach.arcs, marks.stamps, problem.graph.ends
    count = _saturated_tree(reach, relaxed, room)
    marks.turn[0] += 1
    turn, size = marks.turn[0], len(problem.graph.starts) - 1
    room.elements[0], stamps[reach.vertices[0]], length = reach.vertices[0], turn, 1
    for own in room.order[1:count]:
        arc = room.entries[own]
        if room.gains[own] >= 0 and stamps[reach.vertices[arcs.tails[arc]]] == turn:
            for element in (reach.vertices[own], reach.arc_edges[arc]):
                room.elements[length], stamps[element], length = element, turn, length + 1
    for edge in reach.edges:
        pays = relaxed.priced[edge] < 0 and states[edge] != OUT and not problem.is_tree
        if (pays or states[edge] == IN) and stamps[edge] != turn:
            if stamps[ends[edge - size, 0]] == turn and stamps[ends[edge - size, 1]] == turn:
                room.elements[length], stamps[edge], length = edge, turn, length + 1
    for window in range(len(room.loads)):
        room.loads[window] = 0.0
        for element in room.elements[:length]:
            room.loads[window] += problem.weights[element, window]
    return length


@inner_kernel
def _saturated_tree(reach: Reach, relaxed: Relaxed, room: Suggestion) -> int:
    """Search breadth first, sum up the gains from the leaves, and return the tree's size."""
    arcs, order, entries, gains = reach.arcs, room.order, room.entries, room.gains
    for own in range(len(reach.vertices)):
        entries[own] = -1
    order[0], done, count = 0, 0, 1
    while done < count:
        for arc in arcs.leaving[arcs.out_starts[order[done]] : arcs.out_starts[order[done] + 1]]:
            head = arcs.heads[arc]
            if relaxed.ascent.reduced_costs[arc] == 0 and entries[head] < 0 and head:
                order[count], entries[head], count = head, arc, count + 1
                gains[head] = relaxed.prizes[head] - relaxed.arc_costs[arc]
        done += 1
    for place in range(count - 1, 0, -1):
        gains[arcs.tails[entries[order[place]]]] += max(gains[order[place]], 0.0)
    return count


@inner_kernel
def is_feasible(problem: Problem, elements: Ints, loads: Floats, marks: Marks) -> bool:
    """Tell whether the marked `elements` keep to the windows and pairs, and are a tree if asked."""
    fits, edges = True, 0
    for window, load in enumerate(loads):
        fits &= problem.least[window] <= load <= problem.most[window]
    for pair in range(len(problem.pairs)):
        first = marks.stamps[problem.pairs[pair, 0]] == marks.turn[0]
        second = marks.stamps[problem.pairs[pair, 1]] == marks.turn[0]
        fits &= first == second if problem.pairs[pair, 2] else not (first and second)
    for element in elements:
        edges += element >= len(problem.graph.starts) - 1
    return fits and not (problem.is_tree and 2 * edges >= len(elements))
