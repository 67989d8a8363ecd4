import numpy as np
import pyscipopt
import pytest

import bnp
from bnp import testing
from bnp.pricers import MipPricer


@pytest.mark.parametrize("most", [1, 2])
def test_it_equals_enumeration_under_bounds_and_pairs(most):
    def make(rng, size):
        rows, model = rng.integers(-2, 5, (2, size)), pyscipopt.Model()
        x = [model.addVar(vtype="I", ub=most) for _ in range(size)]
        for row, side in zip(rows, (5, 2), strict=True):
            model.addCons(
                pyscipopt.quicksum(int(a) * v for a, v in zip(row, x, strict=True)) <= side
            )
        return MipPricer(model), lambda point: (rows @ point <= (5, 2)).all()

    testing.check_pricer(make, most=most, sizes=5, cases=15)


def test_an_unbounded_subproblem_is_refused_by_name():
    model = pyscipopt.Model("rays")
    model.addCons(model.addVar("far", vtype="I") >= model.addVar("near", ub=1))
    problem = bnp.Problem("maximize")
    problem.add_subproblem(MipPricer(model), costs=1, multiplicity=(1, 1))
    with pytest.raises(bnp.ModelError, match="'rays' is unbounded; bound far"):
        problem.solve()


def test_at_the_deadline_it_claims_nothing_and_the_model_stays_as_it_was():
    model = pyscipopt.Model()
    x = [model.addVar(vtype="B") for _ in range(60)]
    for row in range(6):  # A market split, which takes hours.
        factors = np.random.default_rng(row).integers(100, size=60).tolist()
        model.addCons(pyscipopt.quicksum(map(lambda a, v: a * v, factors, x)) == sum(factors) // 2)
    problem = bnp.Problem()
    problem.add_subproblem(MipPricer(model), costs=1, multiplicity=(1, 1))
    assert problem.solve(time_limit=0.3).status == "time_limit"
    assert (model.getStageName(), model.getNConss()) == ("PROBLEM", 6)
