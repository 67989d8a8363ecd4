"""Exact bin packing with a pricer of one's own."""

import bnp
from bnp.branching import RyanFoster

sizes = [49, 41, 34, 33, 29, 26, 26, 22, 20, 19, 47, 38, 36, 31, 27, 22]
capacity = 100


@bnp.supports(bnp.Pair)
def cheapest_bin(request):
    best, least = [], request.threshold

    def extend(chosen, first, room, cost):  # A depth-first search over all sets that fit.
        nonlocal best, least
        if cost < least and all((a in chosen) == (b in chosen) for a, b in request.together):
            best, least = [bnp.Column(chosen)], cost
        for item in range(first, len(sizes)):
            larger = {*chosen, item}
            if sizes[item] <= room and not any({a, b} <= larger for a, b in request.apart):
                extend(larger, item + 1, room - sizes[item], cost + request.costs[item])

    extend(set(), 0, capacity, 0.0)
    return bnp.Priced(best, exact=True)


problem = bnp.Problem()
bins = problem.add_subproblem(cheapest_bin, len(sizes), column_cost=1)
problem.add_constraints(bins[item] == 1 for item in range(len(sizes)))
problem.add_branching(RyanFoster(bins))
result = problem.solve(time_limit=60)

print(result.status, result.objective)
for column, _ in result.solution.columns(bins):
    print([sizes[item] for item in column.indices])
