"""The primal heuristic: Kruskal's method in the LP's order, with a local search."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.graph import Adjacency, undirected
from bnp.hypergraph import Hypergraph, find
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.models.hypergraph_mst._instance import Instance

_WORK = 5_000_000
_ALWAYS_TRIED = 500_000  # So many edges take a moment, and give a tree even if time is up.


class Greedy:
    """Builds trees, from the costs alone or near a point of the LP."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._conflicts = undirected(len(instance.costs), instance.incompatible)
        self._ratios = instance.costs / (instance.graph.edge_sizes - 1)

    def start(self, deadline: bnp.Deadline) -> Bools | None:
        """Return a tree without an LP: of the cheapest edges per vertex, or of the smallest."""
        instance = self._instance
        by_ratio, trees = np.argsort(self._ratios, kind="stable"), list[Bools]()
        for key in (instance.lower, instance.graph.edge_sizes):
            order = by_ratio[np.lexsort((key[by_ratio], -instance.lower[by_ratio]))]
            if (tree := self._tree(order, np.empty(0, int), deadline)).any():
                trees.append(tree)
            if deadline.expired and (trees or len(order) > _ALWAYS_TRIED):
                break
        return min(trees, key=lambda tree: instance.costs[tree].sum(), default=None)

    def heuristic(self, edges: bnp.Variables) -> bnp.Heuristic:
        """Return the plugin that proposes a tree at each point that it is given."""

        def greedy(node: bnp.Node) -> Iterator[bnp.Proposal]:
            yield {edges: self._near(node, edges)}

        return greedy

    def _near(self, node: bnp.Node, edges: bnp.Variables) -> Bools:
        values, small = node[edges].round(6), self._instance.graph.edge_sizes == 2
        known = 0 * values if node.incumbent is None else node.incumbent[edges]
        order = np.lexsort((self._ratios, ~small, -(values + 0.05 * known)))
        order = order[(values + known + small)[order] > 0 if small.any() else slice(None)]
        doubtful = node.rng.permutation(np.flatnonzero((values + known > 0) & (values * known < 1)))
        return self._tree(order, doubtful[: _WORK // len(order)], node.deadline)

    def _tree(self, order: Ints, trials: Ints, deadline: bnp.Deadline) -> Bools:
        instance = self._instance
        order = order[instance.upper[order] > 0]
        tree = _improved(
            instance.graph, instance.costs, self._conflicts, order, trials, deadline.flag
        )
        return np.bincount(tree, minlength=len(instance.costs)) > 0


@kernel
def _improved(
    graph: Hypergraph, costs: Floats, conflicts: Adjacency, order: Ints, trials: Ints, stop: Flag
) -> Ints:
    """Put each trial edge before the tree so far, repair it in `order`, and keep what is better."""
    starts, members = graph.edge_starts, graph.members
    size = len(graph.vertex_starts) - 1
    best, length, best_cost = np.empty(size, np.int64), 0, np.inf
    tree, parent, stamps = best.copy(), best.copy(), np.full(size, -1)
    barred, stamp = np.full(len(costs), -2), 0
    for trial in range(-1, len(trials)):
        if trial >= 0 and is_set(stop):
            break
        for vertex in range(size):
            parent[vertex] = vertex
        count, missing, cost = 0, size - 1, 0.0
        for position in range(-int(trial >= 0), length + len(order)):
            if position > _ALWAYS_TRIED and is_set(stop):
                break
            edge = (
                trials[trial]
                if position < 0
                else best[position]
                if position < length
                else order[position - length]
            )
            fits, stamp = barred[edge] != trial, stamp + 1
            for place in range(starts[edge], starts[edge + 1]):
                root = find(parent, members[place])
                fits, stamps[root] = fits and stamps[root] != stamp, stamp
            if fits:
                for place in range(starts[edge] + 1, starts[edge + 1]):
                    parent[find(parent, members[place])] = find(parent, members[place - 1])
                for place in range(conflicts.starts[edge], conflicts.starts[edge + 1]):
                    barred[conflicts.neighbours[place]] = trial
                tree[count], count, cost = edge, count + 1, cost + costs[edge]
                missing -= starts[edge + 1] - starts[edge] - 1
                if missing == 0:
                    break
        if missing == 0 and cost < best_cost:
            best, tree, length, best_cost = tree, best, count, cost
    return best[:length]
