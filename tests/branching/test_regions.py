import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bnp
from bnp.branching import BlockRegions
from tests.core.enumerated import ListPricer

BLOCKS, ITEMS = 5, 9


@pytest.mark.parametrize("most", [1, 2], ids=["partition", "cover"])
def test_the_optimum_equals_the_master_written_out(most):
    kinds = set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        points = np.unique(rng.random((50, ITEMS)) < 0.3, axis=0).astype(int)
        shares = [points[block::BLOCKS] for block in range(BLOCKS)]
        costs = rng.integers(-2, 9, (BLOCKS, ITEMS))
        # Ties, asymmetry and blocks in one place are all allowed.
        distances = rng.integers(0, 1 + seed % 4, (BLOCKS, BLOCKS))
        problem = bnp.Problem()
        sets = problem.add_subproblem(ListPricer(shares), blocks=BLOCKS, costs=costs, column_cost=9)
        problem.add_constraints(sets[:, item].between(1, most) for item in range(ITEMS))
        problem.add_branching(rule := BlockRegions(sets, distances))

        def watch(node, rule=rule):
            kinds.update(type(candidate.children[0][0]) for candidate in rule(node))
            return []

        problem.add_heuristic(watch)
        result = problem.solve(diving=False, restricted_master=False, strong_branching=seed % 2 > 0)
        prices = np.concatenate([9 + share @ own for share, own in zip(shares, costs, strict=True)])
        rows = LinearConstraint(np.vstack(shares).T, 1, most)
        twin = milp(prices, constraints=rows, integrality=1)
        assert result.objective == (twin.fun and pytest.approx(twin.fun))
    assert kinds == ({bnp.Constraint, bnp.Forbid} if most == 1 else {bnp.Constraint})


@pytest.mark.parametrize(
    ("distances", "settings", "reason"),
    [
        (np.zeros((2, 3)), {}, "square matrix"),
        (np.full((2, 2), np.nan), {}, "must be finite"),
        (np.zeros((2, 2)), {"integer_columns": False}, "may be mixed"),
    ],
)
def test_it_refuses_what_it_cannot_branch_on(distances, settings, reason):
    problem = bnp.Problem()
    sets = problem.add_subproblem(ListPricer([np.eye(2)] * 2), 2, blocks=2, **settings)
    with pytest.raises(bnp.ModelError, match=reason):
        BlockRegions(sets, distances).prepare(problem)
