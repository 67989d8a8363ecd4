"""Small random graphs, and their connected sets by enumeration."""

import itertools

import networkx as nx
import numpy as np


def random_graph(rng, size, extra_edges=None):
    """A random tree with some more edges; now and then not connected."""
    graph = nx.empty_graph(size)
    graph.add_edges_from((v, int(rng.integers(v))) for v in range(1, size) if rng.random() < 0.97)
    for _ in range(rng.integers(size) if extra_edges is None else extra_edges):
        graph.add_edge(*rng.integers(size, size=2).tolist())
    return graph


def connected_sets(graph):
    """One row of zeros and ones per non-empty connected set of a graph on 0 .. n-1."""
    found = frontier = {frozenset([vertex]) for vertex in graph}
    while frontier:
        frontier = {s | {w} for s in frontier for v in s for w in graph[v]} - found
        found = found | frontier
    rows = np.zeros((len(found), len(graph)), bool)
    for row, members in zip(rows, sorted(map(sorted, found)), strict=True):
        row[members] = True
    return rows


def subsets(size):
    """One row of zeros and ones per subset."""
    return np.array(list(itertools.product((False, True), repeat=size)))
