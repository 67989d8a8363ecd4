"""Cutsets of a graph or hypergraph that must be connected as a whole."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bnp import Constraint, Deadline, Node, Variables
from bnp.hypergraph import Hypergraph, joined_by, restricted
from bnp.kernels import Floats, Ints
from bnp.separators._max_flow import FlowNetwork, augment, reachable, residuals

_VIOLATION = 1e-4


class SpanningCutsets:
    """Asks that the edges across any split of the vertices add up to at least 1.

    It tries the components of the point's support. If there is only one, and it is `exact`, it
    shrinks the edges of value 1 and finds minimum cuts in the rest.
    """

    def __init__(self, graph: Hypergraph, edges: Variables, *, exact: bool = True) -> None:
        self._graph, self._edges, self._exact = graph, edges, exact

    def __call__(self, node: Node) -> Iterator[Constraint]:
        graph, sizes = self._graph, self._graph.edge_sizes
        for side in thin_cuts(graph, node[self._edges], self._exact, node.deadline):
            touched = np.concatenate([graph.edges_at(vertex) for vertex in side.tolist()])
            edges, inside = np.unique(touched, return_counts=True)
            yield self._edges[edges[inside < sizes[edges]]] >= 1


def thin_cuts(
    graph: Hypergraph, values: Floats, exact: bool = True, deadline: Deadline | None = None
) -> Iterator[Ints]:
    """Yield the vertices on one side of cuts whose edges add up to less than 1."""
    labels, deadline = joined_by(graph, values > 1e-9), deadline or Deadline()
    if (labels != labels[:1]).any():
        order = np.argsort(labels, kind="stable")
        for start, stop in pairwise([0, *1 + np.flatnonzero(np.diff(labels[order])), len(order)]):
            if deadline.expired:
                return
            yield order[start:stop]
    elif exact:
        names, labels = np.unique(joined_by(graph, values > 1 - 1e-9), return_inverse=True)
        used = (values > 1e-9) & (values <= 1 - 1e-9)
        rest, size, count = restricted(graph, used), len(names), int(used.sum())
        # An edge becomes an arc that its vertices enter and leave without limit.
        entries, ends = size + np.arange(count), labels[rest.members]
        own = entries.repeat(rest.edge_sizes)
        arcs = np.c_[np.r_[entries, ends, own + count], np.r_[entries + count, own, ends]]
        network = FlowNetwork.of(size + 2 * count, arcs)
        capacities = np.append(values[used], np.full(2 * len(own), np.inf))
        covered = np.zeros(size, bool)
        for vertex in range(1, size):
            if covered[vertex]:
                continue
            residual = residuals(capacities)
            flow = augment(network, residual, vertex, 0, 1.0, deadline.flag)
            if deadline.expired:
                return
            if flow < 1 - _VIOLATION:
                covered |= (side := reachable(network, residual, vertex, 0)[:size])
                yield np.flatnonzero(side[labels])
