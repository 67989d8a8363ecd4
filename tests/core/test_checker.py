"""Faults are planted in the plugins of a small partitioning problem that must branch."""

import dataclasses

import numpy as np
import pytest

import bnp
from bnp import testing
from bnp.branching import RyanFoster
from bnp.graph import directed
from bnp.hypergraph import hypergraph
from bnp.pricers import Knapsack, Knapsacks, ShortestPaths
from bnp.separators import Subtours
from tests.core.enumerated import Case, ListPricer
from tests.graphs import subsets

SETS = subsets(5)[np.isin(subsets(5).sum(axis=1), (1, 2))].astype(int)
SURE = ListPricer([SETS])
BEST = [bnp.Column([0, 1]), bnp.Column([2, 3]), bnp.Column([4])]


def partitioning(pricer=SURE, reference=None):
    problem = bnp.Problem()
    parts = problem.add_subproblem(
        pricer, 5, costs=0.01 * np.pi, column_cost=1, reference=reference
    )
    problem.add_constraints(parts[item] == 1 for item in range(5))
    return problem, parts


def solve(problem, **options):
    return problem.solve(check=True, diving=False, restricted_master=False, **options)


def changed(**changes):
    """Return a pricer that answers another request than it was given."""

    @bnp.supports(bnp.Bound, bnp.Pair)
    def faulty(request):
        return SURE(dataclasses.replace(request, **{k: f(request) for k, f in changes.items()}))

    return faulty


def answering(change):
    return bnp.supports(bnp.Bound, bnp.Pair)(lambda request: change(SURE(request), request))


def with_negated_costs(answer, request):
    return dataclasses.replace(answer, costs=[-c.dot(request.costs) for c in answer.columns])


PRICERS = {
    "gave the dearest column.*a wrong sign": changed(costs=lambda r: -r.costs),
    "but it costs .*: a wrong sign": answering(with_negated_costs),
    r"claims to be exact, but missed Column": ListPricer([SETS[SETS.sum(axis=1) == 1]]),
    "claims the bound .* too high": answering(
        lambda a, r: bnp.Priced(a.columns, bound=r.threshold)
    ),
    "ignores a fixing: variable": changed(
        lower=lambda r: 0 * r.lower, upper=lambda r: 1 + 0 * r.upper
    ),
    "ignores a pair: . and . must be": changed(together=lambda r: (), apart=lambda r: ()),
    "(does not take for a column|not a column)": ListPricer([subsets(5).astype(int)]),
}


@pytest.mark.parametrize("message", PRICERS)
def test_a_faulty_pricer_is_named(message):
    problem, parts = partitioning(PRICERS[message], reference=SURE)
    if "pair" in message:
        problem.add_branching(RyanFoster(parts))
    if "fixing" in message:
        children = [bnp.Bound(parts, 0, upper=0)], [bnp.Bound(parts, 0, lower=1)]
        problem.add_branching(lambda node: [bnp.Candidate(children)])
    with pytest.raises(bnp.CheckError, match=f"the pricer .* {message}"):
        solve(problem)
    with pytest.raises(bnp.CheckError, match=rf"(?s)the pricer .*{message}.*size 1, made with"):
        testing.check_pricer(
            lambda rng, size: (Sized(PRICERS[message]), lambda x: 0 < x.sum() <= 2)
        )


class Sized:
    size, supports = 5, frozenset({bnp.Bound, bnp.Pair})

    def __init__(self, pricer):
        self.pricer = pricer

    def __call__(self, request):
        return self.pricer(request)


def test_without_a_reference_known_columns_expose_a_missed_one():
    problem, parts = partitioning(ListPricer([SETS[SETS.sum(axis=1) == 1]]))
    with pytest.raises(bnp.CheckError, match=r"missed Column\(\[., .\]\)"):
        solve(problem, known={parts: BEST})


def test_an_invalid_cut_is_named():
    problem, parts = partitioning()

    def four_parts(node):
        yield parts.count() >= 4

    problem.add_separator(four_parts)
    with pytest.raises(bnp.CheckError, match="separator four_parts gave an invalid cut"):
        solve(problem, known={parts: BEST})


@pytest.mark.parametrize(
    ("children", "message"),
    [((2, 4), "children that all lose the solution"), ((3, 4), "does not cut off the point")],
)
def test_a_faulty_branching_rule_is_named(children, message):
    problem, parts = partitioning()
    count = parts.count()
    problem.add_branching(
        lambda node: [bnp.Candidate([[count <= children[0]], [count >= children[1]]])]
    )
    with pytest.raises(bnp.CheckError, match=f"at node 1, the branching rule .* {message}"):
        solve(problem, known={parts: BEST})


@pytest.mark.parametrize("method", ["useless", "all_columns"])
def test_a_fixing_or_list_that_loses_the_known_solution_is_named(method):
    pricer = ListPricer([SETS])
    setattr(pricer, method, lambda batch: np.ones(5, bool) if method == "useless" else [])
    problem, parts = partitioning(pricer)
    problem.add_columns(parts, [bnp.Column([item, (item + 1) % 5]) for item in range(5)])
    problem.add_solution({parts: [bnp.Column([item]) for item in range(5)]})
    with pytest.raises(bnp.CheckError, match=r"gave a (fixing|list of all columns) that removes"):
        solve(problem, known={parts: BEST})


def test_a_known_solution_must_be_one():
    problem, parts = partitioning()
    with pytest.raises(bnp.InputError, match="violates constraint 4"):
        solve(problem, known={parts: BEST[:2]})


def test_the_checker_is_silent_on_sound_plugins_and_changes_nothing():
    for seed in range(12):
        case = Case.draw(seed)
        problem = case.problem()
        if (plain := problem.solve()).solution:
            known = {
                case.family: plain.solution.columns(case.family),
                case.master: plain.solution[case.master],
            }
            checked = problem.solve(known=known)
            assert (checked.objective, checked.nodes) == (plain.objective, plain.nodes)


def test_the_kit_passes_our_pricers():
    def knapsack(kind):
        def make(rng, size):
            sizes = rng.integers(-3 if kind is Knapsacks else 0, 7, size)
            return kind(sizes, 8), lambda x: sizes @ x <= 8

        return make

    def path(rng, size):
        graph = directed(3, rng.integers(3, size=(size, 2)))
        ends = np.c_[graph.tails, graph.heads]
        return ShortestPaths(
            graph, 0, 2
        ), lambda x: sorted(ends[x > 0].tolist()) in ([[0, 2]], [[0, 1], [1, 2]])

    testing.check_pricer(knapsack(Knapsack))
    testing.check_pricer(knapsack(Knapsacks), most=3, sizes=4)
    testing.check_pricer(path)


def forest(fault):
    def make(problem, rng, size):
        edges = [rng.permutation(3)[:2] for _ in range(size)]
        used = problem.add_variables(size, upper=1, integer=True)
        separator = {
            None: Subtours(hypergraph(3, edges), used),
            "strict": lambda node: [used[:] <= 1],
            "lax": lambda node: [used[:] <= 2],
        }[fault]
        return (
            separator,
            used,
            lambda x: len({frozenset(e) for e in np.array(edges)[x > 0]}) == x.sum() <= 2,
        )

    return make


def test_the_kit_finds_the_smallest_case_against_a_separator():
    testing.check_separator(forest(None), lazy=True)
    with pytest.raises(bnp.CheckError, match=r"removes the solution \[1.0, 1.0\]\nsize 2"):
        testing.check_separator(forest("strict"))
    with pytest.raises(bnp.CheckError, match=r"lets a point pass.*\nsize 2"):
        testing.check_separator(forest("lax"), lazy=True)


def test_the_kit_finds_a_rule_that_loses_solutions():
    def make(problem, rng, size, children=2):
        parts = problem.add_subproblem(SURE, size)
        problem.add_constraints(parts[item] == 1 for item in range(size))
        rule = RyanFoster(parts)
        return lambda node: [bnp.Candidate(c.children[:children]) for c in rule(node)], parts, any

    testing.check_branching(make, cases=3)
    with pytest.raises(bnp.CheckError, match=r"all lose the solution.*\nsize 2"):
        testing.check_branching(lambda *given: make(*given, children=1))
