import json

import pytest

import bnp
from bnp.models import rail_blocking
from bnp.models.rail_blocking import _rerouting


@pytest.mark.parametrize("with_heuristic", [True, False])
def test_the_cost_equals_the_twin(with_heuristic, monkeypatch):
    if not with_heuristic:
        monkeypatch.setattr(_rerouting.Rerouting, "proposal", lambda *_: {})
    statuses, branched = set(), 0
    for seed in range(14):
        data = json.loads(rail_blocking.MODEL.generate(seed, yards=5, commodities=8, days=2))
        data["max_length"] = 700 if seed % 3 else 350
        for yard in data["yards"]:
            yard["max_trains"] = 1 + seed % 4
        result, twin = (rail_blocking.solve(data, formulation=f) for f in ("default", "compact"))
        assert (result.status, result.objective) == (twin.status, pytest.approx(twin.objective))
        statuses, branched = statuses | {result.status}, branched + (result.nodes > 1)
    assert statuses == {"optimal", "infeasible"}
    assert branched


def test_the_verifier_counts_trains(generated):
    instance = generated(rail_blocking.MODEL, 0, yards=4, commodities=3)
    solution = rail_blocking.MODEL.run(instance).solution
    with pytest.raises(bnp.VerificationError, match="too few trains"):
        rail_blocking.MODEL.verify(instance, solution | {"trains": solution["trains"][1:]})
