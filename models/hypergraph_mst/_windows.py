"""Improves a large tree by solving one small neighbourhood after another exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np

import bnp
from bnp.hypergraph import Hypergraph, joined_by
from bnp.kernels import Bools
from bnp.models.hypergraph_mst._instance import Instance

_WINDOW = 300
_NODES = 20

Solver = Callable[[Instance, bnp.Options], bnp.Result[dict[str, Any]]]


def improved(instance: Instance, tree: Bools, solve: Solver, options: bnp.Options) -> Bools:
    """Return a tree that is no worse, after each vertex has been well inside some window."""
    graph, tree = instance.graph, tree.copy()
    waiting = np.ones(graph.size, bool)
    limits = bnp.Options(deadline=options.clock, node_limit=_NODES, seed=options.seed)
    for centre in np.random.default_rng(options.seed).permutation(graph.size).tolist():
        if waiting[centre]:
            if options.clock.expired:
                break
            window = _nearest(graph, centre)
            waiting[window[: len(window) * 2 // 3]] = False
            inside = np.isin(graph.members, window)
            free = np.logical_and.reduceat(inside, graph.edge_starts[:-1]) & (instance.lower == 0)
            _replace(instance, tree, free, solve, limits)
    return tree


def _nearest(graph: Hypergraph, centre: int) -> list[int]:
    """Search breadth first."""
    found, seen = [centre], {centre}
    for vertex in found:
        for edge in graph.edges_at(vertex) if len(found) < _WINDOW else ():
            members = graph.members[graph.edge_starts[edge] : graph.edge_starts[edge + 1]].tolist()
            found += [member for member in members if member not in seen]
            seen.update(members)
    return found


def _replace(
    instance: Instance, tree: Bools, free: Bools, solve: Solver, limits: bnp.Options
) -> None:
    """Contract the tree's other edges, and choose anew among the `free` ones."""
    names, labels = np.unique(joined_by(instance.graph, tree & ~free), return_inverse=True)
    usable, pairs = free & (instance.upper > 0), instance.incompatible
    usable[pairs[(tree & ~free)[pairs[:, ::-1]]]] = False
    ends = {edge: labels[instance.edges[edge]].tolist() for edge in np.flatnonzero(usable).tolist()}
    edges = np.array([edge for edge, own in ends.items() if len(set(own)) == len(own)], int)
    pairs = edges.searchsorted(pairs[np.isin(pairs, edges).all(axis=1)])
    small = Instance(len(names), [ends[edge] for edge in edges], instance.costs[edges], pairs)
    result = solve(small, limits.replace(cutoff=instance.costs[tree & free].sum()))
    if result.solution:
        tree[free] = False
        tree[edges[result.solution["edges"]]] = True
