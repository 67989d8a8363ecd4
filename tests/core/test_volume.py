"""The Lagrangian phase, the boxes that follow it, and the early answers of a long root."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import bnp
from bnp import strategies
from bnp._engine import monitor
from bnp._engine.search import root
from bnp._engine.statement import program
from bnp.pricers import Knapsack, Knapsacks
from tests.core.enumerated import Case, ListPricer
from tests.core.problems import assignment, run_of

ALWAYS = [strategies.Volume(steps=80, always=True), strategies.Smoothing()]


class Silent(Knapsacks):
    """Does not say how many steps it takes."""

    steps_per_call = None


class Slow(Knapsacks):
    steps_per_call = 1e7


@pytest.fixture
def small_is_cheap(monkeypatch):
    monkeypatch.setattr(program, "_FEWEST_DEAR_ROWS", 0)
    monkeypatch.setattr(ListPricer, "steps_per_call", 1, raising=False)


def steps(result):
    return result.statistics["lp"]["iterations"]


def check_against_highs(seeds):
    endings = set()
    for seed in seeds:
        case = Case.draw(seed)
        result = case.problem().solve(stabilization=ALWAYS, node_limit=15)
        optimum, sign = case.optimum(), -1 if case.sense == "maximize" else 1
        if result.status != "node_limit":
            assert result.status == ("infeasible" if optimum is None else "optimal")
            assert result.objective == pytest.approx(optimum, abs=1e-5)
        if optimum is not None:
            bounds = [event.bound for event in result.history if event.bound is not None]
            assert max(sign * bound for bound in bounds) <= sign * optimum + 1e-5
        endings.add((result.status, result.nodes > 1))
    assert endings >= {("optimal", True), ("infeasible", False)}


def test_steps_over_known_columns_change_no_result():
    check_against_highs(range(20))


def test_a_round_of_pricing_in_each_step_changes_no_result(small_is_cheap):
    check_against_highs(range(20, 40))


def test_cheap_pricing_finds_the_bound_and_a_solution_before_the_lp_converges(monkeypatch):
    monkeypatch.setattr(monitor, "_MANY_SOLVES", 25)
    result = assignment(jobs=70).solve(root_only=True, diving=False)
    plain = assignment(jobs=70).solve(root_only=True, diving=False, stabilization=[])
    assert result.root_lp == pytest.approx(plain.root_lp)
    assert steps(result) < steps(plain) / 3
    history = assignment(jobs=70).solve(root_only=True).history
    first = next(event for event in history if event.objective)
    assert 0.999 * plain.root_lp < first.bound <= first.objective < 1.02 * plain.root_lp
    assert history.index(first) < max(i for i, e in enumerate(history) if e.reduced_cost)


def test_slack_rows_do_not_make_pricing_look_cheap(monkeypatch):
    monkeypatch.setattr(monitor, "_MANY_SOLVES", 25)

    def solve(**options):
        problem = assignment(pricer=Slow, jobs=30)
        problem.add_constraints(problem.family[:, job % 30] <= 2 + job for job in range(200))
        return problem.solve(root_only=True, diving=False, restricted_master=False, **options)

    assert solve().statistics["lp"]["calls"] > monitor._MANY_SOLVES
    assert run_of(solve()) == run_of(solve(stabilization=strategies.Smoothing()))


def test_an_easy_root_does_without_it():
    def solve(**options):
        return assignment(agents=30, jobs=40).solve(root_only=True, diving=False, **options)

    assert run_of(solve()) == run_of(solve(stabilization=strategies.Smoothing()))


def test_it_stands_aside_for_an_unknown_pricer_until_the_lp_is_dear(monkeypatch):
    def solve(**options):
        return assignment(pricer=Silent, jobs=70).solve(root_only=True, diving=False, **options)

    plain = solve(stabilization=strategies.Smoothing())
    assert run_of(solve()) == run_of(plain)
    monkeypatch.setattr(monitor, "_DEAR_WORK", 10_000)
    monkeypatch.setattr(monitor, "_DEAR_STEPS", 0.1)
    late = solve()
    assert late.root_lp == pytest.approx(plain.root_lp)
    assert steps(late) < steps(plain) / 2


def test_it_works_for_unlimited_columns_and_beside_cuts():
    rng = np.random.default_rng(3)
    sizes, demands = rng.integers(20, 60, 30), rng.integers(1, 4, 30)

    def solve(**options):
        problem = bnp.Problem()
        pricer = Knapsack(sizes, 100, columns=10)
        bins = problem.add_subproblem(pricer, column_cost=1, upper=demands)
        problem.add_constraints(bins[item] >= demand for item, demand in enumerate(demands))
        problem.add_separator(lambda node: [bins.count() >= np.ceil(node.counts(bins)[0] - 1e-6)])
        return problem.solve(root_only=True, diving=False, restricted_master=False, **options)

    result, plain = solve(stabilization=strategies.Volume(always=True)), solve(stabilization=[])
    assert (result.root_lp, result.bound) == pytest.approx((plain.root_lp, plain.bound))
    assert result.statistics["<lambda>"]["cuts"] == 1
    before_any_lp = itertools.takewhile(lambda event: event.lp_value is None, result.history)
    assert max(event.lagrangian_bound or 0 for event in before_any_lp) > 0.95 * plain.root_lp


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_long_root_without_a_solution_dives_and_then_converges(monkeypatch, is_lazy):
    def solve():
        problem = assignment(pricer=Silent, jobs=40)
        rows = [problem.family[agent, :] <= 8 for agent in range(5)]
        problem.add_separator(lambda node: rows, lazy=is_lazy)
        return problem.solve(root_only=True)

    plain = solve()
    monkeypatch.setattr(root, "_SOLVES_WITHOUT_SOLUTION", 30)
    result = solve()
    first = next(event for event in result.history if event.event == "solution")
    assert is_lazy or first.bound < plain.root_lp - 1
    assert result.statistics["diving"]["calls"] > plain.statistics["diving"]["calls"]
    assert result.root_lp == pytest.approx(plain.root_lp)


def packing(seed):
    """Blocks of binary points under packing rows and equations; also the optimum by HiGHS."""
    rng, blocks, size = np.random.default_rng(seed), 4, 9
    points = [np.unique(rng.random((25, size)) < 0.3, axis=0) * 1.0 for _ in range(blocks)]
    costs, problem = rng.integers(-9, 9, (blocks, size)), bnp.Problem()
    family = problem.add_subproblem(
        ListPricer(points), size, blocks=blocks, costs=costs, multiplicity=(0, 1 + seed % 4 // 3)
    )
    weights = np.zeros((size + 2, blocks, size))
    weights[np.arange(size), :, np.arange(size)] = rng.integers(1, 3, (size, 1))
    weights[size:] = rng.integers(0, 4, (2, blocks, size)) * (rng.random((2, blocks, size)) < 0.3)
    upper = weights.max(axis=(1, 2)) + np.append(rng.random(size) < 0.2, [0, 1])
    lower = np.where(np.append(rng.random(size) < 0.7, [False, False]), upper, -np.inf)
    for row, own in enumerate(weights):
        is_sum = row < size and seed % 2  # The same row, written over the sum of all blocks.
        expression = own[0, row] * family[:, row] if is_sum else family.dot(own)
        problem.add_constraint(expression.between(lower[row], upper[row]))
    owners = np.repeat(np.arange(blocks), [len(own) for own in points])
    columns = np.concatenate(points)
    rows = LinearConstraint(np.einsum("rcv,cv->rc", weights[:, owners], columns), lower, upper)
    counts = LinearConstraint(owners == np.arange(blocks)[:, None], 0, family.multiplicity[0, 1])
    values = (columns * costs[owners]).sum(axis=1)
    best = milp(values, constraints=[rows, counts], integrality=1, bounds=Bounds(0, np.inf))
    return problem, best.fun


def test_what_a_branch_implies_in_packing_rows_loses_no_optimum(small_is_cheap):
    endings = []
    for seed in range(30):
        problem, optimum = packing(seed)
        result = problem.solve(stabilization=[], diving=seed % 3 == 0, restricted_master=False)
        assert result.objective == pytest.approx(optimum)
        endings.append((result.status, result.nodes > 1))
    assert endings.count(("optimal", True)) > 5
    assert ("infeasible", True) in endings


def test_where_pricing_is_cheap_looks_keep_to_their_share(small_is_cheap):
    def solve(share):
        selection = strategies.StrongBranching(share=share)
        return assignment(jobs=30).solve(candidate_selection=selection, diving=False)

    def solves_per_node(result):
        return result.statistics["lp"]["calls"] / result.nodes

    sparing, lavish = solve(0.0), solve(1.0)
    assert sparing.objective == lavish.objective
    assert solves_per_node(sparing) < solves_per_node(lavish) / 1.5
