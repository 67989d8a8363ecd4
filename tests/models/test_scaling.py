"""Costs in other units give the same optimum."""

import pytest

from bnp import catalog
from bnp.models import sensor_lifetime
from tests.models.samples import sample


def times(*names):
    def scale(instance, factor):
        for name in names:
            setattr(instance, name, getattr(instance, name) * factor)

    return scale


def routing(instance, factor):
    times("distances", "service", *["windows"] * (instance.windows is not None))(instance, factor)


COSTS = {
    "cvrp": routing,
    "districting": times("distances", "costs"),
    "gap": times("costs"),
    "hypergraph-mst": times("costs"),
    "lp": times("costs", "offset"),
    "mwcs": times("profits"),
    "network-design": times("module_costs", "routing_costs"),
    "rail-blocking": times("train_costs", "handling"),
    "sensor-lifetime": times("batteries"),
    "set-cover": times("costs"),
    "sls-cover": times("weights"),
    "sls-routing": times("costs"),
    "steiner": times("points"),
    "steiner-graph": times("costs"),
    "toll-pricing": times("costs", "free_costs", "margins"),
    "tree-cover": times("demands"),
    "vrptw": routing,
}


@pytest.mark.parametrize("name", COSTS)
def test_costs_scaled_by_a_million_either_way(name, tmp_path):
    (model, options, text), values = sample(name), []
    (path := tmp_path / "file").write_text(text)
    for factor in (1, 1e-6, 1e6):
        instance = catalog.load(model).read(path, **options)
        COSTS[name](instance, factor)
        result = catalog.load(model).run(instance, time_limit=60)
        assert result.status == "optimal"
        values.append(result.objective / factor)
    assert values == pytest.approx([values[0]] * 3, rel=1e-6)
    assert values[0]


def test_a_lifetime_as_short_as_the_tolerances_is_not_taken_for_none():
    here = {"x": 0, "y": 0}
    data = {"sensors": [here | {"battery": 1e-6}], "targets": [here], "bases": [here]}
    result = sensor_lifetime.solve(data | {"sensing_radius": 1, "radio_radius": 1})
    assert (result.status, result.objective) == ("optimal", pytest.approx(1e-6))
