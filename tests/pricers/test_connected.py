import dataclasses
import math

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.graph import undirected
from bnp.pricers import ConnectedSets, connected_pricers
from bnp.pricers._connected import cascade, diagram_pricer, formulations, root_by_root
from tests.graphs import connected_sets, random_graph


def random_batch(seed):
    """A family with random costs, fixings and pairs, and the feasible sets of each block."""
    rng = np.random.default_rng(seed)
    size, windows = int(rng.integers(2, 12)), 1 + 2 * (seed % 4 == 3)
    graph = random_graph(rng, size)
    weights = (
        rng.integers(0, 5, (size, windows)) if seed % 2 else rng.uniform(0, 4, (size, windows))
    )
    least = weights.sum(axis=0) * rng.uniform(0, 0.5) // 1
    most = least + rng.integers(0, 4 * windows + 8)
    if seed % 8 == 7:  # All weigh about the same, so the pricer goes size by size.
        weights = rng.uniform(0.8, 1.2, (size, windows))
        least, most = rng.uniform(0.2, 0.7) * size + np.array([-0.8, 0.8])
    roots = None if seed % 5 == 0 else rng.permutation(size)[:3]
    sets = ConnectedSets(undirected(size, list(graph.edges)), weights, least, most, roots=roots)
    shape = sets.blocks, size
    pairs = [tuple(rng.permutation(size)[:2].tolist()) for _ in range(2 * (seed % 3 == 0))]
    batch = bnp.Batch(
        costs=rng.integers(-5, 6, shape) * 1.0
        if seed % 2
        else rng.normal(0, 10.0 ** (seed % 7), shape),
        thresholds=np.full(sets.blocks, 1e9 if seed % 3 else -0.5),
        lower=(rng.random(shape) < 0.05) * 1.0,
        upper=(rng.random(shape) < 0.92) * 1.0,
        active=np.ones(sets.blocks, bool),
        together=pairs[:1],
        apart=pairs[1:],
        deadline=bnp.Deadline(),
    )
    rows = connected_sets(graph)
    rows = rows[((rows @ weights >= least) & (rows @ weights <= most)).all(axis=1)]
    for first, second in batch.together:
        rows = rows[rows[:, first] == rows[:, second]]
    for first, second in batch.apart:
        rows = rows[~(rows[:, first] & rows[:, second])]
    feasible = [
        rows[
            ((rows >= low) & (rows <= high)).all(axis=1)
            & (True if roots is None else rows[:, roots[b]])
        ]
        for b, (low, high) in enumerate(zip(batch.lower, batch.upper, strict=True))
    ]
    return sets, batch, feasible


def assert_prices_correctly(seed, method, **switches):
    sets, batch, feasible = random_batch(seed)
    pricers = connected_pricers(sets, method, **switches)
    best = [
        (rows @ costs).min(initial=np.inf)
        for rows, costs in zip(feasible, batch.costs, strict=True)
    ]
    wanted, noise = np.minimum(best, batch.thresholds), 1e-7 * np.abs(batch.costs).max()
    for pricer in pricers:
        priced = pricer.price_all(batch)
        for column in priced.columns:
            assert (
                (feasible[column.block] == np.isin(range(sets.size), column.indices)).all(1).any()
            )
        assert priced.bound is None or (priced.bound <= np.add(best, noise)).all()
    assert (priced.bound >= wanted - noise).all()
    found = min(
        (column.dot(batch.costs[column.block]) for column in priced.columns), default=np.inf
    )
    assert min(found, batch.thresholds[0]) == pytest.approx(wanted.min(), abs=noise)


def test_the_diagram_equals_enumeration():
    for seed in range(600):
        assert_prices_correctly(seed, "diagram")


def test_splitting_on_pairs_equals_enumeration(monkeypatch):
    monkeypatch.setattr(diagram_pricer, "_BEFORE_A_SPLIT", diagram_pricer.Effort(1, 0, 1))
    for seed in range(0, 900, 3):
        assert_prices_correctly(seed, "diagram")


def test_a_search_after_labels_that_ran_out_equals_enumeration(monkeypatch):
    for stage in ("QUICK", "THOROUGH", "EXACT"):
        monkeypatch.setattr(cascade, stage, diagram_pricer.Effort(3, 12, 10**9))
    for seed in range(600):
        assert_prices_correctly(seed, "diagram")


def test_stages_that_stop_early_claim_only_what_they_have_proved(monkeypatch):
    monkeypatch.setattr(diagram_pricer, "_TURNS", 3)
    monkeypatch.setattr(diagram_pricer, "_PLENTIFUL_BLOCKS", 1)
    monkeypatch.setattr(diagram_pricer, "FOR_A_BOUND", diagram_pricer.Effort(6, 0, 0))
    stopped = np.zeros(2, int)
    for seed in range(200):
        sets, batch, feasible = random_batch(seed)
        costs = [rows @ own for rows, own in zip(feasible, batch.costs, strict=True)]
        best = np.array([own.min(initial=np.inf) for own in costs])
        noise, (quick, _, exact) = 1e-7 * np.abs(batch.costs).max(), connected_pricers(sets)
        answers = (
            quick.price_all(batch),
            exact.price_all(dataclasses.replace(batch, wants_bound=True)),
        )
        for stage, priced in enumerate(answers):
            assert (priced.bound <= best + noise).all()
            assert bool(priced.columns) == (best < batch.thresholds).any()
            stopped[stage] += (priced.bound < np.minimum(best, batch.thresholds) - noise).any()
    assert stopped.min() > 10


def test_many_labels_agree_with_the_search_and_give_feasible_runners_up():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 10))
    for seed in range(3):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(1, 3, 40)
        sets = ConnectedSets(undirected(40, list(grid.edges)), weights, 18, 19, roots=[5, 22])
        batch = bnp.Batch(
            costs=rng.normal(0, 0.3, (2, 40)) - weights,
            thresholds=np.zeros(2),
            lower=np.zeros((2, 40)),
            upper=np.ones((2, 40)),
            active=np.ones(2, bool),
            deadline=bnp.Deadline(),
        )
        shared = diagram_pricer.SharedDiagram(sets, 10**6)
        labelled, searched = (
            diagram_pricer.DiagramPricer(shared, diagram_pricer.Effort(*effort), "").price_all(
                batch
            )
            for effort in ((0, 10**7, 0), (10**9, 0, 0))
        )
        assert labelled.bound == pytest.approx(searched.bound)
        assert len(labelled.columns) > len(searched.columns)
        for column in labelled.columns:
            assert nx.is_connected(grid.subgraph(column.indices.tolist()))
            assert 18 <= weights[column.indices].sum() <= 19


@pytest.mark.parametrize(("states", "splits"), [(1000, 0), (20, 100), (6, 1)])
def test_without_a_shared_diagram_auto_equals_enumeration(states, splits, monkeypatch):
    monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    monkeypatch.setattr(cascade, "_ROOT_STATES", states)
    monkeypatch.setattr(cascade, "NeighbourhoodPricer", lambda *_: None)
    monkeypatch.setattr(cascade, "_RELAXATIONS", 0)
    monkeypatch.setattr(root_by_root, "_MOST_SPLITS", splits)
    for seed in range(150):
        assert_prices_correctly(seed, "auto")


def test_dual_ascent_equals_enumeration_at_any_magnitude():
    for seed in range(300):
        assert_prices_correctly(seed, "ascent")
        assert_exact_at_any_magnitude(seed, "ascent", share=1e-12)


@pytest.mark.parametrize("method", ["scf", "c2f", "mcf", "ras", "rns"])
def test_each_mip_equals_enumeration(method):
    for seed in range(60):
        switches = {"articulation_cuts": seed % 7 < 4, "core_graph": seed % 11 < 5}
        assert_prices_correctly(seed, method, local_search=False, **switches)


def extreme_costs(rng, shape, kind):
    """Costs that single precision, an absolute tolerance or a large constant would get wrong."""
    small = rng.integers(-5, 6, shape) + (rng.random(shape) if rng.random() < 0.5 else 0.0)
    some, large = rng.random(shape) < 0.3, 10.0 ** rng.choice([6, 9, 15])
    return [
        small * 10.0 ** rng.choice([-45, -9, 9, 40]),
        small * 10.0 ** rng.integers(-9, 15, shape),
        np.where(some, large, small * 1e-9),
        np.where(some, -large, small),
        small + rng.choice([-1, 1]) * min(large, 1e9),
    ][kind]


def assert_exact_at_any_magnitude(seed, method, share=1e-14):
    """An answer may be off by a `share` of the costs in the best set, and by no other cost."""
    sets, batch, feasible = random_batch(seed)
    rng = np.random.default_rng(seed)
    costs = extreme_costs(rng, batch.costs.shape, rng.integers(5))
    best, noise = np.full(sets.blocks, np.inf), np.zeros(sets.blocks)
    for block, rows in enumerate(feasible):
        if len(rows):
            own = min((costs[block, row] for row in rows), key=math.fsum)
            best[block], noise[block] = math.fsum(own), share * np.abs(own).sum()
    for above in (np.inf, 1e15, 1e-11 + 4 * noise, -1e-11):
        thresholds = np.nan_to_num(best, posinf=0) + above
        asked = dataclasses.replace(batch, costs=costs, thresholds=thresholds)
        for pricer in connected_pricers(sets, method):
            priced = pricer.price_all(asked)
            assert priced.bound is None or (priced.bound <= best + noise).all()
        assert (priced.bound >= np.minimum(best, thresholds) - noise).all()
        gains = [math.fsum(costs[c.block, c.indices]) - best[c.block] for c in priced.columns]
        if (best + noise < thresholds).any():
            assert any(g <= noise[c.block] for g, c in zip(gains, priced.columns, strict=True))


@pytest.mark.parametrize("way", ["depth first", "labels", "root by root", "neighbourhoods"])
def test_costs_of_any_magnitude_are_priced_exactly(way, monkeypatch):
    if way == "depth first":
        monkeypatch.setattr(cascade, "EXACT", diagram_pricer.Effort(10**9, 0, 0))
    if way in ("root by root", "neighbourhoods"):
        monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    if way == "root by root":
        monkeypatch.setattr(cascade, "NeighbourhoodPricer", lambda *_: None)
    for seed in range(120):
        assert_exact_at_any_magnitude(seed, "auto")


def test_a_mip_tells_half_a_unit_among_costs_of_a_billion():
    for seed in range(25):
        sets, batch, feasible = random_batch(seed)
        costs = np.random.default_rng(seed).normal(0, 1e9, batch.costs.shape)
        best = np.array([(r @ c).min(initial=1e12) for r, c in zip(feasible, costs, strict=True)])
        asked = dataclasses.replace(batch, costs=costs, thresholds=best + 0.5)
        bounds = connected_pricers(sets, "ras", local_search=False)[-1].price_all(asked).bound
        assert bounds[best < 1e12] == pytest.approx(best[best < 1e12], abs=1e-3, rel=0)


@pytest.mark.parametrize("method", ["auto", "scf", "ras"])
def test_a_large_bound_on_whole_weights_is_met_to_the_unit(method):
    weights = [5 * 10**11, 5 * 10**11 + 1, 5 * 10**11 - 1]
    sets = ConnectedSets(undirected(3, [(0, 1), (0, 2)]), weights, 0, 10**12, roots=[0])
    batch = bnp.Batch(
        costs=np.array([[-1.0, -9, -2]]),
        thresholds=np.zeros(1),
        lower=np.zeros((1, 3)),
        upper=np.ones((1, 3)),
        active=np.ones(1, bool),
        deadline=bnp.Deadline(),
    )
    assert connected_pricers(sets, method)[-1].price_all(batch).columns[0] == bnp.Column([0, 2])


def test_coarse_to_fine_is_never_weaker_than_the_single_commodity_flow():
    stronger = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        graph = nx.path_graph(14)
        graph.add_edges_from(rng.integers(14, size=(seed % 4, 2)).tolist())
        adjacency, costs, root = undirected(14, list(graph.edges)), rng.normal(1, 3, 14), seed % 14
        values = []
        for state, form in (
            (formulations.single_commodity, ()),
            (formulations.coarse_to_fine, [False]),
        ):
            problem = bnp.Problem()
            chosen = problem.add_variables(14, costs=costs, lower=np.arange(14) == root, upper=1)
            rooted = formulations.Rooted(adjacency, root, chosen, np.arange(14), 13, bnp.Deadline())
            state(problem, rooted, *form)
            values.append(problem.solve().objective)
        assert values[1] >= values[0] - 1e-6
        stronger += values[1] > values[0] + 1e-3
    assert stronger > 10


def test_the_quadratic_formulation_stops_growing_at_the_deadline():
    problem, path = bnp.Problem(), undirected(9, list(nx.path_graph(9).edges))
    chosen = problem.add_variables(9)
    rooted = formulations.Rooted(path, 0, chosen, np.arange(9), 8, bnp.Deadline(0))
    formulations.multi_commodity(problem, rooted)
    assert problem._variables == [chosen]
