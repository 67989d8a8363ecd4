"""Exact pricers stay exact, whatever the sizes of the costs."""

import itertools
import math

import networkx as nx
import numpy as np
import pyscipopt
import pytest

import bnp
from bnp.graph import from_networkx
from bnp.models.coloring._sharing import SharedColor
from bnp.pricers import Knapsack, Knapsacks, MipPricer, independent_set_pricers

SIZE = 7
BINARY = np.array(list(itertools.product((0, 1), repeat=SIZE)))

COSTS = {
    "tiny": lambda rng, costs: costs * 1e-15,
    "huge": lambda rng, costs: costs * 1e14,
    "constant": lambda rng, costs: costs - 1e12,
    "near ties": lambda rng, costs: costs * 1e-11 - rng.integers(1, 3, len(costs)),
    "forbidden": lambda rng, costs: np.where(rng.random(len(costs)) < 0.3, 1e15, costs * 1e-9),
    "one large gain": lambda rng, costs: np.append(costs[1:], -1e13),
}


def knapsack(rng):
    sizes = rng.integers(1, 9, SIZE) + rng.integers(2) * rng.random(SIZE)
    return Knapsack(sizes, 15), BINARY[BINARY @ sizes <= 15]


def knapsacks(rng):
    sizes = rng.integers(-4, 9, SIZE)
    family = Knapsacks(sizes, 9)

    def pricer(request):
        rows = {key: getattr(request, key)[None] for key in ("costs", "lower", "upper")}
        limits = {"thresholds": np.array([request.threshold]), "active": np.array([True])}
        return family.price_all(bnp.Batch(**rows, **limits, deadline=request.deadline))

    return pricer, BINARY[BINARY @ sizes <= 9]


def independent_sets(rng):
    graph = from_networkx(nx.gnp_random_graph(SIZE, 0.4, int(rng.integers(1000))))
    return independent_set_pricers(graph)[-1], BINARY[~BINARY[:, graph.edges].all(2).any(1)]


def shared_color(rng):
    edges = np.array(list(itertools.combinations(range(SIZE), 2)))[rng.permutation(21)[:9]]
    return SharedColor(SIZE, edges), np.hstack([BINARY, BINARY[:, edges].all(2)])


def mip(rng):
    rows, model = rng.integers(-2, 6, (2, SIZE)), pyscipopt.Model()
    model.addMatrixCons(rows @ model.addMatrixVar(SIZE, vtype="B") <= 7)
    return MipPricer(model), BINARY[(BINARY @ rows.T <= 7).all(1)]


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("make", [knapsack, knapsacks, independent_sets, shared_color, mip])
def test_the_cheapest_column_is_found_just_below_the_threshold(make, kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        pricer, points = make(rng)
        costs = COSTS[kind](rng, rng.integers(-9, 3, points.shape[1]) * 1.0)
        costs[SIZE:] = abs(costs[SIZE:])
        values = np.array([math.fsum(costs * point) for point in points])
        rounding = 1e-14 * abs(costs) @ points[values.argmin()]
        runner_up = values[values > values.min() + 2 * rounding].min(initial=np.inf)
        for threshold in (runner_up, np.inf):
            bounds = {"lower": 0 * costs, "upper": 0 * costs + 1, "deadline": bnp.Deadline()}
            answer = pricer(bnp.Request(costs=costs, threshold=threshold, **bounds))
            assert set(answer.columns) <= set(map(bnp.Column.from_dense, points))
            found = min(math.fsum(costs[column.indices]) for column in answer.columns)
            assert found <= values.min() + rounding, seed
            assert answer.exact or abs(answer.bound - values.min()) <= rounding, seed
