"""A validated toll-pricing instance, its reader and its generator."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from bnp import InputError
from bnp.io import Json, naming, read_json


class Instance:
    """Commodities, each with a demand, a toll-free cost and a base cost on each toll path.

    Attributes
    ----------
    margins
        Per path and commodity, the greatest toll that it would pay; -1 where it never uses it.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        commodities = list(Json(data)["commodities"])
        rows = [
            [np.inf if c.value is None else c.number() for c in own["costs"]] for own in commodities
        ]
        if not rows or not rows[0]:
            raise InputError("expected at least one commodity, and costs for at least one path")
        for commodity, row in zip(commodities, rows, strict=True):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{commodity.place} has costs for {len(row)} paths, not {len(rows[0])}"
                )
        self.costs = np.array(rows).T
        self.demands = np.array([commodity["demand"].number(0) for commodity in commodities])
        self.free_costs = np.array([commodity["free_cost"].number() for commodity in commodities])
        self.margins = np.where(self.costs <= self.free_costs, self.free_costs - self.costs, -1)


def read(path: Path) -> Instance:
    """Read a JSON file."""
    with naming(path):
        return Instance(read_json(path).value)


def generate(
    seed: int,
    *,
    commodities: Annotated[int, "The number of commodities."] = 12,
    paths: Annotated[int, "The number of toll paths."] = 8,
    complete: Annotated[bool, "No toll-free cost is below a base cost."] = True,
) -> str:
    """Return whole numbers, drawn uniformly from the paper's ranges."""
    if not (1 <= commodities <= 2_000 and 1 <= paths <= 2_000):
        raise InputError("expected 1 to 2000 commodities and paths")
    rng = np.random.default_rng(seed)
    rows = [
        {
            "demand": int(rng.integers(1, 11)),
            "free_cost": int(rng.integers(20 if complete else 10, 31)),
            "costs": rng.integers(1, 21, paths).tolist(),
        }
        for _ in range(commodities)
    ]
    return json.dumps({"commodities": rows}) + "\n"
