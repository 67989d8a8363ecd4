import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bnp
from bnp.branching import RyanFoster
from bnp.pricers import Knapsack
from tests.core.enumerated import ListPricer


def test_partitioning_equals_the_master_written_out():
    branched = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        points = np.unique(rng.random((45, 9)) < 0.3, axis=0).astype(int)
        costs = rng.random(9), rng.random(9)
        halves = [points[::2], points[1::2]]
        pricer = ListPricer(halves)
        pricer.supports = {bnp.Pair}
        problem = bnp.Problem()
        sets = problem.add_subproblem(pricer, blocks=2, costs=costs, column_cost=1)
        problem.add_constraints(sets[:, item] == 1 for item in range(9))
        problem.add_branching(RyanFoster(sets, [(0, 1), (2, 3)] if seed % 2 else None))
        result = problem.solve(diving=False, restricted_master=False)
        prices = np.concatenate([1 + half @ own for half, own in zip(halves, costs, strict=True)])
        twin = milp(prices, constraints=LinearConstraint(np.vstack(halves).T, 1, 1), integrality=1)
        assert result.objective == (twin.fun and pytest.approx(twin.fun))
        branched += result.nodes > 1
    assert branched > 10


@pytest.mark.parametrize(
    ("row", "settings", "hereditary", "reason"),
    [
        (lambda x: x >= 1, {}, False, "no row keeps its item 0 to one column"),
        (lambda x: x == 2, {}, False, "no row keeps"),
        (lambda x: x >= 2, {}, True, "must be in several columns"),
        (lambda x: x == 1, {"upper": 2}, False, "not binary"),
        (lambda x: x == 1, {"integer_columns": False}, False, "may be mixed"),
    ],
)
def test_it_refuses_problems_for_which_it_is_not_valid(row, settings, hereditary, reason):
    problem = bnp.Problem()
    bins = problem.add_subproblem(Knapsack([1, 2], 3), column_cost=1, **settings)
    problem.add_constraints(row(bins[item]) for item in range(2))
    problem.add_branching(RyanFoster(bins, hereditary=hereditary))
    with pytest.raises(bnp.ModelError, match=reason):
        problem.solve()


def test_a_pricer_that_does_not_declare_pairs_is_refused_before_it_is_called():
    problem = bnp.Problem()
    bins = problem.add_subproblem(lambda request: 1 / 0, 2)
    problem.add_branching(RyanFoster(bins))
    with pytest.raises(bnp.ModelError, match=r"RyanFoster needs the pricer .* to honour Pair"):
        problem.solve()
