import copy
import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.pricers import ConnectedSubgraphs
from tests.graphs import connected_sets


def all_subgraphs(size, ends, variables, trees=False):
    """One row per non-empty connected subgraph, over the variables."""
    if variables == "vertices":
        graph = nx.empty_graph(size)
        graph.add_edges_from(ends.tolist())
        return connected_sets(graph)
    touching = nx.empty_graph(len(ends))
    pairs = itertools.combinations(range(len(ends)), 2)
    touching.add_edges_from((e, f) for e, f in pairs if {*ends[e]} & {*ends[f]})
    edges = connected_sets(touching)
    incident = np.zeros((len(ends), size), int)
    incident[np.arange(len(ends))[:, None], ends] = 1
    vertices = edges @ incident > 0
    if trees:
        is_tree = edges.sum(axis=1) < vertices.sum(axis=1)
        edges, vertices = edges[is_tree], vertices[is_tree]
    if variables == "edges":
        return edges
    return np.vstack((np.hstack((vertices, edges)), np.eye(size, size + len(ends), dtype=bool)))


def random_case(seed, **settings):
    """A pricer on a multigraph with loops, a batch, and the feasible rows of each block."""
    rng = np.random.default_rng(seed)
    variables, trees = ("both", "edges", "vertices")[seed % 3], rng.random() < 0.3
    size = int(rng.integers(2, 12 if variables == "vertices" else 8))
    ends = rng.integers(size, size=(rng.integers(1, 20 if variables == "vertices" else 11), 2))
    rows = all_subgraphs(size, ends, variables, trees)
    count, windows = rows.shape[1], int(rng.choice([1, 1, 1, 3]))
    shape = count, windows
    weights = rng.integers(0, 5, shape) if rng.random() < 0.5 else rng.uniform(0, 4, shape)
    least = weights.sum(axis=0) * rng.uniform(0, 0.6) // 1
    most = least + rng.integers(0, 4 * windows + 6)
    if rng.random() < 0.15:
        least, most = 0, np.inf
    roots = None if rng.random() < 0.4 else rng.integers(count, size=3)
    pricer = ConnectedSubgraphs(
        size, ends, weights, least, most, variables=variables, roots=roots, trees=trees, **settings
    )
    shape = 1 if roots is None else 3, count
    pairs = [tuple(rng.integers(count, size=2).tolist()) for _ in range(2 * (rng.random() < 0.3))]
    costs = [
        rng.integers(-5, 6, shape) * 1.0,
        rng.integers(-2, 3, shape) * 0.1,
        rng.normal(0.3, 1, shape) * 10.0 ** rng.integers(-9, 13),
    ][rng.integers(3)]
    batch = bnp.Batch(
        costs=costs,
        thresholds=np.full(shape[0], rng.choice([np.inf, 1e15, -0.55, -1e-12])),
        lower=(rng.random(shape) < 0.05) * 1.0,
        upper=(rng.random(shape) < 0.92) * 1.0,
        active=np.ones(shape[0], bool),
        together=pairs[:1],
        apart=[pair for pair in pairs[1:] if pair[0] != pair[1]],
        deadline=bnp.Deadline(),
    )
    rows = rows[((rows @ weights >= least) & (rows @ weights <= most)).all(axis=1)]
    for first, second in batch.together:
        rows = rows[rows[:, first] == rows[:, second]]
    for first, second in batch.apart:
        rows = rows[~(rows[:, first] & rows[:, second])]
    feasible = [
        rows[((rows >= low) & (rows <= high)).all(axis=1) & (roots is None or rows[:, roots[b]])]
        for b, (low, high) in enumerate(zip(batch.lower, batch.upper, strict=True))
    ]
    return pricer, batch, feasible


def check(priced, batch, feasible):
    """Assert what any answer must keep to, and tell for each block whether it is exact."""
    costs = zip(feasible, batch.costs, strict=True)
    best = np.array([(rows @ own).min(initial=np.inf) for rows, own in costs])
    found, noise = batch.thresholds.copy(), 1e-11 * np.abs(batch.costs).max()
    for column in priced.columns:
        chosen = np.isin(range(batch.costs.shape[1]), column.indices)
        assert (feasible[column.block] == chosen).all(axis=1).any()
        found[column.block] = column.dot(batch.costs[column.block])
    assert (priced.bound <= best + noise).all()
    wanted = np.minimum(best, batch.thresholds)
    return (found <= wanted + noise) & (priced.bound >= wanted - noise)


@pytest.mark.parametrize("reduced_from", [100, 0])
def test_it_equals_enumeration(reduced_from, monkeypatch):
    monkeypatch.setattr("bnp.pricers._subgraphs.pricer._LARGE", reduced_from)
    cases, infeasible = 800, 0
    for seed in range(cases):
        pricer, batch, feasible = random_case(seed)
        assert check(pricer.price_all(batch), batch, feasible).all(), seed
        infeasible += not len(feasible[0])
    assert cases / 10 < infeasible < cases / 2


@pytest.mark.parametrize("relaxations", [1, 6])
def test_a_search_that_is_cut_short_has_a_valid_bound(relaxations):
    unfinished = 0
    for seed in range(400):
        pricer, batch, feasible = random_case(seed, relaxations=relaxations)
        priced = pricer.price_all(batch)
        unfinished += not check(priced, batch, feasible).all()
        assert (priced.bound > -np.inf).all()
    assert unfinished >= 10


def test_after_the_deadline_the_bound_is_finite_and_valid():
    for seed in range(300):
        pricer, batch, feasible = random_case(seed)
        batch.deadline.stop()
        check(priced := pricer.price_all(batch), batch, feasible)
        assert (priced.bound > -np.inf).all()


def test_a_deadline_in_the_middle_of_a_search_leaves_a_valid_bound():
    rng, grid = np.random.default_rng(0), nx.convert_node_labels_to_integers(nx.grid_graph((9, 9)))
    ends = np.array(grid.edges)
    pricer = ConnectedSubgraphs(81, ends, rng.uniform(1, 2, len(ends)), 40, 45, variables="edges")
    shape = 1, len(ends)
    ranges = {"lower": np.zeros(shape), "upper": np.ones(shape), "active": np.ones(1, bool)}
    costs, thresholds = rng.normal(1, 1, shape), np.full(1, np.inf)
    batch = bnp.Batch(costs=costs, thresholds=thresholds, deadline=bnp.Deadline(), **ranges)
    (optimum,) = pricer.price_all(batch).bound
    for seconds in np.geomspace(1e-4, 3e-2, 12):
        with bnp.Deadline(seconds) as deadline:
            (bound,) = pricer.price_all(dataclasses.replace(batch, deadline=deadline)).bound
        assert -np.inf < bound <= optimum + 1e-9


@pytest.mark.parametrize("huge", [-1e15, 1e15])
def test_a_huge_cost_that_no_subgraph_pays_does_not_blur_the_others(huge):
    for seed in range(150):
        pricer, batch, feasible = random_case(seed)
        for rows, costs in zip(feasible, batch.costs, strict=True):
            scale = np.abs(costs).max()
            costs[:] = costs / (scale or 1)
            small = costs.copy()
            costs[~rows.any(axis=0)] = huge
        batch.thresholds[:] = np.inf
        if len(rows):
            assert pricer.price_all(batch).bound[-1] == pytest.approx(
                (rows @ small).min(), abs=1e-9
            )


@pytest.mark.parametrize("concession", [0.0, 0.05])
def test_lowered_prices_are_feasible_and_feasible_ones_stay(concession):
    lowered = 0
    for seed in range(400):
        rng, variables = np.random.default_rng(seed), ("edges", "vertices")[seed % 2]
        size = int(rng.integers(3, 11))
        ends = rng.integers(size, size=(rng.integers(2, 18 if seed % 2 else 12), 2))
        rows = all_subgraphs(size, ends, variables)
        weights = rng.integers(0, 4, rows.shape[1]) * rng.choice([1, 0.7])
        least = rng.uniform(0, 0.5) * weights.sum()
        least, most = (least, least + rng.uniform(0, 6)) if seed % 3 else (least / 3, np.inf)
        pricer = ConnectedSubgraphs(size, ends, weights, least, most, variables=variables)
        costs, given = rng.integers(0, 4, (2, len(weights))) * rng.choice([1, 1 / 3], (2, 1))
        heavy, prices = rows[rows @ weights >= least * (1 - 1e-6)], given.copy()
        pricer.lower_prices(costs, prices, concession, bnp.Deadline())
        assert ((prices >= 0) & (prices <= given)).all()
        assert (heavy[heavy @ weights <= most] @ (costs - prices) >= -1e-12).all()
        if not concession and (heavy @ (costs - given) >= 0).all():
            assert prices == pytest.approx(given, abs=1e-7)
        lowered += prices.sum() < given.sum() - 1e-6
    assert 100 < lowered < 390


def test_it_prices_the_trees_of_a_master_problem():
    """Cover the edges of K4 with trees of at most three edges, which pay for their vertices."""
    ends = np.array(list(itertools.combinations(range(4), 2)))
    costs = np.r_[3, 1, 4, 1, 5, 9, 2, 6, 5, 3]
    problem = bnp.Problem()
    pricer = ConnectedSubgraphs(4, ends, np.r_[np.zeros(4), np.ones(6)], 0, 3, trees=True)
    trees = problem.add_subproblem(copy.deepcopy(pricer), costs=costs, column_cost=2)
    problem.add_constraints(trees[4 + edge] >= 1 for edge in range(6))
    rows = all_subgraphs(4, ends, "both", trees=True)
    cheapest = {0: 0.0}
    for wanted in range(1, 64):
        masks = rows[:, 4:] @ 2 ** np.arange(6)
        useful = zip(masks[masks & wanted > 0], (rows @ costs)[masks & wanted > 0], strict=True)
        cheapest[wanted] = min(2 + cost + cheapest[wanted & ~mask] for mask, cost in useful)
    assert problem.solve(check=True).objective == cheapest[63]


def test_roots_that_are_not_one_for_each_block_are_refused():
    problem = bnp.Problem()
    edges = problem.add_subproblem(ConnectedSubgraphs(2, [(0, 1)], roots=[0, 1]), costs=1)
    problem.add_constraint(edges[1] >= 1)
    with pytest.raises(bnp.ModelError, match="2 roots need blocks=2"):
        problem.solve()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edges": [(0, 3)]}, "must lie in 0 .. 2"),
        ({"edges": [(0.5, 1)]}, "rows of two vertices"),
        ({"variables": "arcs"}, "one of"),
        ({"roots": [4]}, "among the variables 0 to 3"),
        ({"roots": [0.5]}, "among the variables 0 to 3"),
        ({"weights": [1, 2]}, "one weight, or one row, for each of the 4"),
        ({"relaxations": 0}, "at least 1"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(bnp.ModelError, match=message):
        ConnectedSubgraphs(**{"vertices": 3, "edges": [(0, 1)]} | change)
