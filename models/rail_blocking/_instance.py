"""A validated blocking instance, its reader and its generator."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from bnp import InputError
from bnp.graph import directed
from bnp.io import Json, naming, numbers, read_json
from bnp.models._geometry import euclidean, places

MAX_VARIABLES = 50_000_000


class Instance:
    """Yards, trains and commodities, from a dictionary in the form of the JSON file.

    Attributes
    ----------
    graph
        An arc for each ordered pair of yards.
    train_costs, handling
        Over all days: the cost of a train per arc, and the cost per commodity and arc.
    loads, limits
        Per commodity and per arc: the length on each day, and then the weight on each.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        document = Json(data)
        yards, commodities = list(document["yards"]), list(document["commodities"])
        size = len(yards)
        if size < 2 or not commodities or size**2 * len(commodities) > MAX_VARIABLES:
            raise InputError(
                f"expected 2 yards, a commodity, and at most {MAX_VARIABLES} arcs times commodities"
            )
        self.points = places(document["yards"]) if all("x" in yard for yard in yards) else None
        self.graph = directed(size, np.argwhere(~np.eye(size, dtype=bool)))
        self.most_trains = np.array([yard["max_trains"].integer() for yard in yards])
        self.pairs = np.array(
            [[c[end].position(size, "yards") for end in ("from", "to")] for c in commodities]
        )
        self.hops = np.array([commodity["max_hops"].integer() for commodity in commodities])
        days = len(list(commodities[0]["wagons"]))
        wagons, lengths, weights = (
            np.array([numbers(c[key].value, c[key].place, (days,), least=0) for c in commodities])
            for key in ("wagons", "lengths", "weights")
        )
        costs, *limits = (
            numbers(document[key].value, key, (size, size), least=0)[
                self.graph.tails, self.graph.heads
            ]
            for key in ("train_costs", "max_length", "max_weight")
        )
        if not days or not np.all(limits):
            raise InputError("expected at least one day, and limits on trains above 0")
        self.train_costs, self.loads = days * costs, np.hstack((lengths, weights))
        self.limits = np.column_stack(limits).repeat(days, axis=1)
        per_wagon = np.array([yard["cost"].number(0) for yard in yards])
        self.handling = np.outer(wagons.sum(axis=1), per_wagon[self.graph.tails])


def read(path: Path) -> Instance:
    """Read a JSON file."""
    with naming(path):
        return Instance(read_json(path).value)


def generate(
    seed: int,
    *,
    yards: Annotated[int, "The number of yards."] = 8,
    commodities: Annotated[int, "The number of commodities."] = 14,
    days: Annotated[int, "The number of days."] = 3,
) -> str:
    """Return random yards, and commodities of 5 to 60% of a train that vary by day."""
    if not (2 <= yards <= 300 and 1 <= commodities <= yards * (yards - 1) and 1 <= days <= 366):
        raise InputError(
            "expected 2 to 300 yards, at most one commodity per pair, and 1 to 366 days"
        )
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 500, (yards, 2)).round(1)
    pairs = rng.permutation(np.argwhere(~np.eye(yards, dtype=bool)))[:commodities]
    wagons = np.ceil(
        35 * rng.uniform(0.05, 0.6, (commodities, 1)) * rng.uniform(0.8, 1.2, (commodities, days))
    )
    leaving = np.bincount(pairs[:, 0], minlength=yards)
    document = {
        "yards": [
            {
                "x": x,
                "y": y,
                "cost": int(rng.integers(5, 16)),
                "max_trains": int(own + rng.integers(1, 4)),
            }
            for (x, y), own in zip(points.tolist(), leaving, strict=True)
        ],
        "train_costs": (10 * euclidean(points, points)).round().tolist(),
        "max_length": 700,
        "max_weight": 1600,
        "commodities": [
            {"from": u, "to": v, "max_hops": int(rng.integers(2, 5)), "wagons": own.tolist()}
            | {"lengths": (20 * own).tolist(), "weights": (own * rng.integers(35, 56)).tolist()}
            for (u, v), own in zip(pairs.tolist(), wagons, strict=True)
        ],
    }
    return json.dumps(document) + "\n"
