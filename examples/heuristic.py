"""A heuristic: go through the LP's columns, the heaviest first, and keep what is new in each."""

import bnp
from bnp.pricers import Knapsack

sizes = [49, 41, 34, 33, 29, 26, 26, 22, 20, 19, 47, 38, 36, 31, 27, 22]
problem = bnp.Problem()
bins = problem.add_subproblem(Knapsack(sizes, 100), column_cost=1)
problem.add_constraints(bins[item] == 1 for item in range(len(sizes)))


def heaviest_first(node):
    left, chosen = set(range(len(sizes))), []
    for column, _ in sorted(node.columns(bins), key=lambda pair: -pair[1]):
        if items := left.intersection(column.indices):
            chosen.append(bnp.Column(items))
            left -= items
    yield {bins: chosen}


problem.add_heuristic(heaviest_first)
result = problem.solve()
print(result.status, result.objective)
