"""A rooted problem in the form that kernels take, and the decisions that a search makes on it.

Vertices and edges are both *elements*: first the vertices, and then the edges in their order.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Floats, Ints, inner_kernel

FREE, IN, OUT = 0, 1, 2


class Incidence(NamedTuple):
    """A multigraph. The edges at ``v`` are ``edges[starts[v] : starts[v + 1]]``, a loop twice."""

    ends: Ints
    starts: Ints
    edges: Ints


class Problem(NamedTuple):
    """The cheapest connected subgraph whose weights lie between `least` and `most`.

    Attributes
    ----------
    costs, weights
        One entry, and one row, per element.
    is_variable
        The other elements have neither cost nor weight, and go with those that need them.
    pairs
        Rows of two elements, and 1 for together or 0 for apart.
    is_tree
        The subgraph must have no cycle.
    """

    graph: Incidence
    costs: Floats
    weights: Floats
    least: Floats
    most: Floats
    is_variable: Bools
    pairs: Ints
    is_tree: bool


class Decisions(NamedTuple):
    """The state of each element, and the order in which they were decided, to take that back."""

    states: Ints
    trail: Ints
    length: Ints  # Of the trail.
    taken: Ints  # The number of elements that are in.


def incidence(size: int, ends: Ints) -> Incidence:
    """Return the multigraph on ``0 .. size - 1`` with an edge for each row of `ends`."""
    graph = Incidence(ends, np.zeros(size + 1, np.int64), np.zeros(ends.size, np.int64))
    index_edges(graph)
    return graph


def no_decisions(elements: int) -> Decisions:
    """Return room for the decisions on so many elements."""
    return Decisions(*np.zeros((2, elements), np.int64), *np.zeros((2, 1), np.int64))


@inner_kernel
def index_edges(graph: Incidence) -> None:
    """Fill `starts` and `edges` from `ends`, by a counting sort."""
    ends, starts, edges = graph
    for vertex in range(len(starts)):
        starts[vertex] = 0
    for edge in range(len(ends)):
        starts[ends[edge, 0]] += 1
        starts[ends[edge, 1]] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for edge in range(len(ends) - 1, -1, -1):
        for side in range(2):
            starts[ends[edge, side]] -= 1
            edges[starts[ends[edge, side]]] = edge


@inner_kernel
def decide(problem: Problem, decisions: Decisions, element: int, state: int) -> bool:
    """Decide on `element` and on all that follows from that. Return False at a contradiction."""
    size, done = len(problem.graph.starts) - 1, decisions.length[0]
    agrees = _set(decisions, element, state)
    while agrees and done < decisions.length[0]:
        element = decisions.trail[done]
        state, done = decisions.states[element], done + 1
        if state == IN and element >= size:
            for side in range(2):
                agrees &= _set(decisions, problem.graph.ends[element - size, side], IN)
        for pair in range(len(problem.pairs)):
            for side in range(2):
                is_together = problem.pairs[pair, 2] == 1
                if problem.pairs[pair, side] == element and (is_together or state == IN):
                    other = problem.pairs[pair, 1 - side]
                    agrees &= _set(decisions, other, state if is_together else OUT)
    return agrees


@inner_kernel
def take_back(decisions: Decisions, length: int) -> None:
    """Keep the first `length` decisions."""
    for element in decisions.trail[length : decisions.length[0]]:
        decisions.taken[0] -= decisions.states[element] == IN
        decisions.states[element] = FREE
    decisions.length[0] = length


@inner_kernel
def _set(decisions: Decisions, element: int, state: int) -> bool:
    if decisions.states[element] == FREE:
        decisions.states[element], decisions.trail[decisions.length[0]] = state, element
        decisions.length[0] += 1
        decisions.taken[0] += state == IN
    return decisions.states[element] == state
