"""A lazy separator: the shortest tour, with subtours cut off as they come."""

import networkx as nx
import numpy as np

import bnp

points = np.array([(0, 0), (1, 0), (0, 1), (9, 0), (9, 1), (8, 0), (4, 7), (5, 7), (4, 8)])
edges = np.transpose(np.triu_indices(len(points), 1))
lengths = np.abs(points[edges[:, 0]] - points[edges[:, 1]]).sum(axis=1)

problem = bnp.Problem()
used = problem.add_variables(len(edges), costs=lengths, upper=1, integer=True)
problem.add_constraints(used[(edges == city).any(axis=1)] == 2 for city in range(len(points)))


def subtours(node):
    for cities in nx.connected_components(nx.Graph(edges[node[used] > 1e-6].tolist())):
        if len(cities) < len(points):
            yield used[np.isin(edges, list(cities)).all(axis=1)] <= len(cities) - 1


problem.add_separator(subtours, lazy=True)
result = problem.solve()
print(result.status, result.objective)
