"""A branching rule: settle the number of bins before anything else."""

import bnp
from bnp.pricers import Knapsack

sizes = [5, 5, 5]
problem = bnp.Problem()
bins = problem.add_subproblem(Knapsack(sizes, 10), costs=[0.31, 0.47, 0.2], column_cost=1.5)
problem.add_constraints(bins[item] == 1 for item in range(len(sizes)))


def number_of_bins(node):
    count = node.value(bins.count())
    if abs(count - round(count)) > 1e-6:
        yield bnp.Candidate.rounding(bins.count(), count)


problem.add_branching(number_of_bins)
result = problem.solve(check=True)
print(result.status, round(result.objective, 2))
