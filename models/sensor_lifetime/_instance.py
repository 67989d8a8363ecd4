"""A validated sensor network, its reader and its generator."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from bnp import InputError
from bnp.graph import components, undirected
from bnp.io import Json, naming, read_json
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


def read(path: Path) -> Instance:
    """Read a JSON file."""
    with naming(path):
        return Instance(read_json(path).value)


def generate(
    seed: int,
    *,
    sensors: Annotated[int, "The number of sensors."] = 100,
    targets: Annotated[int, "The number of targets."] = 15,
    bases: Annotated[int, "The number of base stations."] = 2,
    sensing_radius: Annotated[float, "In a field of 500 by 500."] = 100,
    radio_radius: Annotated[float, "In the same field."] = 125,
) -> str:
    """Return uniform points, drawn again until a cover exists."""
    counts = {"sensors": sensors, "targets": targets, "bases": bases}
    rng = np.random.default_rng(seed)
    if not all(1 <= count <= MAX_ITEMS for count in counts.values()):
        raise InputError(f"expected 1 to {MAX_ITEMS} sensors, targets and bases")
    for _ in range(1 + 200_000 // (sensors + targets) // (1 + sensors // 100)):
        drawn = {
            key: rng.uniform(0, 500, (count, 2)).round(2).tolist() for key, count in counts.items()
        }
        data: dict[str, Any] = {
            key: [{"x": x, "y": y} for x, y in own] for key, own in drawn.items()
        }
        data |= {"sensing_radius": sensing_radius, "radio_radius": radio_radius}
        if Instance(data).sees.any(axis=1).all():
            return json.dumps(data) + "\n"
    raise InputError("no draw had a cover; give more sensors or larger radii")
