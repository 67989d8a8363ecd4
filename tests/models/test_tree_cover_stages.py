"""The way of large and wide networks, on small ones against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bnp
from bnp.lp import CoveringProgram, Sets
from bnp.models import tree_cover
from bnp.models.tree_cover import _annealing, _bound, _search, _solve, _stages
from bnp.models.tree_cover._heuristic import greedy_cover
from bnp.models.tree_cover._parts import costs_of, network_of
from bnp.pricers._connected import cascade
from tests.graphs import random_graph
from tests.models.test_tree_cover import brute_force, random_case


def case_and_values(seed):
    """An instance on nodes, or on the edges of a multigraph, with its LP value and optimum."""
    graph, lower, upper, median = random_case(seed)
    if seed % 4 < 2:
        instance = tree_cover.Instance(graph, lower, upper, median=median)
        return instance, *brute_force(graph, lower, upper, median)
    rng = np.random.default_rng(seed)
    ends = [*random_graph(rng, 6, 0).edges, *rng.integers(6, size=(len(graph), 2)).tolist()]
    roads = nx.MultiGraph(
        (*edge, graph.nodes[item]) for edge, item in zip(ends, graph, strict=False)
    )
    instance = tree_cover.Instance(roads, lower, upper, median=median)
    lines = nx.empty_graph(len(instance.items))
    lines.add_edges_from(instance.graph.edges.tolist())
    for item, (weight, demand) in enumerate(zip(instance.weights, instance.demands, strict=True)):
        lines.nodes[item].update(length=weight, traffic=demand)
    return instance, *brute_force(lines, lower, upper, median)


def city(side, seed=0):
    rng, graph = np.random.default_rng(seed), nx.grid_2d_graph(side, side)
    for (x, y), _, data in graph.edges(data=True):
        data.update(length=rng.uniform(1, 3), traffic=x * y / side + rng.exponential(2))
    return graph


@pytest.mark.parametrize("family", ["wide", "thin", "grouped"])
def test_stages_find_the_optimum_and_never_overstate_the_bound(family, monkeypatch):
    monkeypatch.setattr(_solve, "_SMALL", 0)
    monkeypatch.setattr(_stages, "_ROUNDS", 6)
    monkeypatch.setattr(_search, "_FUTILE_BEFORE_EXACT", 2)
    if family == "wide":
        monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    if family == "grouped":
        monkeypatch.setattr(_solve, "_MOST_VARIABLES", 0)
        monkeypatch.setattr(_solve, "_GROUPED_VARIABLES", 60)
    infeasible = branched = 0
    for seed in range(70):
        (instance, _, optimum), events = case_and_values(seed), []
        result = tree_cover.MODEL.run(instance, listener=events.append, check=seed % 5 == 0)
        if optimum is None:
            assert result.status == "infeasible"
            infeasible += 1
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
            assert all(event.bound is None or event.bound <= optimum + 1e-9 for event in events)
            branched += result.nodes > 1
    assert min(infeasible, branched) >= 1


@pytest.mark.parametrize("accuracy", [*_bound.ACCURACIES, _bound.Accuracy(1.0, 5.0, 0.0)], ids=str)
def test_any_prices_give_a_bound_on_the_lp(accuracy):
    shares = []
    for seed in range(120):
        instance, relaxed, _ = case_and_values(seed)
        guess = np.random.default_rng(seed).uniform(0, 3, len(instance.items)) * instance.masses
        arguments = network_of(instance), _stages.subgraph_pricer(instance), guess, accuracy
        if relaxed:
            shares.append(_bound.proved_bound(*arguments, bnp.Deadline()) / relaxed)
            assert _bound.proved_bound(*arguments, bnp.Deadline(0)) == 0
    assert 0.5 < max(shares) <= 1


def test_annealing_keeps_a_cover_and_makes_it_cheaper():
    instance = tree_cover.Instance(city(7), 12, 18)
    start, everything = (
        greedy_cover(network_of(instance), deadline := bnp.Deadline()),
        np.ones(84, bool),
    )
    parts = _annealing.anneal(
        network_of(instance), everything, start, 200, np.array([1]), deadline.flag
    )
    solution = {"parts": [[instance.items[item] for item in part] for part in parts]}
    cost = tree_cover.MODEL.verify(instance, solution)
    assert cost < 0.9 * costs_of(network_of(instance), start).sum()


def test_the_first_order_method_comes_near_the_lp():
    rng = np.random.default_rng(0)
    matrix = np.vstack((rng.random((200, 40)) < 0.15, np.eye(40, dtype=bool)))
    costs = rng.uniform(1, 2, 240) * (1 + matrix.sum(axis=1))
    program = CoveringProgram(np.zeros(40))
    program.needs[:5] = 0
    program.add(Sets(np.append(0, matrix.sum(axis=1).cumsum()), matrix.nonzero()[1], costs))
    for _ in range(300):
        program.step(np.full(40, 0.3), 8)
    optimum = milp(costs, constraints=LinearConstraint(matrix.T[5:], 1)).fun
    assert program.prices[5:].sum() == pytest.approx(optimum, rel=1e-3)
    assert program.weights @ costs == pytest.approx(optimum, rel=1e-2)
    program.keep(program.weights > 0)
    assert program.reduced_costs() == pytest.approx(0, abs=0.02)


def test_a_wide_city_reaches_a_small_gap_before_any_lp_and_does_so_again():
    first, second = (tree_cover.solve(city(19), 20, 40, gap=0.08) for _ in range(2))
    assert (first.status, first.nodes) == ("gap_limit", 0)
    assert "lp" not in first.statistics
    assert (first.solution, first.bound) == (second.solution, second.bound)


def test_stopping_at_any_event_leaves_a_cover_and_a_bound(monkeypatch):
    monkeypatch.setattr(_solve, "_SMALL", 0)
    instance = tree_cover.Instance(city(4), 9, 13)
    optimum = (whole := tree_cover.MODEL.run(instance)).objective
    for stop_at in range(min(len(whole.history), 12)):
        with bnp.Deadline() as deadline:
            events = itertools.count()

            def listener(_, events=events, stop_at=stop_at, deadline=deadline):
                if next(events) == stop_at:
                    deadline.stop()

            result = tree_cover.MODEL.run(instance, deadline=deadline, listener=listener)
        assert result.bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 2e-9)


def test_a_state_of_a_large_network_holds_its_cover(monkeypatch, tmp_path):
    small = tree_cover.solve(city(4), 9, 13, save=tmp_path / "small.json")
    monkeypatch.setattr(_solve, "_SMALL", 0)
    monkeypatch.setattr(_solve, "_MOST_VARIABLES", 0)
    tree_cover.solve(city(4), 9, 13, save=tmp_path / "large.json")
    for name in ("small.json", "large.json"):
        again = tree_cover.solve(city(4), 9, 13, start=tmp_path / name, diving=False)
        found = [event.objective for event in again.history if event.rounds == 0]
        assert found[-1] == pytest.approx(small.objective)
        assert "approximate lp" not in again.statistics


def test_a_solve_that_saves_keeps_the_early_bound(monkeypatch, tmp_path):
    monkeypatch.setattr(_solve, "_SMALL", 0)
    optimum = tree_cover.solve(city(5), 9, 18).objective
    with bnp.Deadline() as deadline:
        options = {"deadline": deadline, "listener": lambda _: deadline.stop()}
        result = tree_cover.solve(city(5), 9, 18, save=tmp_path / "state.json", **options)
    assert 0.7 * optimum < result.bound <= optimum


def test_an_item_that_no_part_can_hold_is_named(monkeypatch):
    monkeypatch.setattr(_solve, "_SMALL", 0)
    roads = city(4)
    roads.add_edge((0, 0), "x", length=12, traffic=1)
    roads.add_edge("x", "y", length=5, traffic=1)
    result = tree_cover.solve(roads, 9, 16)
    assert (result.status, result.nodes) == ("infeasible", 0)
    assert "edge ('x', 'y')" in result.message


def test_many_parts_are_annealed_before_anything_else(monkeypatch):
    monkeypatch.setattr(_solve, "_SMALL", 0)
    monkeypatch.setattr(_stages, "_MANY_PARTS", 5)
    history = tree_cover.solve(city(7), 12, 24, gap=0.3).history
    assert len({event.objective for event in history if event.objective and not event.bound}) > 1


def test_a_hub_that_would_fill_the_memory_is_named():
    star = nx.star_graph(15_000)
    for name in ("length", "traffic"):
        nx.set_edge_attributes(star, 1, name)
    with pytest.raises(bnp.InputError, match="15000 at node 0"):
        tree_cover.Instance(star, 1, 2)


def test_a_pricer_that_needs_a_block_for_each_root_is_refused_beyond_its_size(monkeypatch):
    monkeypatch.setattr(_solve, "_MOST_ROOTS", 10)
    with pytest.raises(bnp.InputError, match="--pricer ras takes up to 10 items"):
        tree_cover.solve(city(4), 9, 13, pricer="ras")
