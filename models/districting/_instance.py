"""A validated districting instance."""

from collections.abc import Sequence
from typing import Any, Literal

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError
from bnp.graph import from_networkx
from bnp.io import attribute, integer, numbers
from bnp.kernels import Floats
from bnp.models._maps.geography import geography_of
from bnp.models._maps.source import layer_or_graph
from bnp.models.districting._areas import Adjacency, Islands, network_of
from bnp.models.districting._distances import distances_of

Objective = Literal["distance", "inertia"]

MAX_NODES = 5_000
_USUAL_WEIGHTS = "totpop", "population", "pop", "weight"


class Instance:
    """A graph, or a GeoDataFrame of polygons, to be cut into a number of `districts`.

    Parameters
    ----------
    tolerance
        Each weight of each district lies within this share of its mean. One value, or one per
        weight.
    weight
        Names of the node attributes to balance. By default the graph's attribute ``weights``, a
        list with commas, or else the first that exists of TOTPOP, population, pop and weight.
    distances
        A matrix in the order of the nodes. By default Euclidean, from ``x`` and ``y``, or along
        great circles in kilometres, from longitude and latitude. With polygons or a `crs`, along
        the ellipsoid in kilometres.
    objective
        The sum of each node's distance to its district's centre, or for ``inertia`` of its first
        weight times the squared distance. The centre is the best node of the district.
    crs
        The coordinate system, in place of the input's own.
    snap, adjacency
        Polygons within `snap` metres are adjacent: along a ``boundary``, or also at ``corners``.
    islands
        Polygons that no border joins to the rest are refused, unless they shall ``join`` the
        nearest or stay ``apart``.
    label
        The attribute that names a polygon. By default the index does.

    Attributes
    ----------
    weights, lower, upper
        One column, and one pair of bounds, per weight.
    costs
        One row per centre, one column per node.
    """

    def __init__(
        self,
        network: nx.Graph,
        districts: int,
        *,
        tolerance: ArrayLike = 0.05,
        weight: str | Sequence[str] | None = None,
        distances: ArrayLike | None = None,
        objective: Objective = "distance",
        crs: Any = None,
        snap: float | None = None,
        adjacency: Adjacency | None = None,
        islands: Islands | None = None,
        label: str | None = None,
    ) -> None:
        source = layer_or_graph(network, crs)
        network = network_of(
            source, MAX_NODES, crs=crs, snap=snap, adjacency=adjacency, islands=islands, label=label
        )
        size = len(network)
        if not 0 < size <= MAX_NODES:
            raise InputError(f"the graph has {size} nodes; it needs 1 to {MAX_NODES}")
        if objective not in ("distance", "inertia"):
            raise InputError(f"the objective is 'distance' or 'inertia', not {objective!r}")
        self.network, self.labels, self.objective = network, list(network), objective
        self.districts = integer(districts, "the number of districts", least=1)
        self.names = weight_names(network, weight)
        self.weights = np.column_stack([_weights(network, name) for name in self.names])
        shares = np.squeeze(tolerance)
        shares = numbers(shares, "the tolerance", (len(self.names),), least=0)
        means = self.weights.sum(axis=0) / self.districts
        self.lower, self.upper = (means * (1 - shares)).clip(0), means * (1 + shares)
        if distances is None:
            self.distances = distances_of(network)
        else:
            self.distances = numbers(distances, "the matrix of distances", (size, size), least=0)
        self.costs = self.distances
        if objective == "inertia":
            self.costs = self.distances**2
            self.costs *= self.weights[:, 0]
        self.graph = from_networkx(network)


def weight_names(network: nx.Graph, given: str | Sequence[str] | None) -> list[str]:
    """Return the attributes to balance: those `given`, the graph's own, or a usual one."""
    if given := given or network.graph.get("weights"):
        lists = given if isinstance(given, list | tuple) else [given]
        return [name.strip() for names in lists for name in str(names).split(",")]
    present = {str(key).lower() for _, data in network.nodes(data=True) for key in data}
    return [next((name for name in _USUAL_WEIGHTS if name in present), "population")]


def _weights(network: nx.Graph, name: str) -> Floats:
    if (layer := geography_of(network).layer) is not None:
        return layer.numbers(name, "--weight")
    return attribute(network.nodes(data=True), name, option="--weight", least=0)
