"""A pricer as a function: cut rolls of width 100 into the pieces that are wanted."""

import itertools

import numpy as np

import bnp
import bnp.testing

widths, demands = np.array([45, 36, 31, 14]), [9, 61, 39, 21]


@bnp.supports(bnp.Bound)
def best_pattern(request):
    ranges = [range(int(a), int(b) + 1) for a, b in zip(request.lower, request.upper, strict=True)]
    fitting = [pattern for pattern in itertools.product(*ranges) if widths @ pattern <= 100]
    cheapest = sorted(fitting, key=request.costs.dot)[:3]
    return bnp.Priced([bnp.Column.from_dense(pattern) for pattern in cheapest], exact=True)


best_pattern.size = len(widths)
bnp.testing.check_pricer(
    lambda rng, size: (best_pattern, lambda x: widths @ x <= 100), most=3, sizes=1
)

problem = bnp.Problem()
rolls = problem.add_subproblem(best_pattern, column_cost=1, upper=100 // widths)
problem.add_constraints(rolls[piece] >= demand for piece, demand in enumerate(demands))
result = problem.solve(check=True)
print(result.status, result.objective)
