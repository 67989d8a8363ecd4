"""Random meshes, after section 7.1 of the thesis."""

import json
from typing import Annotated, Any, Literal

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.kernels import Bools, Floats
from bnp.models._geometry import euclidean

_WIDTH_KM = 100.0
_PRESETS: dict[str, dict[str, Any]] = {
    "small": {
        "ratio": 1.2,
        "nodes": 6,
        "skyports": 2,
        "sites": 4,
        "demands": 7,
        "site_radius": 1.6,
    },
    "dallas": {
        "ratio": 1.0,
        "nodes": 21,
        "skyports": 8,
        "sites": 5,
        "demands": 25,
        "site_radius": 1.0,
    },
}


def generate(
    seed: int,
    *,
    preset: Annotated[Literal["small", "dallas"], "Gives the defaults of the next six."] = "small",
    ratio: Annotated[float | None, "Height of the map over its width of 100 km."] = None,
    nodes: Annotated[int | None, "Nodes in a row."] = None,
    skyports: Annotated[int | None, "Cells in a row that have a skyport each."] = None,
    sites: Annotated[int | None, "Cells in a row that have sites."] = None,
    demands: Annotated[int | None, "Vehicles, between random skyports."] = None,
    site_radius: Annotated[float | None, "A site's radius, in widths of its cell."] = None,
    skyport_radius: Annotated[float, "A skyport's radius, in widths of its cell."] = 0.5,
    sites_per_cell: Annotated[int, "Sites in each cell."] = 1,
    capacity: Annotated[
        list[int] | None, "A capacity to draw; repeat it (default: 1, 2, 3)."
    ] = None,
    budget: Annotated[
        int | None, "The budget (default: enough to cover all coverable arcs)."
    ] = None,
) -> str:
    """Return the JSON of an instance."""
    given = {"ratio": ratio, "nodes": nodes, "skyports": skyports, "sites": sites}
    given |= {"demands": demands, "site_radius": site_radius}
    size: dict[str, Any] = _PRESETS[preset] | {
        key: value for key, value in given.items() if value is not None
    }
    ranges = {
        "ratio": (0.1, 10),
        "nodes": (2, 200),
        "skyports": (2, size["nodes"]),
        "sites": (1, 40),
    }
    ranges |= {"demands": (0, 10_000), "site_radius": (0, 100), "skyport_radius": (0, 100)}
    ranges |= {"sites_per_cell": (1, 10), "capacity": (0, 10**9), "budget": (0, 10**9)}
    values = size | {"skyport_radius": skyport_radius, "sites_per_cell": sites_per_cell}
    values |= {"capacity": min(capacity or [1]), "budget": budget or 0}
    for name, (least, most) in ranges.items():
        if not least <= values[name] <= most:
            raise InputError(f"--{name.replace('_', '-')} must lie between {least} and {most}")

    rng, step = np.random.default_rng(seed), _WIDTH_KM / (size["nodes"] - 1)
    mesh = nx.grid_2d_graph(size["nodes"], max(2, round(size["nodes"] * size["ratio"])))
    points = (step * np.array(mesh.nodes)).round(3)
    edges = np.array(nx.convert_node_labels_to_integers(mesh).edges)
    arcs = np.column_stack((edges, edges[:, ::-1])).reshape(-1, 2)
    costs = (step * rng.uniform(1, 1.2, len(edges))).round(2).repeat(2)
    capacities = rng.choice(capacity or [1, 2, 3], len(edges)).repeat(2)

    def covers(centres: Floats, radius: float) -> Bools:
        return np.asarray((euclidean(centres, points) <= radius)[:, arcs].all(axis=2))

    spots = _in_cells(rng, points, size["skyports"], size["ratio"], 1)
    ports = np.unique(euclidean(spots, points).argmin(axis=1))
    centres = _in_cells(rng, points, size["sites"], size["ratio"], sites_per_cell)
    radius = round(size["site_radius"] * _WIDTH_KM / size["sites"], 3)
    always = covers(points[ports], skyport_radius * _WIDTH_KM / size["skyports"]).any(axis=0)
    covered = covers(centres, radius)
    trips = [rng.choice(ports, 2, replace=len(ports) < 2) for _ in range(size["demands"])]
    pairs, amounts = np.unique(np.reshape(trips, (-1, 2)).astype(int), axis=0, return_counts=True)
    document = {
        "nodes": [{"x": x, "y": y} for x, y in points.tolist()],
        "arcs": [
            {"from": u, "to": v, "cost": cost, "capacity": most}
            for (u, v), cost, most in zip(
                arcs.tolist(), costs.tolist(), capacities.tolist(), strict=True
            )
        ],
        "demands": [
            {"from": u, "to": v, "amount": amount}
            for (u, v), amount in zip(pairs.tolist(), amounts.tolist(), strict=True)
        ],
        "sites": [
            {"x": x, "y": y, "radius": radius, "covers": np.flatnonzero(row).tolist()}
            for (x, y), row in zip(centres.tolist(), covered, strict=True)
        ],
        "always_covered": np.flatnonzero(always).tolist(),
        "budget": _greedy_cover(covered & ~always) if budget is None else budget,
    }
    return json.dumps(document) + "\n"


def _in_cells(
    rng: np.random.Generator, points: Floats, across: int, ratio: float, each: int
) -> Floats:
    shape = np.array([across, max(1, round(across * ratio))])
    cells = np.indices(shape.tolist()).reshape(2, -1).T.repeat(each, axis=0)
    return ((cells + rng.uniform(0.2, 0.8, cells.shape)) * points.max(axis=0) / shape).round(3)


def _greedy_cover(covers: Bools) -> int:
    count = 0
    while covers.any():
        covers, count = covers & ~covers[covers.sum(axis=1).argmax()], count + 1
    return count
