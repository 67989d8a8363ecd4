"""A validated blocking instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bnp import InputError
from bnp.graph import directed
from bnp.io import Json, numbers
from bnp.models._geometry import places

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
        self.hops = np.array(
            [min(commodity["max_hops"].integer(), size) for commodity in commodities]
        )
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
