"""The relaxation at a node: multipliers on the windows, and dual ascent on what the root reaches.

An arc pays what is positive of its edge and its head. What is negative is a prize: that of a vertex
its own, that of an edge at one of its ends. In a tree each vertex has one entering arc, so there
the cheapest of them, if it is negative, becomes the prize.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Flag, Floats, Ints, inner_kernel
from bnp.pricers._subgraphs.problem import FREE, IN, OUT, Decisions, Problem, decide
from bnp.pricers._trees.ascent import (
    Arcs,
    Workspace,
    dual_ascent,
    relative_error,
    root_distances,
    workspace,
)

# A sum of weights along a path is rounded otherwise than that of the whole subgraph.
_ROUNDED_WEIGHT = 1 + 2.0**-40


class Reach(NamedTuple):
    """What the root reaches without an element that is out. Its vertices are numbered from it.

    Attributes
    ----------
    arcs, arc_edges
        Each edge but the loops in both directions, and the edge of each arc as an element.
    vertices, edges
        The elements.
    places
        For each vertex that is reached its number, and for each edge its first arc, or -1.
    """

    arcs: Arcs
    arc_edges: Ints
    vertices: Ints
    edges: Ints
    places: Ints


class Relaxed(NamedTuple):
    """Room for the relaxation. `priced` has the costs of the elements with the multipliers."""

    priced: Floats
    arc_costs: Floats
    prizes: Floats
    distances: Floats
    ascent: Workspace


class Marks(NamedTuple):
    """An element is marked if its stamp is the turn, so nothing needs to be cleared."""

    stamps: Ints
    turn: Ints


def room_for_reach(vertices: int, edges: int) -> Reach:
    """Return room for any reach in a graph of this size."""
    tails, heads, leaving, arc_edges = np.zeros((4, 2 * edges), np.int64)
    starts = np.zeros(vertices + 1, np.int64)
    arcs = Arcs(tails, heads, starts, np.arange(2 * edges), starts, leaving)
    lists = (np.zeros(count, np.int64) for count in (vertices, edges, vertices + edges))
    return Reach(arcs, arc_edges, *lists)


def room_for_relaxing(vertices: int, edges: int) -> Relaxed:
    """Return room for any relaxation in a graph of this size."""
    return Relaxed(
        priced=np.zeros(vertices + edges),
        arc_costs=np.zeros(2 * edges),
        prizes=np.zeros(vertices),
        distances=np.zeros(vertices),
        ascent=workspace(vertices, 2 * edges),
    )


@inner_kernel
def reach_from(problem: Problem, states: Ints, root: int, room: Reach, marks: Marks) -> Reach:
    """Search breadth first, and return the part of `room` that is filled."""
    (ends, starts, incident), arcs, places = problem.graph, room.arcs, room.places
    marks.turn[0] += 1
    size, stamps, turn = len(starts) - 1, marks.stamps, marks.turn[0]
    room.vertices[0], places[root], stamps[root] = root, 0, turn
    done, vertices, edges, count = 0, 1, 0, 0
    while done < vertices:
        vertex, arcs.in_starts[done] = room.vertices[done], count
        for own in incident[starts[vertex] : starts[vertex + 1]]:
            edge, other = size + own, ends[own, 0] + ends[own, 1] - vertex
            if states[edge] == OUT or states[other] == OUT:
                continue
            if stamps[other] != turn:
                room.vertices[vertices], places[other], stamps[other] = other, vertices, turn
                vertices += 1
            if stamps[edge] != turn:
                room.edges[edges], stamps[edge] = edge, turn
                places[edge], edges = count if other != vertex else -1, edges + 1
            elif other != vertex:
                arcs.leaving[count], arcs.leaving[places[edge]] = places[edge], count
            if other != vertex:
                arcs.tails[count], arcs.heads[count] = places[other], done
                room.arc_edges[count], count = edge, count + 1
        done += 1
    arcs.in_starts[vertices] = count
    starts = arcs.in_starts[: vertices + 1]
    arcs = Arcs(arcs.tails[:count], arcs.heads[:count], starts, arcs.entering, starts, arcs.leaving)
    return Reach(arcs, room.arc_edges, room.vertices[:vertices], room.edges[:edges], places)


@inner_kernel
def may_be_feasible(problem: Problem, decisions: Decisions, reach: Reach, room: Relaxed) -> bool:
    """Test what is in against `reach` and the windows, and rule out what is too far for them."""
    states, vertices, edges = decisions.states, 0, 0
    for vertex in reach.vertices:
        vertices += states[vertex] == IN
    for edge in reach.edges:
        edges += states[edge] == IN
    if vertices + edges < decisions.taken[0] or (problem.is_tree and edges >= vertices):
        return False
    for window in range(len(problem.least)):
        taken = total = 0.0
        for elements in (reach.vertices, reach.edges):
            for element in elements:
                total += problem.weights[element, window]
                taken += problem.weights[element, window] if states[element] == IN else 0.0
        most = problem.most[window] * _ROUNDED_WEIGHT
        if taken > most or total * _ROUNDED_WEIGHT < problem.least[window]:
            return False
        if total > most and not _keep_within(problem, decisions, reach, room, window, most - taken):
            return False
    return True


@inner_kernel
def _keep_within(
    problem: Problem, decisions: Decisions, reach: Reach, room: Relaxed, window: int, radius: float
) -> bool:
    arcs, states, lengths = reach.arcs, decisions.states, room.ascent.reduced_costs
    for arc in range(len(arcs.tails)):
        lengths[arc] = 0.0
        for element in (reach.arc_edges[arc], reach.vertices[arcs.heads[arc]]):
            lengths[arc] += problem.weights[element, window] if states[element] != IN else 0.0
    root_distances(arcs, 0, radius * _ROUNDED_WEIGHT + 1e-300, room.ascent, room.distances)
    for own, vertex in enumerate(reach.vertices):
        if room.distances[own] == np.inf and not decide(problem, decisions, vertex, OUT):
            return False
    return True


@inner_kernel
def relax(
    problem: Problem,
    states: Ints,
    reach: Reach,
    multipliers: Floats,
    cutoff: float,
    room: Relaxed,
    stop: Flag,
) -> float:
    """Return a bound that allows for its rounding. A multiplier above 0 is on an upper bound."""
    constant = size = 0.0
    for window, multiplier in enumerate(multipliers):
        if multiplier != 0:
            term = multiplier * (problem.most[window] if multiplier > 0 else problem.least[window])
            constant, size = constant - term, size + 3 * abs(term)
    for elements in (reach.vertices, reach.edges):
        for element in elements:
            cost = problem.costs[element]
            for window, multiplier in enumerate(multipliers):
                cost += multiplier * problem.weights[element, window]
            room.priced[element] = cost
            if states[element] == IN:
                constant, size = constant + cost, size + abs(cost)
    if problem.is_tree:
        prizes = _arcs_of_trees(states, reach, room)
    else:
        prizes = _arcs_of_subgraphs(problem, states, reach, room)
    size += prizes + (abs(cutoff) if cutoff < np.inf else 0.0)
    error = relative_error(reach.arcs)
    constant -= prizes + error * size
    target = (cutoff - constant) * (1 + 4 * error)
    paid = dual_ascent(reach.arcs, 0, room.arc_costs, room.prizes, target, room.ascent, stop)
    return constant + paid * (1 - error)


@inner_kernel
def _arcs_of_subgraphs(problem: Problem, states: Ints, reach: Reach, room: Relaxed) -> float:
    """Set the costs of the arcs and the prizes. Return the sum of the finite prizes."""
    arcs, priced, total = reach.arcs, room.priced, 0.0
    for own, vertex in enumerate(reach.vertices):
        cost = priced[vertex] if states[vertex] != IN else 0.0
        room.prizes[own] = max(-cost, 0.0) if states[vertex] != IN else np.inf
        total += max(-cost, 0.0)
        for arc in range(arcs.in_starts[own], arcs.in_starts[own + 1]):
            edge = reach.arc_edges[arc]
            room.arc_costs[arc] = max(cost, 0.0) + max(priced[edge], 0.0) * (states[edge] != IN)
    for edge in reach.edges:
        if priced[edge] < 0 and states[edge] != IN:
            room.prizes[holder(problem, reach, edge)] -= priced[edge]
            total -= priced[edge]
    return total


@inner_kernel
def _arcs_of_trees(states: Ints, reach: Reach, room: Relaxed) -> float:
    arcs, priced, total = reach.arcs, room.priced, 0.0
    for own, vertex in enumerate(reach.vertices):
        cost, least = priced[vertex] if states[vertex] != IN else 0.0, 0.0
        for arc in range(arcs.in_starts[own], arcs.in_starts[own + 1]):
            edge = reach.arc_edges[arc]
            room.arc_costs[arc] = cost + priced[edge] * (states[edge] != IN)
            least = min(least, room.arc_costs[arc])
        for arc in range(arcs.in_starts[own], arcs.in_starts[own + 1]):
            room.arc_costs[arc] -= least
        room.prizes[own] = -least if states[vertex] != IN else np.inf
        total -= least if own else 0.0
    return total


@inner_kernel
def holder(problem: Problem, reach: Reach, edge: int) -> int:
    """Return the end that holds the prize of `edge`, as its number in `reach`: the farther one."""
    own = edge - (len(problem.graph.starts) - 1)
    return max(reach.places[problem.graph.ends[own, 0]], reach.places[problem.graph.ends[own, 1]])


@inner_kernel
def fix_by_reduced_costs(
    problem: Problem, decisions: Decisions, reach: Reach, gap: float, room: Relaxed
) -> bool:
    """Decide what would cost `gap` or more beyond the bound. Return False if nothing is left."""
    states, distances, priced = decisions.states, room.distances, room.priced
    reduced, remaining = room.ascent.reduced_costs, room.ascent.remaining_prizes
    gap *= 1 + relative_error(reach.arcs)
    root_distances(reach.arcs, 0, gap, room.ascent, distances)
    for own, vertex in enumerate(reach.vertices):
        if distances[own] >= gap and not decide(problem, decisions, vertex, OUT):
            return False
        if remaining[own] >= gap and states[vertex] != IN:
            if not decide(problem, decisions, vertex, IN):
                return False
    for edge in reach.edges:
        if states[edge] != FREE:
            continue
        if priced[edge] < 0 and not problem.is_tree:
            is_needed = min(-priced[edge], remaining[holder(problem, reach, edge)]) >= gap
            if is_needed and not decide(problem, decisions, edge, IN):
                return False
            continue
        # Unless it is on the way from the root, an edge that closes a cycle pays in full.
        closing, arc = np.inf if problem.is_tree else priced[edge], reach.places[edge]
        least = closing + distances[holder(problem, reach, edge)]
        for way in (arc, reach.arcs.leaving[arc]) if arc >= 0 else (-1, -1):
            if way >= 0:
                least = min(least, distances[reach.arcs.tails[way]] + reduced[way])
        if least >= gap and not decide(problem, decisions, edge, OUT):
            return False
    return True
