"""A validated toll-pricing instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bnp import InputError
from bnp.io import Json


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
