"""The models on graphs keep their optima beside large constants and prohibitive costs."""

import functools
import math
from fractions import Fraction

import numpy as np
import pytest

from bnp.models import districting, hypergraph_mst, mwcs, sensor_lifetime, steiner, tree_cover
from bnp.pricers._connected import cascade
from tests.graphs import connected_sets, random_graph
from tests.models import test_hypergraph_mst, test_steiner

KINDS = ["constant", "forbidden", "tiny", "huge"]
SEEDS = range(6)


def changed(costs, kind, rng, served=1):
    """Return `costs`, whole or now and then real, in one of the `KINDS`, and their unit."""
    costs = costs + (rng.random(costs.shape) if rng.random() < 0.5 else 0.0)
    if kind == "constant":
        return costs + served * 10.0 ** rng.integers(6, 10), 1
    if kind == "forbidden":
        return np.where(rng.random(costs.shape) < 0.25, 1e9, costs), 1
    unit = 1e-9 if kind == "tiny" else 1e9
    return costs * unit, unit


def assert_optimal(result, optimum, unit):
    if optimum is None or optimum == math.inf:
        assert result.status == "infeasible"
    else:
        close = pytest.approx(optimum, rel=2e-12, abs=1e-5 * unit)
        assert (result.status, result.objective, result.bound) == ("optimal", close, close)


def cheapest(size, parts, costs, count=None):
    """The best cover by `parts`; with a `count`, the best partition into so many."""
    priced = [(frozenset(np.flatnonzero(p)), cost) for p, cost in zip(parts, costs, strict=True)]

    @functools.cache
    def best(left, count):
        if not left or count == 0:
            return math.inf if left or count else 0.0
        fitting = ((p, c) for p, c in priced if min(left) in p and (count is None or p <= left))
        return min((c + best(left - p, count and count - 1) for p, c in fitting), default=math.inf)

    return best(frozenset(range(size)), count)


def check_tree_cover(seed, kind, **options):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, size := int(rng.integers(5, 7 if options else 12)))
    weights, (demands, unit) = (
        rng.integers(1, 4, size),
        changed(rng.integers(0, 9, size), kind, rng),
    )
    for node in graph:
        graph.nodes[node].update(length=int(weights[node]), traffic=demands[node])
    parts = connected_sets(graph)
    parts = parts[(parts @ weights >= 3) & (parts @ weights <= 6)]
    costs = np.where(parts, parts @ (abs(demands[:, None] - demands) * weights).T, np.inf).min(1)
    assert_optimal(tree_cover.solve(graph, 3, 6, **options), cheapest(size, parts, costs), unit)


def check_districting(seed, kind, **options):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, size := int(rng.integers(6, 11)), size)
    weights, count = rng.integers(3, 9, (2, size))[: 1 + seed % 2], int(rng.integers(2, 4))
    distances, unit = changed(rng.integers(1, 20, (size, size)), kind, rng)
    if seed % 3:
        np.fill_diagonal(distances, 0)
    for node in graph:
        graph.nodes[node].update(zip("ab", weights[:, node].tolist(), strict=False))
    parts = connected_sets(graph)
    parts = parts[(abs(parts @ weights.T * count / weights.sum(1) - 1) <= 0.4 + 1e-12).all(1)]
    costs = np.where(parts, parts @ distances.T, np.inf).min(axis=1)
    settings = {"weight": ["a", "b"][: len(weights)], "tolerance": 0.4, "distances": distances}
    result = districting.solve(graph, count, **settings, **options)
    assert_optimal(result, cheapest(size, parts, costs, count), unit)


def check_mwcs(seed, kind, **options):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, size := int(rng.integers(5, 13)))
    costs, unit = changed(rng.integers(-6, 6, size), kind, rng, served=rng.choice([-1, 1]))
    for node in graph:
        graph.nodes[node]["profit"] = -costs[node]
    sets, limits = connected_sets(graph), {}
    if seed % 2:
        sets, limits = sets[np.isin(sets.sum(axis=1), (3, 4))], {"lower": 3, "upper": 4}
    if seed % 3 == 0:
        sets, limits = sets[sets[:, 0]], limits | {"root": 0}
    optimum = max((-math.fsum(costs[own]) for own in sets), default=None)
    assert_optimal(mwcs.solve(graph, **limits, **options), optimum, unit)


def check_hypergraph_mst(seed, kind, **options):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 9))
    edges = [rng.permutation(size)[: rng.choice([2, 2, 3, 4])].tolist() for _ in range(12)]
    served = np.array([len(edge) - 1 for edge in edges])
    costs, unit = changed(rng.integers(-2, 20, 12), kind, rng, served)
    optimum = test_hypergraph_mst.brute_force(size, edges, costs.tolist(), [])
    assert_optimal(hypergraph_mst.solve(size, edges, costs, **options), optimum, unit)


def check_steiner(seed, kind, **options):
    """A far point adds a constant to every tree."""
    rng = np.random.default_rng(seed)
    points, unit = changed(rng.integers(0, 30, (7, 2)), kind, rng)
    assert_optimal(steiner.solve(points, **options), test_steiner.on_hanan_grid(points), unit)


CHECKS = [
    (check_tree_cover, {}),
    (check_districting, {"method": "branch-and-price"}),
    (check_districting, {"formulation": "compact"}),
    (check_mwcs, {}),
    (check_mwcs, {"pricer": "ras"}),
    (check_mwcs, {"formulation": "compact"}),
    (check_hypergraph_mst, {}),
    (check_steiner, {}),
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("check", "options"), CHECKS, ids=lambda c: getattr(c, "__name__", str(c)))
def test_the_optimum_equals_brute_force(check, options, kind):
    for seed in SEEDS:
        check(seed, kind, **options)


@pytest.mark.parametrize("check", [check_tree_cover, check_mwcs])
def test_so_it_does_without_a_shared_diagram(check, monkeypatch):
    monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    for seed in SEEDS:
        for kind in KINDS:
            check(seed, kind)


def test_a_far_point_does_not_blur_the_near_ones():
    cross = [(0, 1), (2, 1), (1, 0), (1, 2)]
    result = steiner.solve([*cross, (10**14, 1)])
    assert result.bound <= result.objective == 10**14 + 2


def line_of_sensors(batteries):
    """The last sensor alone sees the target, and any of the others relays it to the base."""
    relays = [{"x": 1, "y": 0, "battery": battery} for battery in batteries[:-1]]
    return {
        "sensors": [*relays, {"x": 2, "y": 0, "battery": batteries[-1]}],
        "targets": [{"x": 3, "y": 0}],
        "bases": [{"x": 0, "y": 0}],
        "sensing_radius": 1,
        "radio_radius": 1,
    }


@pytest.mark.parametrize(
    "batteries",
    [(1, 2, 1e15), (1e-9, 2e-9, 1e9), (1e9 + 1, 1e9 + 2, 1e15), (1e15, 1, 3), (1e9, 1, 2e9)],
    ids=str,
)
def test_a_mains_supply_does_not_hide_the_batteries(batteries):
    lifetime = min(sum(map(Fraction, batteries[:-1])), batteries[-1])
    result = sensor_lifetime.solve(line_of_sensors(batteries))
    assert_optimal(result, float(lifetime), min(batteries))
