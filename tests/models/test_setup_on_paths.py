"""A deadline that has expired keeps a large problem from being built, and loses no solution."""

import pytest

import bnp
from bnp import catalog
from bnp.models import _setup


@pytest.fixture
def no_engine(monkeypatch):
    monkeypatch.setattr(bnp.Problem, "solve", lambda *_, **__: pytest.fail("it was handed over"))


@pytest.mark.usefixtures("no_engine")
@pytest.mark.parametrize(
    ("name", "sizes", "reading", "options", "has_solution"),
    [
        ("cvrp", {"customers": 60}, {}, {}, True),
        ("vrptw", {"customers": 60}, {}, {}, True),
        ("rail-blocking", {"yards": 12, "commodities": 20}, {}, {}, True),
        ("toll-pricing", {"commodities": 50, "paths": 50}, {}, {}, False),
        ("sls-routing", {"preset": "dallas"}, {}, {"sweep": True}, False),
        ("network-design", {"nodes": 20, "demands": 50}, {}, {}, False),
        ("network-design", {"nodes": 20, "demands": 50}, {}, {"method": "arcs"}, False),
        ("network-design", {"nodes": 20, "demands": 50}, {"energy_aware": True}, {}, False),
    ],
)
def test_the_set_up_ends_at_the_deadline(name, sizes, reading, options, has_solution, generated):
    model = catalog.load(name)
    result = model.run(generated(model, 1, reading, **sizes), time_limit=0, **options)
    assert (result.status, result.solution is not None) == ("time_limit", has_solution)
    assert result.bound == (None if model.maximize else 0)


def test_a_family_that_takes_the_engine_too_long_is_not_handed_over():
    _setup.Watch(bnp.Deadline(3600), 1e8).check_room(10_000, 10_000)
    with pytest.raises(_setup.OutOfTime):
        _setup.Watch(bnp.Deadline(5), 1e8).check_room(10_000, 10_000)
