"""What a result says of its time, its progress and its tree holds for the whole problem."""

from itertools import pairwise

import pytest

import bnp
from bnp import catalog
from bnp.models import set_cover, sls_routing
from bnp.strategies import Diving, RestrictedMaster, Smoothing
from tests.models.samples import sample

# The mip model has no generator, and the compact twin of a generated tree cover takes minutes.
SAMPLES = {("mip", "default"): "lp", ("mip", "compact"): "lp", ("tree-cover", "compact"): "roads"}


def small(name, tmp_path, formulation="default"):
    model, options, text = sample(SAMPLES.get((name, formulation), name))
    (path := tmp_path / "file").write_text(text)
    return (model := catalog.load(model)), model.read(path, **options)


def assert_true_account(model, instance, **options):
    events = []
    result = model.run(instance, listener=events.append, **options)
    sign = -1 if model.maximizes(instance) else 1
    optimum, slack = sign * result.objective, 1e-6 * max(1, abs(result.objective))
    assert result.status == "optimal"

    seconds = [own.get("seconds", 0) for own in result.statistics.values()]
    assert min(seconds) >= 0
    assert sum(seconds) == pytest.approx(result.seconds, rel=1e-9)
    assert result.statistics["model"]["seconds"] > 0  # It is 0 if the others count too much.

    assert events == list(result.history)
    first = next(i for i, event in enumerate(events) if event.objective is not None)
    assert all(sign * b.objective <= sign * a.objective for a, b in pairwise(events[first:]))
    assert all(a.seconds <= b.seconds and a.nodes <= b.nodes for a, b in pairwise(events))
    assert all(sign * e.bound <= optimum + slack for e in events if e.bound is not None)
    last = events[-1]
    assert (last.objective, last.bound) == pytest.approx((result.objective,) * 2)
    assert last.nodes == result.nodes

    if result.nodes:
        assert {"engine", "reductions"} & {
            k for k, own in result.statistics.items() if own.get("seconds")
        }
        assert sign * result.tree[0].bound <= optimum + slack
        assert all(sign * n.objective >= optimum - slack for n in result.tree if n.objective)
    return result


FORMULATIONS = [(name, "default") for name in catalog.names()]
FORMULATIONS += [(name, "compact") for name in catalog.names() if catalog.load(name).compact]


@pytest.mark.parametrize(("name", "formulation"), FORMULATIONS)
def test_the_account_of_each_model_is_true(name, formulation, tmp_path):
    model, instance = small(name, tmp_path, formulation)
    optimum = assert_true_account(model, instance, formulation=formulation).objective

    root = model.run(instance, formulation=formulation, root_only=True)
    sign = -1 if model.maximizes(instance) else 1
    if root.root_lp is not None and root.tree:
        assert root.root_point is not None
        assert sign * root.root_lp <= sign * optimum + 1e-6 * abs(optimum)
        if (after_cuts := root.tree[0].lp_value) is not None:
            assert sign * after_cuts >= sign * root.root_lp - 1e-6 * abs(optimum)


# Strategies steer the engine, which steiner-graph does without, and mwcs too unless it is told.
@pytest.mark.parametrize("name", [name for name in catalog.names() if name != "steiner-graph"])
def test_a_users_strategies_reach_the_main_solve(name, tmp_path, monkeypatch):
    model, instance = small(name, tmp_path)
    chosen = {
        "diving": Diving(),
        "restricted_master": RestrictedMaster(),
        "stabilization": Smoothing(),
        "node_selection": "depth-first",
        "cut_patience": 7,
        "scip_lp": False,
    }
    seen, solve = [], bnp.Problem.solve

    def spy(problem, options=None, **changes):
        if options is not None and options.listener is not None:
            seen.append({key: getattr(options, key) for key in chosen})
        return solve(problem, options, **changes)

    monkeypatch.setattr(bnp.Problem, "solve", spy)
    own_options = {"set-cover": {"root_only": True}, "mwcs": {"pricer": "diagram"}}
    model.run(instance, **own_options.get(name, {}), **chosen)
    assert seen
    assert all(own == chosen for own in seen)


@pytest.mark.parametrize("options", [{"fixing": "none"}, {"fixing": "strong"}, {"upper_bound": 1}])
def test_the_pipeline_of_set_cover_keeps_the_engines_account(options, generated):
    instance = generated(set_cover.MODEL, 3, rows=60, columns=120, density=0.1)
    result = assert_true_account(set_cover.MODEL, instance, **options)
    assert result.statistics["scip"]["columns"] <= result.statistics["input"]["columns"] == 120


def test_a_sweep_reports_only_the_largest_budget(tmp_path):
    _, instance = small("sls-routing", tmp_path)
    swept = assert_true_account(sls_routing.MODEL, instance, sweep=True)
    alone = sls_routing.MODEL.run(instance)
    assert swept.statistics["lp"]["calls"] > alone.statistics["lp"]["calls"]
