import itertools
import pickle

import numpy as np
import pytest

import bnp
from bnp.branching import Expressions, MasterVariables
from bnp.models import bin_packing
from tests.core.enumerated import Case, ListPricer

SWITCHES = ["smoothing", "column_pool", "strong_branching", "diving", "restricted_master"]


def assert_matches(result, optimum):
    if optimum is None:
        assert (result.status, result.solution) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == result.bound == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("chunk", range(4))
def test_random_problems_equal_the_master_written_out(chunk):
    outcomes = []
    for seed in range(40 * chunk, 40 * chunk + 40):
        case = Case.draw(seed)
        switches = {name: bool(seed // 3 >> bit & 1) for bit, name in enumerate(SWITCHES)}
        result = case.problem().solve(**switches)
        assert_matches(result, case.optimum())
        outcomes.append((result.status, result.nodes > 1))
    assert ("optimal", True) in outcomes
    assert any(status == "infeasible" for status, _ in outcomes)


def test_root_only_converges_the_lp_and_does_not_branch():
    for seed in range(60):
        case = Case.draw(seed)
        result, relaxed = case.problem().solve(root_only=True), case.optimum(relaxed=True)
        assert result.nodes <= 1
        assert result.root_lp == (None if relaxed is None else pytest.approx(relaxed, abs=1e-6))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_the_costs_does_not_matter(scale):
    for seed in range(20):
        case = Case.draw(seed)
        result, optimum = case.problem(scale=scale).solve(), case.optimum()
        assert (result.objective is None) == (optimum is None)
        if optimum is not None:
            assert result.objective / scale == pytest.approx(optimum, abs=1e-5)


def test_the_solution_satisfies_the_rows_and_pickles():
    case = Case.draw(7)
    result = pickle.loads(pickle.dumps(case.problem().solve()))
    activity = case.matrix @ result.solution[case.family].sum(axis=0)
    activity += case.master_matrix @ result.solution[case.master]
    assert (case.lower - 1e-6 <= activity).all()
    assert (activity <= case.upper + 1e-6).all()
    assert all(weight == round(weight) for _, weight in result.solution.columns(case.family))


def test_rules_of_the_user_come_before_the_generic_one():
    used = 0
    for seed in range(30):
        case = Case.draw(seed)
        problem = case.problem()
        problem.add_branching(Expressions([case.family[:, :2], case.family.count()]))
        problem.add_branching(MasterVariables(case.master))
        result = problem.solve()
        assert_matches(result, case.optimum())
        used += "Expressions" in result.statistics
    assert used > 5


def test_the_exact_pricer_is_asked_only_when_the_heuristic_fails():
    case = Case.draw(4)
    exact = ListPricer(case.points)

    def heuristic(request):
        return bnp.Priced(exact(request).columns)

    result = case.problem([heuristic, exact]).solve()
    assert_matches(result, case.optimum())
    assert 0 < result.statistics["ListPricer"]["calls"] < result.statistics["heuristic"]["calls"]


def test_a_heuristic_pricer_alone_proves_nothing():
    case = Case.draw(4)
    exact = ListPricer(case.points)
    heuristic = bnp.supports(bnp.Bound)(lambda request: bnp.Priced(exact(request).columns))
    result = case.problem(heuristic).solve(node_limit=200)
    assert result.status == "node_limit"
    assert result.root_lp is None


def triangle(pricer_points, **subproblem):
    """Three items, covered by pairs: the LP takes each pair by half."""
    problem = bnp.Problem()
    pricer = subproblem.pop("pricer", ListPricer([np.array(pricer_points)]))
    sets = problem.add_subproblem(pricer, 3, column_cost=1, **subproblem)
    problem.add_constraints(sets[item] >= 1 for item in range(3))
    return problem, sets


PAIRS = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


def test_unit_costs_round_the_bound_up():
    result = triangle(PAIRS)[0].solve(root_only=True)
    assert (result.root_lp, result.objective, result.nodes) == (pytest.approx(1.5), 2, 1)
    assert result.status == "optimal"


def test_continuous_columns_give_the_lp():
    problem, _ = triangle(PAIRS, integer=False, integer_columns=False)
    assert problem.solve().objective == pytest.approx(1.5)


def test_boxes_split_a_point_whose_original_variables_are_all_integral():
    even = [point for point in itertools.product((0, 1), repeat=4) if sum(point) == 2]
    points = np.array([point for point in even if point[3] != 1 or point[:3] == (0, 0, 0)])
    points = np.array([[*point[:3], 0, 0, 0] for point in points])
    problem = bnp.Problem()
    sets = problem.add_subproblem(ListPricer([np.vstack([points, points[:, ::-1]])]), column_cost=1)
    problem.add_constraints(sets[item] == 1 for item in range(6))
    result = problem.solve()
    assert (result.root_lp, result.status) == (pytest.approx(3), "infeasible")


def test_without_any_rule_a_fractional_point_fails_loudly():
    exact = ListPricer([np.array(PAIRS + [[0, 0, 0]])])
    problem = bnp.Problem()
    first = problem.add_subproblem(lambda request: exact(request), 3, multiplicity=(2, 2))
    problem.add_constraints(first[item] == 1 for item in range(3))
    with pytest.raises(bnp.ModelError, match=r"generic rule.*supports\(Bound\)"):
        problem.solve()


def test_columns_that_differ_only_in_continuous_variables_are_mixed():
    problem = bnp.Problem("maximize")
    pricer = ListPricer([np.array([[1, 0], [1, 2]])])
    block = problem.add_subproblem(
        pricer, costs=[0, 1], upper=[1, 2], integer=[True, False], multiplicity=(1, 1)
    )
    problem.add_constraint(block[1] <= 0.5)
    result = problem.solve()
    [(column, weight)] = result.solution.columns(block)
    assert (column[1], weight, result.objective) == pytest.approx((0.5, 1, 0.5))


@pytest.mark.parametrize(("side", "status"), [(2, "unbounded"), (1, "infeasible")])
def test_an_unbounded_lp_means_unbounded_only_if_there_is_a_solution(side, status):
    problem, _ = triangle(PAIRS, costs=-1)
    problem.add_constraint(2 * problem.add_variables(1, integer=True)[0] == side)
    assert problem.solve().status == status


def test_initial_columns_and_solutions_are_used():
    problem, sets = triangle(PAIRS)
    problem.add_columns(sets, [bnp.Column([0, 2])])
    problem.add_solution({sets: [bnp.Column([0, 1])]})
    problem.add_solution({sets: [bnp.Column([0, 1]), (bnp.Column([1, 2]), 2)]})
    result = problem.solve(time_limit=0)
    assert (result.status, result.objective) == ("time_limit", 3)
    problem = triangle(PAIRS)[0]
    problem.add_columns(problem._subproblems[0], map(bnp.Column.from_dense, PAIRS))
    assert problem.solve(columns_per_round=10).statistics["ListPricer"].get("columns", 0) == 0


def test_a_cutoff_leaves_only_better_solutions():
    problem, _ = triangle(PAIRS)
    assert problem.solve(cutoff=2.5).objective == 2
    assert problem.solve(cutoff=1.9).status == "infeasible"


@pytest.mark.parametrize("lazy", [False, True])
def test_separated_rows_act_like_stated_ones(lazy):
    """Cuts found early must gain the coefficients of later columns, and price them."""
    cuts = 0
    for seed in range(40):
        case = Case.draw(seed)
        problem = case.problem()
        rows = list(problem._constraints)
        if lazy:
            del problem._constraints[1:]
        else:  # Chvátal-Gomory cuts: half of a row, rounded down.
            del rows[:]
            for row, extra, upper in zip(case.matrix, case.master_matrix, case.upper, strict=True):
                if case.master_integer[1] and upper < np.inf and seed % 3 < 2:
                    rows.append(
                        case.family.dot(row // 2) + case.master.dot(extra // 2) <= upper // 2
                    )
        problem.add_separator(lambda node, rows=rows: rows, lazy=lazy)
        result = problem.solve()
        assert_matches(result, case.optimum())
        cuts += result.statistics.get("<lambda>", {}).get("cuts", 0)
    assert cuts > 0


def test_the_same_seed_and_threads_give_the_same_run():
    def run(threads):
        case = Case.draw(7)
        pricer = ListPricer(case.points)
        pricer.thread_safe = True
        result = case.problem(pricer).solve(threads=threads, seed=3)
        return result.nodes, result.objective, result.statistics["lp"]["iterations"]

    assert run(1) == run(2) == run(2)


def test_the_library_prints_nothing(capfd):
    Case.draw(7).problem().solve()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("size", [0.5, 1e3])
def test_a_wild_guess_at_the_duals_changes_no_result(size):
    for seed in range(12):
        case = Case.draw(seed)
        problem = case.problem()
        problem.guess_duals(size * np.random.default_rng(seed).normal(size=len(case.lower)))
        assert problem.solve().objective == pytest.approx(case.optimum(), abs=1e-6)


def test_a_dive_prices_beside_the_columns_that_it_has_fixed(data):
    """A fixed column may have a negative reduced cost, which must not pass for the LP's noise."""
    instance = bin_packing.MODEL.read(data / "binpacking/falkenauer_t/Falkenauer_t120_00.txt")
    result = bin_packing.MODEL.run(instance, node_limit=1, restricted_master=False)
    assert result.objective <= 41  # First fit takes 45 bins, and 40 are enough.
