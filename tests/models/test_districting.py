import functools
import json

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import districting
from bnp.models.districting._search import Search
from tests.graphs import connected_sets, random_graph


def random_case(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, size := int(rng.integers(5, 13)), size)
    for node in graph:
        graph.nodes[node].update(zip("xyab", rng.integers(1, 9, 4).tolist(), strict=True))
    settings = {
        "weight": ["a", "b"][: 1 + seed % 2],
        "objective": ["distance", "inertia"][seed % 3 == 0],
    }
    return graph, int(rng.integers(1, 5)), settings | {"tolerance": rng.choice([0.1, 0.25, 0.5])}


def brute_force(graph, count, settings):
    x, y, *weights = (
        np.array([d for _, d in graph.nodes(data=k)]) for k in ["x", "y", *settings["weight"]]
    )
    costs = np.hypot(x[:, None] - x, y[:, None] - y)
    costs = costs**2 * weights[0] if settings["objective"] == "inertia" else costs
    parts = connected_sets(graph)
    for own in weights:
        parts = parts[abs(parts @ own * count / own.sum() - 1) <= settings["tolerance"] + 1e-12]
    priced = [(frozenset(np.flatnonzero(p)), (costs @ p)[p].min()) for p in parts]

    @functools.cache
    def best(left, districts):
        if not left or not districts:
            return np.inf if left or districts else 0.0
        fitting = ((part, cost) for part, cost in priced if min(left) in part and part <= left)
        return min(
            (cost + best(left - part, districts - 1) for part, cost in fitting), default=np.inf
        )

    return best(frozenset(graph), count)


@pytest.mark.parametrize(
    ("options", "heuristics", "cases"),
    [
        ({"method": "branch-and-price"}, False, 150),
        ({"method": "branch-and-price", "pricer": "ras"}, False, 20),
        ({"formulation": "compact"}, False, 60),
        ({"method": "hess"}, True, 30),
        ({}, True, 60),
    ],
    ids=str,
)
def test_the_optimum_equals_brute_force(options, heuristics, cases, monkeypatch):
    if not heuristics:
        monkeypatch.setattr(Search, "_round", lambda *_, **__: np.inf)
    statuses = set()
    for seed in range(cases):
        graph, count, settings = case = random_case(seed)
        result = districting.solve(graph, count, diving=heuristics, **settings, **options)
        optimum = brute_force(*case)
        assert result.status == ("optimal" if optimum < np.inf else "infeasible")
        assert result.objective is None or result.objective == pytest.approx(optimum)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_the_heuristics_alone_find_a_good_plan():
    graph = nx.parse_graphml(districting.MODEL.generate(2))
    search = Search(instance := districting.Instance(graph, 4), bnp.Options())
    search.start()
    value = sum(column.dot(instance.costs[column.block]) for column in search.best_columns())
    assert value == pytest.approx(districting.solve(graph, 4).objective, rel=0.01)
    assert len(search.take_columns()) > 4


@pytest.mark.parametrize("method", ["branch-and-price", "hess"])
def test_auto_goes_on_with_the_method_that_saved_the_state(method, tmp_path):
    graph, state = nx.parse_graphml(districting.MODEL.generate(1, vertices=10)), tmp_path / "state"
    first = districting.solve(graph, 2, tolerance=0.2, method=method, save=state)
    again = districting.solve(graph, 2, tolerance=0.2, start=state)
    assert again.objective == pytest.approx(first.objective)
    assert ("scip" in again.statistics) == (method == "hess")


def test_longitude_and_latitude_give_kilometres():
    graph = nx.path_graph(["Paris", "Berlin"])
    graph.nodes["Paris"].update(lon=2.3522, lat=48.8566, population=1)
    graph.nodes["Berlin"].update(lon=13.405, lat=52.52, population=1)
    assert districting.solve(graph, 1).objective == pytest.approx(878, abs=1)


TERRITORY = "4\n0 0 0 1\n1 1 0 1\n=2 5 0 1\n3 7 0 1\n3\n0 1\n1 =2\n=2 3\n2 2 0.001\nsemilla: 1\n"


def test_a_territory_file_with_a_matrix_and_the_assignment_as_csv(cli, tmp_path):
    path, matrix, table, result = (
        tmp_path / name for name in ("t.dat", "d.csv", "a.csv", "r.json")
    )
    path.write_text(TERRITORY)
    assert "objective  3\n" in cli("solve", "districting", path, "--csv", table)[1]
    assert table.read_text() == "node,district\n0,0\n1,0\n'=2,1\n3,1\n"
    matrix.write_text(";3;=2;1;0\n0;9;9;0,5;0\n1;9;9;0;0,5\n=2;4;0;9;9\n3;0;4;9;9\n")
    cli("solve", "districting", path, "--distances", matrix, "--json", result)
    assert cli("verify", "districting", path, result)[1] == "verified: objective 4.5\n"
    stored = json.loads(result.read_text())
    result.write_text(json.dumps(stored | {"solution": {"parts": [["0", "=2"], ["1", "3"]]}}))
    assert "not connected" in cli("verify", "districting", path, result)[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 =2", "1 9", "line 8: the edge ends at '9'"),
        ("3 7 0 1", "1 7 0 1", "line 5: node '1' occurs twice"),
        ("1 1 0 1", "1 1 0 -1", "line 3: a weight is -1"),
        ("2 2 0.001\nsemilla: 1\n", "", "--districts"),
    ],
)
def test_a_bad_territory_file_is_refused_with_its_line(old, new, message, tmp_path):
    (path := tmp_path / "t.dat").write_text(TERRITORY.replace(old, new))
    with pytest.raises(bnp.InputError, match=message):
        districting.MODEL.read(path)


def test_a_published_territory(data, optima):
    instance = districting.MODEL.read(data / "districting" / "territory" / "2DU60-05-1.dat")
    result = districting.MODEL.run(instance, method="branch-and-price")
    assert result.bound == pytest.approx(optima("districting/territory")["2DU60-05-1"], rel=2e-4)


def test_published_counties(data):
    def solve(code, state, districts=2):
        folder = data / "districting" / "counties"
        settings = {"districts": districts, "tolerance": [0.005], "objective": "inertia"}
        matrix = folder / "derived_distances" / f"{state}.csv"
        return districting.MODEL.run(
            districting.MODEL.read(folder / f"county{code}.json", distances=matrix, **settings)
        )

    assert solve(23, "ME").objective / 1e6 == pytest.approx(19093.26, abs=0.01)
    assert solve(54, "WV", 3).bound / 1e6 == pytest.approx(12000.62, abs=0.01)
    assert solve(33, "NH").status == "infeasible"


def test_a_pricer_for_the_hess_model_is_pointed_out():
    grid = nx.grid_2d_graph(2, 2)
    for x, y in grid:
        grid.nodes[x, y].update(x=x, y=y, population=1)
    with pytest.warns(bnp.InputWarning, match="no effect with --method hess"):
        districting.solve(grid, 2, method="hess", pricer="ascent")
