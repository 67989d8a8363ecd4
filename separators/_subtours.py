"""Generalized subtour elimination constraints, on graphs and hypergraphs."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from bnp import Constraint, Deadline, Node, Problem, Variables
from bnp.hypergraph import Hypergraph, restricted
from bnp.kernels import Floats, Ints, kernel
from bnp.separators._congestion import Support, congested_blocks, violation
from bnp.separators._subtour_sets import VIOLATION, by_enumeration, by_minimum_cuts, integral_cycles

_SMALL_PIECE = 8
_LEAST_ROWS = 300
_MEMORY = 0.8
_INFLATION = 1.0005
_NEGLIGIBLE = 1e-5
_ENOUGH_SETS = 30


class Subtours:
    """Separates ``sum of (|e & S| - 1)+ x[e] <= y(S) - y[j]`` exactly, for ``j`` in ``S``.

    Without ``y``, a slightly inflated running mean of the points is searched first. Its sets stay
    violated where those of one point are soon evaded, which saves most rounds of cutting.

    Parameters
    ----------
    edges
        The variables ``x``, one per edge of `graph`.
    vertices
        The variables ``y``. Without them each is 1, and the right side is ``|S| - 1``.
    spanning
        The model says that the left side is ``|V| - 1`` for all vertices. A row may then be
        written over the complement, where that is sparser.
    """

    def __init__(
        self,
        graph: Hypergraph,
        edges: Variables,
        vertices: Variables | None = None,
        *,
        spanning: bool = False,
    ) -> None:
        self._graph, self._edges, self._vertices = graph, edges, vertices
        self._spanning = spanning and vertices is None
        self._ranks = graph.edge_sizes - 1
        self._counts = np.zeros(len(self._ranks), np.int64)
        self._mean: Floats | None = None

    def prepare(self, problem: Problem) -> None:
        """Forget the points of an earlier solve."""
        self._mean = None

    def __call__(self, node: Node) -> Iterator[Constraint]:
        graph, x, y = self._graph, self._edges, self._vertices
        values = np.ones(graph.size) if y is None else node[y]
        support, sets = _support(graph, node[x], values), list[Ints]()
        if y is None and (node[x] % 1).any():
            mean = node[x] if self._mean is None else _MEMORY * self._mean + (1 - _MEMORY) * node[x]
            self._mean = np.where(mean > _NEGLIGIBLE, mean, 0.0)
            sets = _candidates(
                _support(graph, _INFLATION * self._mean, values), node.deadline, node.rng
            )
        sets = _violated(support, sets, node.deadline)
        if len(sets) < _ENOUGH_SETS:
            sets += _candidates(support, node.deadline, node.rng)
            sets = _violated(support, sets, node.deadline)
        for own in sets[: max(_LEAST_ROWS, graph.size)]:
            if node.deadline.expired:
                return
            edges, factors = _coefficients(graph, own, self._counts)
            if y is not None:
                yield x.dot(factors, edges) <= y[own] - y[own[values[own].argmax()]]
            elif self._spanning and 2 * len(own) > graph.size:
                rest = self._ranks.copy()
                rest[edges] -= factors
                yield x.dot(rest[rest > 0], rest > 0) >= graph.size - len(own)
            else:
                yield x.dot(factors, edges) <= len(own) - 1


def violated_subtours(
    graph: Hypergraph, edge_values: Floats, vertex_values: Floats | None = None
) -> list[Ints]:
    """Return violated sets, the smallest first; at least one if any is violated by over 1e-4."""
    values = np.ones(graph.size) if vertex_values is None else vertex_values
    support = _support(graph, edge_values, values)
    never = Deadline()
    return _violated(support, _candidates(support, never, np.random.default_rng(0)), never)


def _candidates(support: Support, deadline: Deadline, rng: np.random.Generator) -> list[Ints]:
    """Many small sets raise the bound faster than the most violated one, so use all methods."""
    found = integral_cycles(support, deadline.flag) if (support.vertices == 1).all() else []
    starts, members = support.graph[:2]
    if len(members):
        least = np.minimum.reduceat(support.vertices[members], starts[:-1])
        heavy = np.flatnonzero(support.edges > least + VIOLATION)
        found += [members[starts[edge] : starts[edge + 1]] for edge in heavy]
    for piece in congested_blocks(support, np.arange(support.graph.size)):
        if deadline.expired:
            break
        if len(piece) <= _SMALL_PIECE:
            found += by_enumeration(support, piece)
        else:
            order = rng.permutation(piece)
            descending = order[np.argsort(-support.vertices[order], kind="stable")]
            found += by_minimum_cuts(support, descending, deadline.flag)
    return found


def _violated(support: Support, sets: list[Ints], deadline: Deadline) -> list[Ints]:
    in_time = takewhile(lambda _: not deadline.expired, sets)
    violated = (np.sort(own) for own in in_time if violation(support, own) > VIOLATION)
    return sorted({own.tobytes(): own for own in violated}.values(), key=len)


def _support(graph: Hypergraph, edges: Floats, vertices: Floats) -> Support:
    used = (edges > 1e-9) & (graph.edge_sizes > 1)
    own, floors = restricted(graph, used), vertices.astype(np.float64)
    if used.any():
        least = np.minimum.reduceat(vertices[own.members], own.edge_starts[:-1])
        np.minimum.at(floors, own.members, least.repeat(own.edge_sizes))
    inside, counts = np.zeros(graph.size, np.int64), np.zeros(used.sum(), np.int64)
    scratch = np.zeros((6, len(inside) + len(counts) + 1), np.int64)
    return Support(own, edges[used], vertices.astype(np.float64), floors, inside, counts, scratch)


@kernel
def _coefficients(graph: Hypergraph, vertices: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Return the edges with several of `vertices`, and that number less 1. `counts` stays 0."""
    _, _, starts, incident = graph
    total = found = 0
    for vertex in vertices:
        for position in range(starts[vertex], starts[vertex + 1]):
            counts[incident[position]] += 1
            total += counts[incident[position]] == 2
    edges, factors = np.empty(total, np.int64), np.empty(total, np.int64)
    for vertex in vertices:
        for position in range(starts[vertex], starts[vertex + 1]):
            edge = incident[position]
            if counts[edge] > 1:
                edges[found], factors[found], found = edge, counts[edge] - 1, found + 1
            counts[edge] = 0
    return edges, factors
