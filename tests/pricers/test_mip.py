import numpy as np
import pyscipopt
import pytest

import bnp
from bnp import testing
from bnp.models import mip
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


def cheapest(pricer, costs, threshold=np.inf):
    lower, upper, _ = pricer.ranges
    costs, deadline = np.array(costs, float), bnp.Deadline()
    answer = pricer(
        bnp.Request(costs=costs, threshold=threshold, lower=lower, upper=upper, deadline=deadline)
    )
    return min(answer.columns, key=lambda column: column.dot(costs), default=None), answer


BEFORE_LP = pyscipopt.SCIP_PROPTIMING.BEFORELP
UNFAITHFUL = {
    "constraint handler 'own'": lambda m: m.includeConshdlr(
        pyscipopt.Conshdlr(), "own", "", needscons=False
    ),
    "constraint handler 'needy'": lambda m: m.includeConshdlr(pyscipopt.Conshdlr(), "needy", ""),
    "pricer 'own'": lambda m: m.includePricer(pyscipopt.Pricer(), "own", ""),
    "propagator 'own'": lambda m: m.includeProp(pyscipopt.Prop(), "own", "", 0, 0, BEFORE_LP),
    "decomposition 'own'": lambda m: m.includeBenders(pyscipopt.Benders(), "own", ""),
    "Benders decomposition": lambda m: m.setParam("constraints/benders/active", True),
    "'loose' has check=False": lambda m: m.addCons(m.addVar() <= 1, "loose", check=False),
    "has been freed": lambda m: m.free(),
}


@pytest.mark.parametrize("fault", UNFAITHFUL)
def test_a_model_that_a_copy_would_change_is_refused(fault):
    model = pyscipopt.Model()
    model.addVar(vtype="B")
    UNFAITHFUL[fault](model)
    with pytest.raises(bnp.ModelError, match=fault):
        MipPricer(model)
    with pytest.raises(bnp.InputError, match=fault):
        mip.solve(model)


def test_what_only_steers_scip_is_left_behind():
    model = pyscipopt.Model()
    model.hideOutput()
    x, y = model.addVar("x", "M", ub=3, obj=-1), model.addVar("y", "B", obj=-1)
    model.addCons(2 * x + y <= 3, modifiable=True)
    model.addCons(2 * x <= 3)
    model.includeEventhdlr(pyscipopt.Eventhdlr(), "log", "")
    model.setObjIntegral()
    assert cheapest(MipPricer(model), [-1.3, -0.1])[0] == bnp.Column([0, 1])
    assert mip.solve(model).objective == -2


def test_a_solved_model_is_read_as_it_was_stated():
    model = pyscipopt.Model()
    model.hideOutput()
    model.setObjective(model.addVar("x", "I", ub=3) + 2, "maximize")
    model.optimize()
    assert mip.solve(model).objective == 5
    with pytest.raises(bnp.ModelError, match="freeTransform"):
        MipPricer(model)


def test_a_small_value_under_a_large_coefficient_is_not_rounded():
    model = pyscipopt.Model()
    model.addCons(7e6 * model.addVar(ub=3) >= 2)
    assert cheapest(MipPricer(model), [2])[0][0] == pytest.approx(2 / 7e6, rel=1e-14)


@pytest.mark.parametrize("big", [1e3, 1e7, 1e9])
def test_a_big_m_lets_nothing_through_a_closed_switch(big):
    model = pyscipopt.Model()
    flow, bought, switch = model.addVar(ub=big), model.addVar(ub=1), model.addVar(vtype="B")
    model.addCons(flow <= big * switch)
    model.addCons(flow + bought == 0.001)
    column, answer = cheapest(MipPricer(model), [0, 1000, 2])
    assert (column, answer.exact) == (bnp.Column([1], [0.001]), True)


def test_a_nonlinear_model_claims_only_what_scip_can_tell_apart():
    model = pyscipopt.Model()
    x = [model.addVar(vtype="B") for _ in range(3)]
    model.addCons(x[0] * x[1] + x[1] * x[2] + x[0] * x[2] <= 0)
    column, answer = cheapest(pricer := MipPricer(model), [-2, -3, -1])
    assert (column, answer.exact) == (bnp.Column([1]), True)
    _, answer = cheapest(pricer, [-1e13, -1e13 - 1, -1e13])
    assert not answer.exact
    assert -1.001e13 < answer.bound <= -1e13 - 1


def test_a_failure_of_scip_is_a_solver_error_unless_the_engine_can_step_in(monkeypatch):
    class Failing(pyscipopt.Model):
        def optimizeNogil(self):  # noqa: N802
            raise Exception("SCIP: error in LP solver!")

    linear, square = pyscipopt.Model(), pyscipopt.Model()
    linear.addCons(2 * linear.addVar(vtype="I", ub=9) <= 5)
    square.addCons(square.addVar(vtype="I", ub=9) ** 2 <= 5)
    with monkeypatch.context() as patch:
        patch.setattr(pyscipopt, "Model", Failing)
        pricers = MipPricer(linear), MipPricer(square)
    assert cheapest(pricers[0], [-1])[0] == bnp.Column([0], [2])
    with pytest.raises(bnp.SolverError, match="error in LP solver"):
        cheapest(pricers[1], [-1])
