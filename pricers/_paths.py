"""Shortest simple paths for all commodities of a family."""

import heapq
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from bnp import Batch, Column, Deadline, Forbid, Priced
from bnp.graph import Digraph
from bnp.kernels import Flag, Floats, Ints, is_set, kernel
from bnp.pricers._walks import acyclic_path, cheapest_walk, shortest_path

_NOISE = 1e-9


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
        arcs = nx.DiGraph(np.column_stack((graph.tails, graph.heads)).tolist())
        order = list(nx.topological_sort(arcs)) if nx.is_directed_acyclic_graph(arcs) else []
        self._order = np.array(order, np.int64)

    def price_all(self, batch: Batch) -> Priced:
        """Return the cheapest path of each block, where it is below the threshold."""
        costs, blocks = np.where(batch.upper > 0, batch.costs, np.inf), np.flatnonzero(batch.active)
        paths = np.empty((len(costs), self._graph.size), np.int64)
        lengths = np.zeros(len(costs), int)
        values = np.full(len(costs), np.inf)

        def run(own: Ints) -> None:
            answers = paths, lengths, values, batch.deadline.flag
            _cheapest_walks(self._graph, self._order, self._commodities, own, costs, *answers)

        list(batch.map(run, np.array_split(blocks, batch.threads)))
        columns = []
        for block in np.flatnonzero(values < batch.thresholds).tolist():
            arcs: Ints | None = paths[block, : lengths[block]]
            if lengths[block] < 0:
                arcs = self._simple(block, costs[block], batch.thresholds[block], batch.deadline)
                values[block] = (
                    batch.thresholds[block] if arcs is None else costs[block, arcs].sum()
                )
            if arcs is not None:
                columns.append(Column(arcs, block=block))
        return Priced(columns, bound=values)

    def _simple(self, block: int, costs: Floats, limit: float, deadline: Deadline) -> Ints | None:
        """Search best first: a simple path lacks one of a walk's two arcs into a vertex."""
        graph, (source, sink, hops) = self._graph, (int(own[block]) for own in self._commodities)
        heap: list[tuple[float, tuple[int, ...]]] = [(-np.inf, ())]
        best, seen = None, set[tuple[int, ...]]()
        while heap and heap[0][0] < limit and not deadline.expired:
            closed, own = heapq.heappop(heap)[1], costs.copy()
            own[list(closed)] = np.inf
            value, walk = cheapest_walk(graph, own, source, sink, hops)
            if value >= limit:
                continue
            entered: dict[int, int] = {}
            for arc in walk.tolist():
                if (earlier := entered.setdefault(graph.heads[arc], arc)) != arc:
                    for child in {tuple(sorted((*closed, one))) for one in (earlier, arc)} - seen:
                        seen.add(child)
                        heapq.heappush(heap, (value, child))
                    break
            else:
                best, limit = walk, value
        return best


@kernel
def _cheapest_walks(
    graph: Digraph,
    order: Ints,
    commodities: _Commodities,
    blocks: Ints,
    costs: Floats,
    paths: Ints,
    lengths: Ints,
    values: Floats,
    stop: Flag,
) -> None:
    """Fill in each block's cheapest walk. Its length is -1 if it is not a simple path."""
    for block in blocks:
        if is_set(stop):
            return
        source = commodities.sources[block]
        sink = commodities.sinks[block]
        hops = commodities.hops[block]
        own, negative = costs[block], False
        for cost in own:
            negative |= cost < -_NOISE
        if len(order):
            value, walk = acyclic_path(graph, order, own, source, sink)
        elif not negative:
            value, walk = shortest_path(graph, own, source, sink)
        if (negative and not len(order)) or len(walk) > hops:
            value, walk = cheapest_walk(graph, own, source, sink, hops)
        visited = np.zeros(len(paths[block]), np.bool_)
        values[block] = value
        lengths[block] = len(walk)
        for position, arc in enumerate(walk):
            if visited[graph.heads[arc]]:
                lengths[block] = -1
            paths[block, position], visited[graph.heads[arc]] = arc, True
