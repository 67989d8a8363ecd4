import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import bnp
from bnp.models import set_cover
from bnp.models.set_cover import _pipeline


def random_case(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(5, 70), rng.integers(5, 70))) < rng.uniform(0.1, 0.3)
    matrix[np.arange(len(matrix)), rng.integers(matrix.shape[1], size=len(matrix))] = True
    width = matrix.shape[1]
    return matrix, rng.integers(seed % 4 > 0, 4, width) if seed % 2 == 0 else rng.uniform(
        0.01, 0.02, width
    )


def unreduced(matrix, costs, integrality=1, lower=0):
    rows, exact = LinearConstraint(matrix, 1), {"mip_rel_gap": 0}
    result = milp(
        1000 * costs,
        constraints=rows,
        integrality=integrality,
        bounds=Bounds(lower, 1),
        options=exact,
    )
    return result.fun / 1000


@pytest.mark.parametrize("fixing", ["auto", "none", "reduced-cost", "strong"])
def test_the_optimum_equals_the_unreduced_mip(fixing, monkeypatch):
    for seed in range(8):
        matrix, costs = random_case(seed)
        optimum = unreduced(matrix, costs)
        for bound in (None, optimum, optimum * 1.1, optimum - 0.001):
            result = set_cover.solve(matrix, costs, fixing=fixing, upper_bound=bound)
            assert result.status == "optimal"
            assert result.objective == result.bound == pytest.approx(optimum)
    monkeypatch.setattr(
        _pipeline, "lagrangian_heuristic", lambda instance, *_: (np.arange(instance.shape[1]), 0)
    )
    monkeypatch.setattr(_pipeline, "_WORTH_FIXING", 0)
    for seed in range(12):
        assert set_cover.solve(*random_case(seed), fixing=fixing).objective == pytest.approx(
            unreduced(*random_case(seed))
        )


def test_strong_fixing_removes_exactly_what_one_lp_per_column_removes():
    beyond_reduced_costs = 0
    for seed in range(25):
        matrix, costs = random_case(seed)
        instance, bound = set_cover.Instance(matrix, costs), unreduced(matrix, costs)
        kept = [
            j
            for j, forced in enumerate(np.eye(len(costs)))
            if unreduced(matrix, costs, 0, forced) <= bound + 1e-9
        ]
        assert set_cover.strong_fixing(instance, bound).columns.tolist() == kept
        weaker = set_cover.reduced_cost_fixing(instance, bound).columns
        assert set(kept) <= set(weaker)
        beyond_reduced_costs += len(kept) < len(weaker)
    assert beyond_reduced_costs > 10


def test_dominance_leaves_nothing_dominated_and_keeps_the_optimum():
    for seed in range(40):
        matrix, costs = random_case(seed)
        small = set_cover.without_dominated(
            set_cover.Instance(np.tile(matrix, (2, 2)), np.tile(costs, 2))
        )
        left = small.matrix.toarray().astype(int)
        assert (left @ (1 - left).T == 0).sum() == len(left)
        assert (
            (left.T @ (1 - left) == 0) & (small.costs[:, None] >= small.costs)
        ).sum() == left.shape[1]
        assert unreduced(left, small.costs) == pytest.approx(unreduced(matrix, costs))


def test_the_heuristic_brackets_the_optimum_closely():
    for seed in range(20):
        matrix, costs = random_case(seed)
        cover, bound = set_cover.lagrangian_heuristic(set_cover.Instance(matrix, costs))
        optimum = unreduced(matrix, costs)
        assert matrix[:, cover].any(axis=1).all()
        assert bound - 1e-9 <= optimum <= costs[cover].sum() + 1e-9 <= 1.1 * optimum + 2e-9


def test_limits_leave_a_cover_and_a_valid_bound():
    for seed in range(10):
        matrix, costs = random_case(seed)
        root = set_cover.solve(matrix, costs, root_only=True)
        assert root.root_lp == pytest.approx(unreduced(matrix, costs, 0), abs=1e-8)
        for result in (
            root,
            *(set_cover.solve(matrix, costs, **o) for o in ({"time_limit": 0}, {"gap": 0.1})),
        ):
            assert result.bound - 1e-9 <= unreduced(matrix, costs) <= result.objective + 1e-9


def test_empty_rows_and_matrices(tmp_path):
    assert "no column covers row 1" in set_cover.solve([[1], [0]]).message
    assert set_cover.solve(np.zeros((0, 2))).solution == {"columns": []}
    (path := tmp_path / "scp.txt").write_text("2 2\n1 1\n1 1\n1\n3\n")
    with pytest.raises(bnp.InputError, match="line 5: a column is 3, but can be at most 2"):
        set_cover.MODEL.read(path)


@pytest.mark.parametrize("name", ["scp41", "scp61", "scpa1"])
def test_published_instances(name, data, optima):
    result = set_cover.MODEL.run(set_cover.MODEL.read(data / "setcover" / f"{name}.txt"))
    assert result.objective == result.bound == optima("setcover")[name]
