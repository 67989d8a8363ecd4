"""Separators that connect chosen vertices to a root, by minimum cuts."""

from collections.abc import Iterator

import numpy as np

from bnp import Constraint, Deadline, Node, Variables
from bnp.graph import Adjacency
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.separators._max_flow import FlowNetwork, augment, reachable, residuals

_VIOLATION = 1e-3
_CREEP = 1e-6
_NESTED_CUTS = 3
_MOST_CUTS = 200


class ArcSeparators:
    """Finds sets without the root that arcs enter less than one of their vertices is chosen.

    Parameters
    ----------
    arcs, used
        Pairs of tail and head, and their variables.
    chosen, index
        Vertex ``v`` has the variable ``chosen[index[v]]``.
    """

    def __init__(
        self, arcs: Ints, root: int, used: Variables, chosen: Variables, index: Ints
    ) -> None:
        self._network, self._root = FlowNetwork.of(len(index), arcs), root
        self._used, self._chosen, self._index = used, chosen, index

    def __call__(self, node: Node) -> Iterator[Constraint]:
        demands = node[self._chosen][self._index]
        cuts = rooted_cuts(self._network, node[self._used], self._root, demands, node.deadline)
        for vertex, cut in cuts:
            yield self._used[cut] >= self._chosen[self._index[vertex]]


class NodeSeparators:
    """Finds vertex sets that part a vertex from the root, and are chosen less than it is.

    Vertex ``v`` has the variable ``chosen[index[v]]``. Each vertex is split into an arc.
    """

    def __init__(self, graph: Adjacency, root: int, chosen: Variables, index: Ints) -> None:
        self._cuts, self._root = VertexCuts(graph), root
        self._chosen, self._index = chosen, index

    def __call__(self, node: Node) -> Iterator[Constraint]:
        chosen, index = self._chosen, self._index
        for vertex, cut in self._cuts(node[chosen][index], self._root, node.deadline):
            yield chosen[index[cut]] >= chosen[index[vertex]]


class VertexCuts:
    """Minimum vertex separators of a graph, for any root and values."""

    def __init__(self, graph: Adjacency) -> None:
        size = self._size = graph.size
        inner = np.column_stack((np.arange(size), np.arange(size) + size))
        self._network = FlowNetwork.of(2 * size, np.vstack((inner, graph.arcs + (size, 0))))
        self._links = np.full(len(graph.neighbours), np.inf)

    def __call__(
        self, values: Floats, root: int, deadline: Deadline | None = None
    ) -> Iterator[tuple[int, Ints]]:
        """Yield vertices, each with a separator from `root` that has less value than it does.

        The search ends early if `deadline` expires.
        """
        capacities = np.append(values, self._links)
        demands = np.append(values, np.zeros(self._size))
        demands[root] = 0
        return rooted_cuts(
            self._network, capacities, root + self._size, demands, deadline or Deadline()
        )


def rooted_cuts(
    network: FlowNetwork, capacities: Floats, root: int, demands: Floats, deadline: Deadline
) -> Iterator[tuple[int, Ints]]:
    """Yield vertices, each with the arcs of a cut from `root` that carries less than its demand.

    Cuts lie near the vertex and have few arcs. Each is then filled up, so that the next is new.
    """
    order = np.argsort(-demands, kind="stable")[: np.count_nonzero(demands > _VIOLATION)]
    vertices, cuts = np.empty(_MOST_CUTS, np.int64), np.zeros((_MOST_CUTS, len(capacities)), bool)
    capacities = capacities.clip(0) + _CREEP
    count = _nested_cuts(network, capacities, root, demands, order, vertices, cuts, deadline.flag)
    for vertex, cut in zip(vertices[:count].tolist(), cuts, strict=False):
        yield vertex, np.flatnonzero(cut)


@kernel
def _nested_cuts(
    network: FlowNetwork,
    capacities: Floats,
    root: int,
    demands: Floats,
    order: Ints,
    vertices: Ints,
    cuts: Bools,
    stop: Flag,
) -> int:
    count, heads = 0, network.heads
    for vertex in order:
        if count == len(vertices) or is_set(stop):
            break
        if vertex == root:
            continue
        residual, missing = residuals(capacities), demands[vertex] - _VIOLATION
        for _ in range(_NESTED_CUTS):
            missing -= augment(network, residual, root, vertex, missing, stop)
            if missing <= 0 or count == len(vertices) or is_set(stop):
                break
            near = reachable(network, residual, vertex, 1)
            for arc in range(len(capacities)):
                if near[heads[2 * arc]] and not near[heads[2 * arc + 1]]:
                    cuts[count, arc] = True
                    capacities[arc] += 1
                    residual[2 * arc] += 1
            vertices[count] = vertex
            count += 1
    return count
