import dataclasses
import math
import threading

import numpy as np
import pytest

import bnp
from bnp import strategies
from bnp.pricers import Knapsacks
from tests.core.enumerated import Case
from tests.core.problems import assignment, knapsack, run_of


class WildPoints:
    def __init__(self, rng):
        self.rng = rng

    def start(self, centre):
        pass

    def points(self, duals):
        for size in (1e-3, 10.0, 1e9):
            yield duals + size * self.rng.normal(size=len(duals))

    def observe(self, priced):
        assert priced.subgradient.shape == priced.duals.shape
        priced.duals[:] = 7


class WildBoxes:
    def __init__(self, rng):
        self.rng = rng

    def boxes(self, master):
        size = len(master.warm_up(1))
        for width in (0.0, 1.0, 1e6):
            yield strategies.Box(100 * self.rng.normal(size=size), width, 2)


class WildChoice:
    def __init__(self, rng):
        self.rng = rng

    def choose(self, choice):
        for trial in choice.trials[:2]:
            trial.evaluate(int(self.rng.integers(3)), exact=bool(self.rng.integers(2)))
        trial = choice.trials[self.rng.integers(len(choice.trials))]
        trial.estimates[:] = self.rng.choice([math.inf, math.nan, -1e30], len(trial.estimates))
        return trial


class WildSchedule:
    def __init__(self, rng):
        self.rng = rng

    def is_due(self, effort):
        return self.rng.random() < 0.5

    def budget(self, effort):
        return self.rng.choice([0, 1, 50])


def wild(seed):
    rng = np.random.default_rng(seed)
    techniques = "diving", "restricted_master", "reduced_cost_fixing", "enumeration"
    return dict.fromkeys(techniques, WildSchedule(rng)) | {
        "stabilization": [WildPoints(rng), WildBoxes(rng)][seed % 3 // 2 : 1 + (seed % 3 > 0)],
        "candidate_selection": WildChoice(rng),
        "node_selection": lambda node: rng.random(),
    }


def test_no_strategy_makes_a_result_wrong():
    endings = set()
    for seed in range(45):
        case = Case.draw(seed)
        result, optimum = case.problem().solve(**wild(seed), node_limit=15), case.optimum()
        sign = -1 if case.sense == "maximize" else 1
        if result.status != "node_limit":
            assert result.status == ("infeasible" if optimum is None else "optimal")
            assert result.objective == pytest.approx(optimum, abs=1e-5)
        elif optimum is not None:
            assert sign * result.bound <= sign * optimum + 1e-5
        endings.add((result.status, result.nodes > 1))
    assert endings >= {("optimal", True), ("infeasible", True), ("node_limit", True)}


def test_ours_given_as_options_are_the_default():
    ours = {
        "stabilization": [strategies.Smoothing(), strategies.Volume()],
        "candidate_selection": strategies.StrongBranching(),
        "diving": strategies.Diving(),
        "restricted_master": strategies.RestrictedMaster(),
        "reduced_cost_fixing": strategies.ReducedCostFixing(),
        "enumeration": strategies.Enumeration(),
    }
    default = run_of(assignment().solve())
    assert run_of(assignment().solve(**ours)) == default
    assert run_of(assignment().solve(**ours)) == default  # They have kept nothing of the first.


def test_each_stabilization_takes_its_own_way_to_the_same_root():
    rules = [
        [],
        strategies.Smoothing(),
        strategies.Smoothing(0.3),
        strategies.Smoothing(0.9),
        strategies.Boxstep(),
        strategies.Boxstep(width=0.5),
        [strategies.Smoothing(), strategies.Boxstep()],
    ]
    results = [assignment().solve(root_only=True, stabilization=rule) for rule in rules]
    assert [r.root_lp for r in results] == pytest.approx([results[0].root_lp] * len(rules))
    assert len({run_of(result) for result in results}) == len(rules)
    assert run_of(assignment().solve(root_only=True, smoothing=False)) == run_of(results[0])


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_smoothing_rule_sees_a_minimisation_in_the_users_units(sense):
    class Watching(strategies.Smoothing):
        def observe(self, priced):
            seen.append((priced.lp_value, priced.estimate, priced.duals))

    seen, sign = [], 1 if sense == "minimize" else -1
    problem = assignment(sense=sense, unit=1000)
    problem.offset = 17
    result = problem.solve(root_only=True, diving=False, stabilization=Watching())
    lp_value, estimate, duals = seen[-1]
    assert sign * lp_value + 17 == pytest.approx(result.root_lp)
    assert estimate == pytest.approx(lp_value)
    assert sign * duals[: len(result.root_duals)] == pytest.approx(result.root_duals)


def test_the_score_and_the_phases_decide_the_branch():
    def first_branch(**parameters):
        selection = strategies.StrongBranching(**parameters)
        result = assignment().solve(candidate_selection=selection, node_limit=2)
        return result.tree[1].decisions, result.statistics["lp"]["calls"]

    best, solves = first_branch()
    assert first_branch(score=lambda trial: -strategies.product_score(trial))[0] != best
    assert first_branch(phases=[strategies.Phase(2)])[1] < solves
    assert first_branch(phases=[strategies.Phase(20, rounds=9, exact=True)])[1] > solves


@pytest.mark.parametrize("scip_lp", [True, False])
def test_nodes_are_solved_in_the_order_of_their_keys(scip_lp):
    def solved(selection):
        result = knapsack().solve(scip_lp=scip_lp, node_selection=selection, strong_branching=False)
        assert result.objective == optimum
        return sorted((node for node in result.tree if node.order), key=lambda node: node.order)

    optimum = knapsack().solve().objective
    by_level = [node.depth for node in solved(lambda node: node.depth)]
    assert by_level == sorted(by_level)
    assert by_level[-1] > 3
    nodes = solved("depth-first")
    for position, node in enumerate(nodes[1:], 1):
        assert node.depth == max(
            other.depth
            for other in nodes[position:]
            if other.parent in {n.number for n in nodes[:position]}
        )
    assert len(solved("best-bound")) > 10
    assert len(solved("best-estimate")) > 10


class Listing(Knapsacks):
    def all_columns(self, batch):
        return None


TECHNIQUES = {
    "diving": "diving",
    "restricted_master": "restricted master",
    "reduced_cost_fixing": "Listing fixing",
    "enumeration": "Listing listing",
}


@pytest.mark.parametrize(("option", "entry"), TECHNIQUES.items())
def test_each_technique_has_a_switch_and_a_schedule(option, entry):
    @dataclasses.dataclass
    class Once:
        runs: int = 0

        def is_due(self, effort):
            return not self.runs

        def budget(self, effort):
            self.runs += 1
            return 10

    assert assignment(pricer=Listing).solve().statistics[entry]["calls"] >= 1
    assert entry not in assignment(pricer=Listing).solve(**{option: False}).statistics
    assert assignment(pricer=Listing).solve(**{option: Once()}).statistics[entry]["calls"] == 1


def test_fixing_that_fixes_nothing_becomes_rarer():
    class Futile(Knapsacks):
        def useless(self, batch):
            return np.zeros(batch.costs.shape, bool)

    efforts = []

    class Watched(strategies.ReducedCostFixing):
        def is_due(self, effort):
            efforts.append(effort)
            return True

    assignment(pricer=Futile).solve(reduced_cost_fixing=Watched(), enumeration=False)
    futile = [effort for effort in efforts if effort.gap < math.inf]
    assert [effort.futile_runs for effort in futile[:2]] == [0, 1]
    shrunk = [dataclasses.replace(effort, gap=0.8, last_gap=1.0) for effort in futile[:2]]
    assert [strategies.ReducedCostFixing().is_due(effort) for effort in shrunk] == [True, False]


def test_fixing_that_overstays_its_budget_is_stopped_and_fixes_nothing():
    class Endless(Knapsacks):
        def useless(self, batch):
            while not batch.deadline.expired:
                threading.Event().wait(0.001)
            return np.ones(batch.costs.shape, bool)

    fixing = strategies.ReducedCostFixing(seconds=0.01)
    result = assignment(pricer=Endless).solve(reduced_cost_fixing=fixing)
    assert (result.status, result.objective) == ("optimal", assignment().solve().objective)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"smoothing": 0.3}, r"Smoothing\(weight\)"),
        ({"strong_branching": min}, r"StrongBranching\(score\)"),
        ({"candidate_selection": min}, "the method choose"),
        ({"stabilization": strategies.Smoothing}, r"write Smoothing\(\)"),
        ({"stabilization": [strategies.Boxstep(), strategies.Boxstep()]}, "one of each"),
        ({"stabilization": True}, "a smoothing rule"),
        ({"node_selection": "dfs"}, "'depth-first'"),
        ({"diving": "no"}, "True, False or a schedule"),
        ({"enumeration": 5000}, "True, False or a schedule"),
        ({"diving": strategies.Enumeration()}, "a schedule for 'enumeration'"),
        ({"root_only": "False"}, "True or False"),
        ({"time_limit": "60"}, "a number"),
        ({"threads": 1.5}, "a whole number"),
        ({"node_limit": True}, "a whole number"),
        ({"gap": None}, "a number"),
        ({"cutoff": math.nan}, "a number"),
        ({"listener": True}, "a function"),
        ({"save": 3}, "a file"),
    ],
)
def test_an_option_of_the_wrong_type_is_refused(options, words):
    with pytest.raises(bnp.InputError, match=words):
        bnp.Options(**options)


def test_switches_and_counts_may_come_from_numpy_or_a_spreadsheet():
    options = bnp.Options(smoothing=0, diving=np.True_, threads=2.0, node_limit=math.inf)
    assert (options.smoothing, options.threads, options.node_limit) == (False, 2, None)
    assert knapsack().solve(options).status == "optimal"


@pytest.mark.parametrize(
    "make",
    [
        lambda: strategies.Smoothing(1.5),
        lambda: strategies.Boxstep(rounds=0),
        lambda: strategies.Phase(3, exact=True),
        lambda: strategies.StrongBranching(phases=[5]),
        lambda: strategies.Diving(share="half"),
    ],
)
def test_a_strategy_refuses_a_wrong_parameter(make):
    with pytest.raises(bnp.InputError):
        make()


class Broken(strategies.Smoothing):
    def points(self, duals):
        yield duals[:-1]

    def choose(self, choice):
        return 0

    def is_due(self, effort):
        return True

    def budget(self, effort):
        return None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stabilization": Broken()}, "not a vector of"),
        ({"candidate_selection": Broken()}, "not one of choice.trials"),
        ({"candidate_selection": strategies.StrongBranching(lambda trial: None)}, "not a number"),
        ({"restricted_master": Broken()}, "the budget None"),
        ({"node_selection": lambda node: None}, "have no order"),
        ({"node_selection": lambda node: (0, math.nan)}, "has no order"),
    ],
)
def test_a_wrong_answer_of_a_strategy_is_named(options, words):
    with pytest.raises(bnp.PluginError, match=words):
        assignment().solve(**options)


@pytest.mark.parametrize("scip_lp", [True, False])
def test_an_exception_in_a_node_selection_reaches_the_caller(scip_lp):
    with pytest.raises(ZeroDivisionError):
        knapsack().solve(scip_lp=scip_lp, node_selection=lambda node: 1 / 0)


@pytest.mark.parametrize(("winner_stays", "looks"), [(True, 7), (False, 40)])
def test_looks_that_only_confirm_the_pseudocosts_become_rarer(winner_stays, looks):
    @dataclasses.dataclass
    class Trial:
        candidate: bnp.Candidate
        gain: float
        estimates: list
        gains = property(lambda self: self.estimates)

        def evaluate(self, rounds, exact):
            self.estimates = [self.gain] * 2
            looked_at.add(node)

    selection, looked_at = strategies.StrongBranching(), set()
    for node in range(40):
        winner = 0 if winner_stays else node % 2
        trials = [
            Trial(bnp.Candidate([[], []], key), 3.0**node if key == winner else 1.0, [0.0, 0.0])
            for key in range(2)
        ]
        facts = {"lp_value": 0.0, "incumbent": math.inf, "tolerance": 1e-9, "has_pricers": False}
        selection.choose(strategies.Choice(trials=trials, depth=node, **facts))
    assert len(looked_at) == pytest.approx(looks, abs=1)
