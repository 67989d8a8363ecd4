import pytest

import bnp
from bnp.models import toll_pricing

ONE_PATH = {"commodities": [{"demand": 1, "free_cost": 10, "costs": [c]} for c in (1, 2, 5)]}


def test_the_revenue_equals_the_twin(generated):
    branched = 0
    for seed in range(10):
        instance = generated(toll_pricing.MODEL, seed, commodities=8, paths=4, complete=seed % 2)
        result, twin = (
            toll_pricing.MODEL.run(instance, formulation=f) for f in ("default", "compact")
        )
        assert (result.status, result.objective) == ("optimal", pytest.approx(twin.objective))
        branched += result.nodes > 1
    assert branched


def test_the_heuristic_alone_gives_tolls(generated):
    instance = generated(toll_pricing.MODEL, 0, commodities=20, paths=6)
    result = toll_pricing.MODEL.run(instance, root_only=True, diving=False, restricted_master=False)
    assert result.statistics["best_responses"]["solutions"]


def test_on_one_path_the_columns_close_the_gap_of_the_compact_lp():
    result = toll_pricing.solve(ONE_PATH, root_only=True)
    assert (result.root_lp, result.solution) == (
        pytest.approx(16),
        {"tolls": [8], "paths": [0, 0, None]},
    )
    assert toll_pricing.solve(ONE_PATH, formulation="compact").root_lp == pytest.approx(17.25)


def test_the_verifier_refuses_a_user_with_a_cheaper_option():
    with pytest.raises(bnp.VerificationError, match="commodity 2 has a cheaper"):
        toll_pricing.MODEL.verify(toll_pricing.Instance(ONE_PATH), {"tolls": [8], "paths": [0] * 3})
