"""A validated routing instance, and its reader."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from bnp import InputError
from bnp.graph import directed
from bnp.io import Json, integer, naming, read_json
from bnp.kernels import Bools, Floats

MAX_VARIABLES = 50_000_000


class Instance:
    """Nodes, arcs, demands and sites, from a dictionary in the form of the JSON file.

    Parameters
    ----------
    budget
        The most sites to open, in place of the data's.
    max_paths
        Let each demand flow continuously on at most this many paths, instead of as whole vehicles.
    least_budget
        Minimise the number of sites instead of the routing cost.

    Attributes
    ----------
    covers, always_covered
        Which arcs each site covers, and which arcs need none.
    points, discs
        Rows of x and y for the nodes, and of x, y and radius for the sites; NaN where not given.
    """

    def __init__(
        self,
        data: Mapping[str, Any],
        *,
        budget: int | None = None,
        max_paths: int | None = None,
        least_budget: bool = False,
    ) -> None:
        document = Json(data)
        nodes, arcs, demands, sites = (
            list(document[k]) for k in ("nodes", "arcs", "demands", "sites")
        )
        self.graph = directed(len(nodes), [_ends(arc, len(nodes)) for arc in arcs])
        self.costs = np.array([arc["cost"].number(0) for arc in arcs])
        self.capacities = np.array([arc["capacity"].number(0) for arc in arcs])
        self.pairs = np.array([_ends(demand, len(nodes)) for demand in demands], int).reshape(-1, 2)
        self.max_paths = None if max_paths is None else integer(max_paths, "--max-paths", least=1)
        amounts = (d["amount"].number(0) if max_paths else d["amount"].integer() for d in demands)
        self.amounts: Floats = np.fromiter(amounts, float)
        copies = self.max_paths * len(demands) if self.max_paths else self.amounts.sum()
        if max(copies, len(sites)) * max(len(arcs), len(nodes)) > MAX_VARIABLES:
            raise InputError(f"paths or sites times arcs exceed the limit of {MAX_VARIABLES}")

        self.points = _columns(nodes, ("x", "y"))
        self.discs = _columns(sites, ("x", "y", "radius"))
        self.always_covered = _marks(document.get("always_covered", []), len(arcs))
        self.covers: Bools = np.zeros((len(sites), len(arcs)), bool)
        for row, site in zip(self.covers, sites, strict=True):
            row[:] = (
                _marks(site["covers"], len(arcs)) if "covers" in site else self._within(site, nodes)
            )
        self.least_budget = least_budget
        if least_budget:
            self.budget = len(sites)
        elif budget is None:
            self.budget = document["budget"].integer()
        else:
            self.budget = integer(budget, "--budget")

    def _within(self, site: Json, nodes: list[Json]) -> Bools:
        """A disc is convex, so it holds an arc if it holds both ends."""
        for node in np.flatnonzero(np.isnan(self.points).any(axis=1))[:1]:
            raise InputError(f"{site.place} has no 'covers', so {nodes[node].place} needs x and y")
        centre, radius = (site["x"].number(), site["y"].number()), site["radius"].number(0)
        inside = np.hypot(*(self.points - centre).T) <= radius * (1 + 1e-12)
        return inside[self.graph.tails] & inside[self.graph.heads]


def read(
    path: Path,
    *,
    budget: Annotated[int | None, "The most sites to open (default: the file's)."] = None,
    max_paths: Annotated[
        int | None, "Continuous flow on at most this many paths per demand."
    ] = None,
    least_budget: Annotated[bool, "Find the least budget that works, not the least cost."] = False,
) -> Instance:
    """Read a JSON file."""
    with naming(path):
        data = read_json(path).value
        return Instance(data, budget=budget, max_paths=max_paths, least_budget=least_budget)


def _ends(item: Json, size: int) -> tuple[int, int]:
    return item["from"].position(size, "nodes"), item["to"].position(size, "nodes")


def _marks(positions: Json, size: int) -> Bools:
    marks = np.zeros(size, bool)
    marks[[arc.position(size, "arcs") for arc in positions]] = True
    return marks


def _columns(items: list[Json], keys: tuple[str, ...]) -> Floats:
    rows = [[item[key].number() if key in item else np.nan for key in keys] for item in items]
    return np.array(rows, float).reshape(-1, len(keys))
