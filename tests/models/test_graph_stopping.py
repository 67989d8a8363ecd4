"""Without time to build their problems, the models on graphs give what their heuristics have."""

import math

import networkx as nx
import pytest

import bnp
from bnp.models import (
    _large,
    districting,
    dominating_cycle,
    hypergraph_mst,
    mwcs,
    steiner,
    tree_cover,
)
from bnp.models.dominating_cycle import _formulation


def grid(side):
    graph = nx.grid_2d_graph(side, side)
    for x, y in graph:
        graph.nodes[x, y].update(x=x, y=y, population=1, length=1, traffic=x * y, profit=x - y)
    return graph


@pytest.mark.parametrize(
    "solve",
    [
        lambda **options: tree_cover.solve(grid(4), 3, 5, **options),
        lambda **options: districting.solve(grid(4), 2, method="branch-and-price", **options),
        lambda **options: hypergraph_mst.solve(3, [[0, 1], [1, 2], [0, 2]], [2, 3, 4], **options),
    ],
)
def test_a_problem_too_large_for_the_limit_gives_the_heuristics_solution(solve, monkeypatch):
    optimum = solve().objective
    monkeypatch.setattr(_large, "_SECONDS_PER_VARIABLE", 1e6)
    result = solve(time_limit=1000)
    assert (result.status, result.nodes) == ("time_limit", 0)
    assert result.bound <= optimum <= result.objective < math.inf
    assert solve().status == "optimal"


def test_a_cycle_that_is_found_as_time_runs_out_is_kept(monkeypatch):
    anneal = _formulation.short_cycle

    def slow(graph, options):
        cycle = anneal(graph, options)
        options.clock.stop(bnp.Status.TIME_LIMIT)
        return cycle

    monkeypatch.setattr(_formulation, "short_cycle", slow)
    result = dominating_cycle.solve(nx.petersen_graph())
    assert result.status == "time_limit"
    assert result.bound <= 5 <= result.objective


@pytest.mark.parametrize(
    ("model", "instance"),
    [
        (tree_cover.MODEL, lambda: tree_cover.Instance(grid(7), 3, 5)),
        (districting.MODEL, lambda: districting.Instance(grid(30), 2)),
        (mwcs.MODEL, lambda: mwcs.Instance(grid(30))),
        (dominating_cycle.MODEL, lambda: dominating_cycle.Instance(grid(30))),
        (steiner.MODEL, lambda: steiner.Instance(list(grid(3)))),
    ],
)
def test_a_compact_formulation_is_built_on_the_clock(model, instance):
    result = model.run(instance(), formulation="compact", time_limit=0)
    assert (result.status, result.bound) == ("time_limit", None)
    assert "no time to build" in result.message


def test_a_compact_formulation_still_is_a_problem_and_its_decoder():
    twin = mwcs.MODEL.compact(mwcs.Instance(grid(2)))
    problem, decode = twin
    assert (twin.problem, twin[1]) == (problem, decode)
    assert (1, 0) in decode(problem.solve().solution)["vertices"]
