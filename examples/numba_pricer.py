"""A Numba pricer: cover each hour's demand by shifts of 4 to 8 hours in a row."""

import numpy as np

import bnp
from bnp.kernels import is_set, kernel

demands = [2, 3, 5, 7, 7, 6, 8, 9, 7, 4, 3, 1]


@kernel
def cheapest_shift(costs, stop):
    least, start, end = np.inf, 0, 0
    for first in range(len(costs)):
        if is_set(stop):  # What a pricer claims after the deadline is ignored.
            break
        total = 0.0
        for last in range(first, min(first + 8, len(costs))):
            total += costs[last]
            if last - first >= 3 and total < least:
                least, start, end = total, first, last + 1
    return least, start, end


def shift_pricer(request):
    least, start, end = cheapest_shift(request.costs, request.deadline.flag)
    return bnp.Priced([bnp.Column(range(start, end))], bound=least, costs=[least])


problem = bnp.Problem()
shifts = problem.add_subproblem(shift_pricer, len(demands), costs=10, column_cost=25)
problem.add_constraints(shifts[hour] >= demand for hour, demand in enumerate(demands))
result = problem.solve(check=True)
print(result.status, result.objective)
