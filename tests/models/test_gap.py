import itertools

import numpy as np
import pytest

from bnp.models import gap


@pytest.mark.parametrize("unit", [1, 0.3])
def test_the_cost_equals_brute_force(unit):
    statuses, choices = set(), np.array(list(itertools.product(range(3), repeat=8)))
    does = choices[:, None] == np.arange(3)[:, None]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        uses, capacities = rng.integers(2, 12, (3, 8)), rng.integers(9, 20, 3)
        costs = 20 - uses + rng.integers(-3, 4, (3, 8))
        fitting = does[((does * uses).sum(axis=2) <= capacities).all(axis=1)]
        result = gap.solve(costs, unit * uses, unit * capacities, diving=seed % 2, check=True)
        assert result.objective == min((fitting * costs).sum(axis=(1, 2)), default=None)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_fixing_by_reduced_costs_keeps_the_twins_optimum(generated):
    fixed = 0
    for seed in range(6):
        instance = generated(gap.MODEL, seed, agents=4, jobs=24)
        result = gap.MODEL.run(instance)
        assert result.objective == gap.MODEL.run(instance, formulation="compact").objective
        fixed += result.statistics.get("Knapsacks fixing", {}).get("fixed", 0)
    assert fixed
