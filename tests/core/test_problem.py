import math

import numpy as np
import pyscipopt
import pytest

import bnp
from tests.core.enumerated import Case


def answering(*columns, **keywords):
    problem = bnp.Problem()
    block = problem.add_subproblem(lambda _: bnp.Priced(columns, exact=True), 3, **keywords)
    problem.add_constraint(block[0] >= 1)
    return problem


@pytest.mark.parametrize(
    ("column", "fault"),
    [
        (bnp.Column([3]), "numbered 0 to 2"),
        (bnp.Column([1, 1]), "variable 1 is outside the bounds"),
        (bnp.Column([2], [0.5]), "variable 2 is fractional"),
        ([0, 1], "not a bnp.Column"),
    ],
)
def test_a_malformed_column_is_named(column, fault):
    with pytest.raises(bnp.PluginError, match=fault):
        answering(column).solve()


def test_a_pricer_must_answer_with_priced():
    problem = bnp.Problem()
    problem.add_subproblem(lambda _: [], 1, costs=-1)
    with pytest.raises(bnp.PluginError, match=r"return bnp\.Priced"):
        problem.solve()


def test_mistakes_in_a_model_are_refused_when_they_are_made():
    problem = bnp.Problem()
    x, foreign = problem.add_variables(2), bnp.Problem().add_variables(1)
    for mistake, message in (
        (lambda: 0 <= x[0] <= 1, "between"),
        (lambda: x[0] * x[1], "linear"),
        (lambda: x[0] + foreign[0], "two problems"),
        (lambda: problem.add_constraint(foreign[0] <= 1), "another problem"),
        (lambda: math.nan * x[0] <= 1, "cannot have|not finite"),
        (lambda: x.dot([1, 2, 3]), "do not fit"),
        (lambda: problem.add_variables(2, costs=math.inf), "finite"),
        (lambda: problem.add_subproblem(len), "size="),
    ):
        with pytest.raises(bnp.ModelError, match=message):
            mistake()


def test_columns_are_equal_if_their_points_are():
    assert bnp.Column([2, 0, 2]) == bnp.Column.from_dense([1, 0, 2]) != bnp.Column([0, 2])
    assert bnp.Column([0]) != bnp.Column([0], block=1)


def knapsack():
    problem = bnp.Problem("maximize")
    x = problem.add_variables(4, costs=[10, 13, 7, 8], upper=1, integer=True)
    problem.add_constraint(sum(size * x[i] for i, size in enumerate([4, 6, 3, 5])) + 1 <= 13)
    problem.offset = 100
    return problem, x


@pytest.mark.parametrize("scip_lp", [True, False])
def test_without_subproblems_it_is_branch_and_cut(scip_lp):
    problem, x = knapsack()
    result = problem.solve(scip_lp=scip_lp)
    assert (result.objective, result.root_lp) == pytest.approx((125, 117 + 13 * 5 / 6))
    problem.add_separator(lambda node: [x[[0, 2]] <= 1], lazy=True)
    problem.add_heuristic(lambda node: [{x: [1, 0, 1, 1]}, {x: [0, 0, 1, 1]}])
    result = problem.solve(scip_lp=scip_lp)
    assert (result.status, result.objective) == ("optimal", 123)
    assert result.solution[x].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("scip_lp", [True, False])
def test_a_problem_with_nothing_in_it_is_solved(scip_lp):
    assert bnp.Problem().solve(scip_lp=scip_lp).objective == 0


def test_scip_takes_parameters_and_raw_plugins():
    class Counter(pyscipopt.Eventhdlr):
        nodes = 0

        def eventinit(self):
            self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.NODEFOCUSED, self)

        def eventexec(self, event):
            self.nodes += 1

    counter = Counter()
    result = (
        Case.draw(7)
        .problem()
        .solve(
            scip_parameters={"limits/nodes": 2},
            scip_setup=lambda model: model.includeEventhdlr(counter, "counter", ""),
        )
    )
    assert (counter.nodes, result.status) == (2, "node_limit")
    with pytest.raises(bnp.InputError, match="no parameter 'limits/nods'"):
        knapsack()[0].solve(scip_parameters={"limits/nods": 2})


@pytest.mark.parametrize("seed", [0, 3, 7])
def test_the_written_master_has_the_same_optimum(seed, tmp_path):
    case = Case.draw(seed)
    problem = case.problem()
    columns = [bnp.Column.from_dense(p, block=b) for b, own in enumerate(case.points) for p in own]
    problem.write(tmp_path / "master.lp", {case.family.name: columns})
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / "master.lp"))
    model.optimize()
    assert np.isclose(model.getObjVal(), case.optimum())
