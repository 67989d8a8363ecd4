"""Shortest simple paths for all commodities of a family."""

import heapq
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bnp import Batch, Column, Deadline, Forbid, Priced
from bnp.graph import Digraph
from bnp.kernels import Flag, Floats, Ints, is_set, kernel
from bnp.pricers._walks import acyclic_path, cheapest_walk_until, shortest_path

# Noise in the duals makes cycles that are barely negative, and there may be no end of them. After
# so many branches a path will do, with a bound beside it, if no other gains that share more.
_PATIENCE, _NEGLIGIBLE = 200, 1e-12


class _Commodities(NamedTuple):
    sources: Ints
    sinks: Ints
    hops: Ints


class ShortestPaths:
    """Prices a simple path from each block's source to its sink. The variables are the arcs.

    The method follows the case. An acyclic graph takes one pass in topological order, costs from
    0 up take Dijkstra's method, and a hop limit takes as many rounds of Bellman and Ford's.
    Negative costs on a graph with cycles are handled exactly too, by branching where the cheapest
    walk meets itself; that problem is NP-hard, so with many negative cycles it is slow.

    Parameters
    ----------
    sources, sinks
        One of each per block.
    hop_limits
        The most arcs of a path, per block or for all.
    """

    supports = frozenset({Forbid})

    def __init__(
        self, graph: Digraph, sources: ArrayLike, sinks: ArrayLike, hop_limits: ArrayLike = np.inf
    ) -> None:
        self.size, self._graph = len(graph.tails), graph
        ends = np.array(sources, np.int64, ndmin=1), np.array(sinks, np.int64, ndmin=1)
        hops = np.broadcast_to(np.minimum(hop_limits, graph.size - 1), ends[0].shape)
        self._commodities = _Commodities(*ends, hops.astype(np.int64))
        self._order = _topological_order(graph)

    def price_all(self, batch: Batch) -> Priced:
        """Return the cheapest path of each block, where it is below the threshold."""
        costs, blocks = np.where(batch.upper > 0, batch.costs, np.inf), np.flatnonzero(batch.active)
        thresholds = np.array(batch.thresholds, np.float64)
        paths = np.empty((len(costs), self._graph.size), np.int64)
        lengths = np.zeros(len(costs), int)
        values = np.full(len(costs), np.inf)

        def run(own: Ints) -> None:
            given = self._graph, self._order, self._commodities, own, costs, thresholds
            _cheapest_walks(*given, paths, lengths, values, batch.deadline.flag)

        list(batch.map(run, np.array_split(blocks, batch.threads)))
        columns = []
        for block in np.flatnonzero(values < thresholds).tolist():
            if batch.deadline.expired:
                break
            arcs: Ints | None = paths[block, : lengths[block]]
            if lengths[block] < 0:
                arcs, values[block] = self._simple(
                    block, costs[block], thresholds[block], batch.deadline
                )
            if arcs is not None:
                columns.append(Column(arcs, block=block))
        return Priced(columns, bound=None if batch.deadline.expired else values)

    def _simple(
        self, block: int, costs: Floats, threshold: float, deadline: Deadline
    ) -> tuple[Ints | None, float]:
        """Return a simple path below the threshold, if there is one, and a bound on all.

        The search is best first: a simple path lacks one of a walk's two arcs into a vertex.
        """
        graph, (source, sink, hops) = self._graph, (int(own[block]) for own in self._commodities)
        value, path = cheapest_walk_until(graph, costs.clip(0), source, sink, hops, deadline.flag)
        floor, cost = value + costs.clip(max=0).sum(), costs[path].sum()
        best, limit = (path, cost) if value < np.inf and cost < threshold else (None, threshold)
        heap: list[tuple[float, tuple[int, ...]]] = [(floor, ())]
        seen = set[tuple[int, ...]]()
        while heap and heap[0][0] < limit and not deadline.expired:
            gain = threshold - limit if threshold < np.inf else 0.0
            if len(seen) > _PATIENCE and limit - heap[0][0] < _NEGLIGIBLE * gain:
                return best, heap[0][0]
            closed, own = heapq.heappop(heap)[1], costs.copy()
            own[list(closed)] = np.inf
            value, walk = cheapest_walk_until(graph, own, source, sink, hops, deadline.flag)
            if value >= limit:
                continue
            entered: dict[int, int] = {}
            for arc in walk.tolist():
                if (earlier := entered.setdefault(graph.heads[arc], arc)) != arc:
                    for child in {tuple(sorted((*closed, one))) for one in (earlier, arc)} - seen:
                        seen.add(child)
                        heapq.heappush(heap, (max(value, floor), child))
                    break
            else:
                best, limit = walk, value
        return best, limit


def _topological_order(graph: Digraph) -> Ints:
    """Return the vertices that have arcs; or none if there is a cycle."""
    matrix = coo_array((np.ones(len(graph.tails)), (graph.tails, graph.heads)), (graph.size,) * 2)
    if matrix.diagonal().any() or connected_components(matrix, connection="strong")[0] < graph.size:
        return np.empty(0, np.int64)
    arcs = nx.DiGraph(np.column_stack((graph.tails, graph.heads)).tolist())
    return np.array(list(nx.topological_sort(arcs)), np.int64)


@kernel
def _cheapest_walks(
    graph: Digraph,
    order: Ints,
    commodities: _Commodities,
    blocks: Ints,
    costs: Floats,
    thresholds: Floats,
    paths: Ints,
    lengths: Ints,
    values: Floats,
    stop: Flag,
) -> None:
    """Fill in each block's cheapest walk. Its length is -1 if it is not a simple path.

    Dijkstra's method takes negative costs as 0. Its value less all of them is a bound, and that
    settles the block if it reaches the threshold, or if they vanish in the value's last digit.
    """
    for block in blocks:
        if is_set(stop):
            return
        source = commodities.sources[block]
        sink = commodities.sinks[block]
        hops = commodities.hops[block]
        own, negative = costs[block], 0.0
        if len(order):
            value, walk = acyclic_path(graph, order, own, source, sink)
        else:
            value, walk = shortest_path(graph, own, source, sink)
            for cost in own:
                if cost < 0:
                    negative += cost
        if value + negative < value and value + negative >= thresholds[block]:
            value += negative
        elif value + negative < value or len(walk) > hops:
            value, walk = cheapest_walk_until(graph, own, source, sink, hops, stop)
        visited = np.zeros(len(paths[block]), np.bool_)
        values[block] = value
        lengths[block] = len(walk)
        for position, arc in enumerate(walk):
            if visited[graph.heads[arc]]:
                lengths[block] = -1
            paths[block, position], visited[graph.heads[arc]] = arc, True
