"""Lowers prices until no connected subgraph of at least a given weight is worth more than it costs.

Without an upper bound, a subgraph may as well take in all that gains and touches it. So each
*cluster* of such elements is one vertex. The clusters are roots in turn, the richest first, and
each is then closed. If a search bounds the subgraphs of a cluster below 0, the cluster gives up
that much of its gain. Lower prices leave all earlier proofs true.
"""

from typing import NamedTuple

import numpy as np

from bnp.heap import Heap, clear, empty_heap, pop, push
from bnp.kernels import Bools, Flag, Floats, Ints, inner_kernel, is_set, kernel
from bnp.pricers._subgraphs.problem import IN, Incidence, Problem, decide, index_edges, take_back
from bnp.pricers._subgraphs.search import Limits, Room, search

_ROUNDING = 1e-9  # Far more than the share by which a cluster's sums, or a path's, can be off.


class Ball(NamedTuple):
    """Room for the part of the graph around a cluster, as it is and with its clusters contracted.

    Attributes
    ----------
    seeds
        A vertex of each cluster that is still to be a root.
    members
        The vertices of the ball, and before that of a cluster.
    distances, numbers
        For each vertex; infinite and -1 outside the ball.
    gaining
        The elements of the last cluster that gain.
    """

    seeds: Heap
    heap: Heap
    members: Ints
    distances: Floats
    numbers: Ints
    gaining: Ints
    contracted: Problem


def room_for_ball(problem: Problem) -> Ball:
    """Return room for any ball in the graph of `problem`."""
    size, elements = len(problem.graph.starts) - 1, len(problem.costs)
    contracted = problem._replace(
        graph=Incidence(*map(np.zeros_like, problem.graph)),
        costs=np.zeros(elements),
        weights=np.zeros((elements, 1)),
        most=np.full(1, np.inf),
        is_variable=np.ones(elements, bool),
    )
    lists = np.zeros(size, np.int64), np.full(size, np.inf), np.full(size, -1)
    return Ball(
        empty_heap(size), empty_heap(size), *lists, np.zeros(elements, np.int64), contracted
    )


@kernel
def repair(
    problem: Problem, prices: Floats, concession: float, ball: Ball, room: Room, stop: Flag
) -> int:
    """Lower `prices`, which ``problem.costs`` are net of, and raise those to match.

    Returns the number of relaxations. Nothing is proved if `stop` is set.
    """
    costs, size = problem.costs, len(problem.graph.starts) - 1
    rate, work, closed = 0.0, 0, np.zeros(size, np.bool_)
    for element in range(len(costs)):
        if costs[element] < 0:
            rate = max(rate, -costs[element] / problem.weights[element, 0])
    seeds = ball.seeds
    clear(seeds)
    for vertex in range(size):
        if ball.numbers[vertex] < 0:
            gain = _gather(problem, closed, vertex, 0, ball)[2]
            if gain > 0:
                push(seeds, vertex, -gain)
    for vertex in range(size):
        ball.numbers[vertex] = -1

    while seeds.length[0] and not is_set(stop):
        seed = pop(seeds)
        count, gaining, gain = _gather(problem, closed, seed, 0, ball)
        cluster = ball.members[:count].copy()
        contracted = _contract(problem, closed, _surround(problem, closed, count, rate, ball), ball)
        decide(contracted, room.decisions, 0, IN)
        outcome = search(contracted, 0, Limits(0.0, 0.0, concession, -gain, 2**62), room, stop)
        take_back(room.decisions, 0)
        work += outcome.relaxations
        share = min(1.0, (outcome.tolerance - outcome.bound) / gain + _ROUNDING)
        for element in ball.gaining[:gaining]:
            prices[element] = max(0.0, prices[element] + share * costs[element])
            costs[element] *= 1 - share
        for vertex in cluster:
            closed[vertex] = share < 1
    return work


@inner_kernel
def _binds(problem: Problem, edge: int) -> bool:
    """Tell whether neither `edge` nor one of its ends costs anything."""
    costs, ends, size = problem.costs, problem.graph.ends, len(problem.graph.starts) - 1
    return max(costs[size + edge], costs[ends[edge, 0]], costs[ends[edge, 1]]) <= 0


@inner_kernel
def _gather(
    problem: Problem, closed: Bools, seed: int, number: int, ball: Ball
) -> tuple[int, int, float]:
    """List and number the cluster of `seed`. Return its vertices, its gaining elements and gain."""
    (ends, starts, incident), costs = problem.graph, problem.costs
    ball.members[0], ball.numbers[seed] = seed, number
    size, done, count, gaining, gain = len(starts) - 1, 0, 1, 0, 0.0
    while done < count:
        vertex, done = ball.members[done], done + 1
        if costs[vertex] < 0:
            ball.gaining[gaining], gaining, gain = vertex, gaining + 1, gain - costs[vertex]
        last = -1
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            other, is_repeat, last = ends[edge, 0] + ends[edge, 1] - vertex, edge == last, edge
            if closed[other] or is_repeat or not _binds(problem, edge):
                continue
            if costs[size + edge] < 0 and vertex == ends[edge, 0]:
                ball.gaining[gaining] = size + edge
                gaining, gain = gaining + 1, gain - costs[size + edge]
            if ball.numbers[other] < 0:
                ball.members[count], ball.numbers[other], count = other, number, count + 1
    return count, gaining, gain


@inner_kernel
def _surround(problem: Problem, closed: Bools, count: int, rate: float, ball: Ball) -> int:
    """Extend the first `count` members to all that a gaining subgraph can have. Return how many.

    No element gains more than `rate` per weight. So a cost uses up as much of the upper bound as
    it takes to earn it back.
    """
    (ends, starts, incident), size = problem.graph, len(problem.graph.starts) - 1
    for vertex in ball.members[:count]:
        ball.distances[vertex], ball.numbers[vertex] = 0.0, -1
        push(ball.heap, vertex, 0.0)
    count, radius = 0, problem.most[0] * (1 + _ROUNDING)
    while ball.heap.length[0]:
        vertex = pop(ball.heap)
        ball.members[count], count = vertex, count + 1
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            other, further = ends[edge, 0] + ends[edge, 1] - vertex, ball.distances[vertex]
            for element in (size + edge, other):
                further += max(0.0, problem.weights[element, 0] + problem.costs[element] / rate)
            if further < ball.distances[other] and further <= radius and not closed[other]:
                ball.distances[other] = further
                push(ball.heap, other, further)
    return count


@kernel
def _contract(problem: Problem, closed: Bools, count: int, ball: Ball) -> Problem:
    """Return the ball with each cluster as one vertex, the first as the vertex 0, and clear it."""
    (ends, starts, incident), size = problem.graph, len(problem.graph.starts) - 1
    new, numbers, stack = ball.contracted, ball.numbers, ball.contracted.graph.starts
    vertices = edges = 0
    for first in ball.members[:count]:
        if numbers[first] >= 0:
            continue
        stack[0], numbers[first], top = first, vertices, 1
        new.costs[vertices] = new.weights[vertices, 0] = 0.0
        while top:
            vertex, top = stack[top - 1], top - 1
            new.costs[vertices] += problem.costs[vertex]
            new.weights[vertices, 0] += problem.weights[vertex, 0]
            for edge in incident[starts[vertex] : starts[vertex + 1]]:
                other = ends[edge, 0] + ends[edge, 1] - vertex
                if ball.distances[other] < np.inf and _binds(problem, edge):
                    new.costs[vertices] += problem.costs[size + edge] / 2
                    new.weights[vertices, 0] += problem.weights[size + edge, 0] / 2
                    if numbers[other] < 0:
                        stack[top], numbers[other], top = other, vertices, top + 1
        new.is_variable[vertices], vertices = True, vertices + 1
    for vertex in ball.members[:count]:
        last = -1
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            is_new, last = vertex == ends[edge, 0] and edge != last, edge
            if is_new and numbers[ends[edge, 1]] >= 0 and not _binds(problem, edge):
                new.graph.ends[edges, 0] = numbers[vertex]
                new.graph.ends[edges, 1] = numbers[ends[edge, 1]]
                new.costs[vertices + edges] = problem.costs[size + edge]
                new.weights[vertices + edges, 0] = problem.weights[size + edge, 0]
                new.is_variable[vertices + edges] = problem.is_variable[size + edge]
                edges += 1
    for vertex in ball.members[:count]:
        ball.distances[vertex], numbers[vertex] = np.inf, -1
    graph = Incidence(new.graph.ends[:edges], new.graph.starts[: vertices + 1], new.graph.edges)
    index_edges(graph)
    return Problem(
        graph, new.costs, new.weights, new.least, new.most, new.is_variable, new.pairs, False
    )
