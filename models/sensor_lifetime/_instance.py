"""A validated sensor network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bnp import InputError
from bnp.graph import components, undirected
from bnp.io import Json
from bnp.models._geometry import euclidean, places

MAX_ITEMS = 10_000


class Instance:
    """Sensors with batteries, targets and bases, from a dictionary in the form of the JSON file.

    Attributes
    ----------
    graph
        Radio links among the sensors and a last vertex, `root`, that stands for all bases.
    sees
        For each target, the sensors that see it and can reach a base.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        document = Json(data)
        self.sensors, self.targets, self.bases = (
            places(document[k]) for k in ("sensors", "targets", "bases")
        )
        if (
            not len(self.targets)
            or max(map(len, (self.sensors, self.targets, self.bases))) > MAX_ITEMS
        ):
            raise InputError(f"expected at least one target, and at most {MAX_ITEMS} of each kind")
        self.batteries = np.array(
            [s.get("battery", 1).number(0) for s in document["sensors"]], float
        )
        self.sensing, self.radio = (
            document[k].number(0) for k in ("sensing_radius", "radio_radius")
        )
        self.root, reach = len(self.sensors), self.radio * (1 + 1e-12)
        at_base = (euclidean(self.sensors, self.bases) <= reach).any(axis=1)
        links = np.column_stack((euclidean(self.sensors, self.sensors) <= reach, at_base))
        self.graph = undirected(self.root + 1, np.argwhere(links))
        labels = components(self.graph, np.append(self.batteries > 0, True))
        self.sees = euclidean(self.targets, self.sensors) <= self.sensing * (1 + 1e-12)
        self.sees &= labels[:-1] == labels[-1]
