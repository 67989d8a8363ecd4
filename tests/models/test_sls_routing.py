import csv
import json

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import sls_routing
from bnp.models._setup import Watch
from bnp.models.sls_routing import _stages
from bnp.models.sls_routing._commodities import Commodities
from bnp.models.sls_routing._formulation import within_budget


def random_mesh(seed):
    rng = np.random.default_rng(seed)
    mesh = nx.grid_2d_graph(3, 3 + seed % 2)
    arcs = list(nx.convert_node_labels_to_integers(mesh).to_directed().edges)
    ends = [rng.permutation(len(mesh))[:2].tolist() for _ in range(rng.integers(1, 4))]
    return {
        "nodes": [{"x": x, "y": y} for x, y in mesh],
        "arcs": [
            {"from": u, "to": v, "cost": int(rng.integers(9)), "capacity": int(rng.integers(1, 4))}
            for u, v in arcs
        ],
        "demands": [{"from": s, "to": t, "amount": int(rng.integers(1, 4))} for s, t in ends],
        "sites": [
            {"x": x, "y": y, "radius": 1.45}
            for x, y in rng.uniform(0, (2, 2 + seed % 2), (7, 2)).tolist()
        ],
        "always_covered": rng.integers(len(arcs), size=seed % 3).tolist(),
        "budget": int(rng.integers(1, 5)),
    }


@pytest.mark.parametrize("max_paths", [None, 1, 2, 3])
def test_both_variants_equal_their_twins(max_paths, monkeypatch):
    # Small meshes have large gaps, so the narrowed MIPs get their turn only if they are wide.
    monkeypatch.setattr(_stages, "_SMALL_GAPS", (0.01, 0.3))
    monkeypatch.setattr(_stages, "_SHORT_DETOURS", (0.3, 2))
    statuses = set()
    for seed in range(50):
        data = random_mesh(seed + 100 * (max_paths or 0))
        twin = sls_routing.solve(data, max_paths=max_paths, formulation="compact")
        result = sls_routing.solve(data, max_paths=max_paths, diving=seed % 2 == 0)
        assert result.status == twin.status
        assert result.objective == (twin.objective and pytest.approx(twin.objective))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("max_paths", [None, 1, 2])
def test_the_tree_alone_equals_the_twin(max_paths):
    branched = 0
    for seed in range(10):
        sizes = {"nodes": 5, "ratio": 1, "skyports": 3, "demands": 8, "site_radius": 1.4}
        data = json.loads(sls_routing.MODEL.generate(seed, budget=4 + seed % 2, **sizes))
        instance = sls_routing.Instance(data, max_paths=max_paths)
        twin = sls_routing.MODEL.run(instance, formulation="compact")
        tree = within_budget(instance, Commodities(instance), instance.budget, [], Watch())
        alone = tree.solve(bnp.Options(diving=False, restricted_master=False))
        for result in alone, sls_routing.MODEL.run(instance):
            assert result.status == twin.status
            assert result.objective == (twin.objective and pytest.approx(twin.objective))
        branched += alone.nodes > 1
    assert branched >= 2


@pytest.mark.parametrize("max_paths", [None, 2])
def test_limits_leave_valid_bounds_across_the_stages(max_paths):
    statuses = set()
    for seed in range(40):
        data, events = random_mesh(seed), []
        best = sls_routing.solve(data, max_paths=max_paths, listener=events.append).objective
        if best is None:
            continue
        limits = (
            {"node_limit": 1},
            {"node_limit": 2},
            {"gap": 0.2},
            {"time_limit": 0},
            {"root_only": True},
        )
        results = [sls_routing.solve(data, max_paths=max_paths, **limit) for limit in limits]
        for state in events + results:
            assert state.bound is None or state.bound <= best + 1e-6
            assert state.objective is None or state.objective >= best - 1e-6
        assert results[2].gap <= 0.2 + 1e-9
        assert (
            sls_routing.solve(data, max_paths=max_paths, cutoff=best - 0.01).status == "infeasible"
        )
        assert sls_routing.solve(
            data, max_paths=max_paths, cutoff=best + 0.01
        ).objective == pytest.approx(best)
        statuses |= {result.status for result in results}
    assert statuses >= {"optimal", "node_limit", "time_limit"}


def parallel_arcs(amount):
    arcs = [
        {"from": 0, "to": 1, "cost": c, "capacity": u}
        for c, u in ((1, 1), (2, 1), (3, 1.5), (9, 4))
    ]
    demands = [{"from": 0, "to": 1, "amount": amount}, {"from": 1, "to": 1, "amount": 1}]
    return {
        "nodes": [{}, {}],
        "arcs": arcs,
        "demands": demands,
        "sites": [{"covers": [0, 1, 2, 3]}],
        "budget": 1,
    }


@pytest.mark.parametrize(("max_paths", "cost"), [(None, 15), (1, 36), (2, 27), (3, 19), (4, 12)])
def test_the_limit_on_paths_binds(max_paths, cost):
    assert sls_routing.solve(parallel_arcs(4), max_paths=max_paths).objective == pytest.approx(cost)


@pytest.mark.parametrize("formulation", ["default", "compact"])
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_continuous_flow_may_be_in_any_unit(factor, formulation):
    data = parallel_arcs(4 * factor)
    for arc in data["arcs"]:
        arc["capacity"] *= factor
    result = sls_routing.solve(data, max_paths=3, formulation=formulation)
    assert (result.status, result.objective / factor) == ("optimal", pytest.approx(19))


def test_a_sweep_and_the_least_budget_agree_with_single_solves():
    varied = 0
    for seed in range(15):
        data = random_mesh(seed)
        swept = sls_routing.sweep(sls_routing.Instance(data), range(8))
        single = [sls_routing.solve(data, budget=budget).objective for budget in range(8)]
        assert [swept[budget].objective for budget in range(8)] == single
        least = next((budget for budget, cost in enumerate(single) if cost is not None), None)
        assert sls_routing.solve(data, least_budget=True).objective == least
        varied += len(set(single)) > 2
    assert varied


def test_the_command_line_sweeps_and_hints_at_the_least_budget(cli, tmp_path):
    path, table = tmp_path / "mesh.json", tmp_path / "sweep.csv"
    path.write_text(json.dumps(parallel_arcs(1)))
    cli("solve", "sls-routing", path, "--sweep", "--csv", table)
    assert table.read_text() == "budget,status,cost,bound\n1,optimal,1.0,1.0\n0,infeasible,,\n"
    assert "--least-budget" in cli("solve", "sls-routing", path, "--budget", 0)[1]


def test_bad_data_is_refused_by_its_place():
    with pytest.raises(bnp.InputError, match=r"demands\[0\].amount is 1.5, not a whole number"):
        sls_routing.solve(parallel_arcs(1.5))
    with pytest.raises(
        bnp.InputError, match=r"sites\[0\].covers\[0\] is 4, but there are only 4 arcs"
    ):
        sls_routing.solve(parallel_arcs(1) | {"sites": [{"covers": [4]}]})


def test_the_dallas_preset_has_its_scale():
    data = json.loads(sls_routing.MODEL.generate(0, preset="dallas", skyport_radius=0.6))
    assert [site["radius"] for site in data["sites"]] == [20] * 25
    assert data["always_covered"]


def test_published_meshes(data):
    with (data / "sls-routing" / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"] < "mesh4"]
    for row in rows:
        path, slots = data / "sls-routing" / f"{row['instance']}.json", row["max_paths"]
        result = sls_routing.MODEL.run(
            sls_routing.MODEL.read(path, max_paths=int(slots) if slots else None)
        )
        assert result.objective == result.bound == pytest.approx(float(row["value"]))
