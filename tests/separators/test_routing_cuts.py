import numpy as np

import bnp
from bnp import testing
from bnp.separators import CapacityCuts, SubsetRow, SubsetRows, Visits
from tests.core.enumerated import ListPricer
from tests.graphs import subsets


def partitioning(problem, size):
    pricer = bnp.supports(SubsetRow, bnp.Bound)(ListPricer([subsets(size)]))
    parts = problem.add_subproblem(pricer, size)
    problem.add_constraints(parts[item] == 1 for item in range(size))
    return parts


def test_subset_rows_keep_every_partition_and_cut_off_an_odd_cycle():
    def make(problem, rng, size):
        parts = partitioning(problem, size)
        return SubsetRows(parts, Visits(size)), parts, any

    testing.check_separator(make, cases=2)
    parts = partitioning(bnp.Problem(), 5)
    halves = [(bnp.Column(own), 0.5) for own in ([0, 1, 2], [2, 4], [0, 4])]
    node = bnp.Point(np.empty(0), {0: halves})
    cuts = {row.function.members: row.function.memory for row in SubsetRows(parts, Visits(5))(node)}
    assert cuts == {(0, 2, 4): (0, 1, 2, 4)}


def test_capacity_cuts_alone_solve_small_routing_problems():
    """On whole points the search must find the violated sets, or the optimum would be too low."""
    ends = np.transpose(np.triu_indices(7, 1))
    for seed in range(10):
        rng, problem = np.random.default_rng(seed), bnp.Problem()
        demands, costs = np.append(0, rng.integers(1, 7, 6)), rng.integers(1, 30, len(ends))
        used = problem.add_variables(
            len(ends), costs=costs, upper=1 + (ends[:, 0] == 0), integer=True
        )
        problem.add_constraints(used[(ends == own).any(axis=1)] == 2 for own in range(1, 7))
        problem.add_separator(CapacityCuts(used, ends, demands, 10), lazy=True)
        found = problem.solve().objective
        for inside in (own for own in subsets(7).astype(bool) if own.any() and not own[0]):
            needed = np.ceil(demands[inside].sum() / 10)
            problem.add_constraint(used[inside[ends].sum(axis=1) == 1] >= 2 * needed)
        assert found == problem.solve().objective
