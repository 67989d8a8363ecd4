"""A validated tree-cover instance."""

from typing import Any, Literal

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.graph import Adjacency, from_networkx
from bnp.hypergraph import Hypergraph, hypergraph
from bnp.io import attribute
from bnp.kernels import Ints, kernel
from bnp.models._maps.geography import FEATURES, geography_of
from bnp.models._maps.source import layer_or_graph
from bnp.models._windows import weight_window
from bnp.models.tree_cover._roads import Junctions, network_to_cover
from bnp.models.tree_cover._streets import Directions, check_directions, street_graph

Median = Literal["weighted", "unweighted"]

MAX_ITEMS = 50_000
_MOST_TOUCHES = 200_000_000  # Of one edge by another. Listing them takes 1.6 GB.


class Instance:
    """A network whose nodes, or else whose edges, are to be covered.

    Parameters
    ----------
    network
        A graph, whose attributes ``lower`` and ``upper`` are the default bounds, or a
        GeoDataFrame of lines.
    lower, upper
        Bounds on the weight of a part. At least one is needed.
    weight, demand
        Names of attributes that all nodes have, or else all edges.
    median
        A part costs the sum of its items' distances in demand to their median, each times the
        item's weight or, if ``unweighted``, once.
    directions
        Whether the two directions of a street in a directed graph or a layer become one edge.
    crs
        The coordinate system, in place of the input's own.
    snap, junctions
        Lines meet within `snap` metres: where one of them ends, or also at shared ``vertices``.

    Attributes
    ----------
    items
        The nodes or edges; `weights`, `demands` and the vertices of `graph` follow their order.
    graph
        Which items touch: the network, or its line graph.
    """

    def __init__(
        self,
        network: nx.Graph,
        lower: float | None = None,
        upper: float | None = None,
        *,
        weight: str = "length",
        demand: str = "traffic",
        median: Median = "weighted",
        directions: Directions = "join",
        crs: Any = None,
        snap: float | None = None,
        junctions: Junctions | None = None,
    ) -> None:
        if median not in ("weighted", "unweighted"):
            raise InputError(f"the median is 'weighted' or 'unweighted', not {median!r}")
        check_directions(directions)
        source, join = layer_or_graph(network, crs), directions == "join"
        network, weight, demand = network_to_cover(
            source, weight, demand, crs=crs, snap=snap, junctions=junctions, join=join
        )
        if not len(network):
            raise InputError("the graph has no nodes")
        if join:
            network = street_graph(network, weight, demand)
        self.network, self.median = network, median
        self.on_edges = _is_on_edges(network, weight, demand)
        if self.on_edges:
            keys = {"keys": True} if network.is_multigraph() else {}
            labelled = [(edge[:-1], edge[-1]) for edge in network.edges(data=True, **keys)]
        else:
            labelled = list(network.nodes(data=True))
        kind = "edge" if self.on_edges else "node"
        self.items = [item for item, _ in labelled]
        self.weights = attribute(labelled, weight, kind, option="--weight", least=0)
        self.demands = attribute(labelled, demand, kind, option="--demand", least=0)
        self.masses = self.weights if median == "weighted" else np.ones(len(labelled))
        self.lower, self.upper = _bounds(network, lower, upper)
        if len(self.items) > MAX_ITEMS:
            raise InputError(f"the graph has {len(self.items)} {kind}s; the limit is {MAX_ITEMS}")
        self.graph = self._line_graph() if self.on_edges else from_networkx(network)

    def describe(self, item: int) -> str:
        """Name an item for a message."""
        if (layer := geography_of(self.network).layer) is not None:
            return f"a stretch of {layer.named(self.network.edges[self.items[item]][FEATURES][:1])}"
        return f"{'edge' if self.on_edges else 'node'} {self.items[item]!r}"

    def _line_graph(self) -> Adjacency:
        position = {node: index for index, node in enumerate(self.network)}
        ends = [list({position[edge[0]], position[edge[1]]}) for edge in self.items]
        incidence = hypergraph(len(position), ends)
        starts = np.zeros(len(ends) + 1, np.int64)
        degrees = np.diff(incidence.vertex_starts)
        if (degrees**2).sum() > _MOST_TOUCHES:
            hub = list(position)[degrees.argmax()]
            raise InputError(f"too many edges touch each other: {degrees.max()} at node {hub!r}")
        neighbours = np.empty((degrees**2).sum(), np.int64)
        _list_touching_edges(incidence, starts, neighbours)
        return Adjacency(starts, neighbours[: starts[-1]])


@kernel
def _list_touching_edges(incidence: Hypergraph, starts: Ints, neighbours: Ints) -> None:
    """Merge for each edge the sorted lists of edges at its two ends. A hub makes millions."""
    edge_starts, ends, vertex_starts, incident = incidence
    count, beyond = 0, len(starts)
    for edge in range(len(starts) - 1):
        tail, head = ends[edge_starts[edge]], ends[edge_starts[edge + 1] - 1]
        left, right = vertex_starts[tail], vertex_starts[head]
        while True:
            at_tail = incident[left] if left < vertex_starts[tail + 1] else beyond
            at_head = incident[right] if right < vertex_starts[head + 1] else beyond
            other = min(at_tail, at_head)
            if other == beyond:
                break
            left, right = left + (at_tail == other), right + (at_head == other)
            if other != edge:
                neighbours[count], count = other, count + 1
        starts[edge + 1] = count


def _is_on_edges(network: nx.Graph, *names: str) -> bool:
    """Choose the side that has more of the attributes; in a tie nodes, unless they have none."""
    sides = network.nodes(data=True), network.edges(data=True)
    keys = [{str(key).strip().lower() for *_, data in side for key in data} for side in sides]
    on_nodes, on_edges = (sum(name.lower() in found for name in names) for found in keys)
    if on_nodes == on_edges == 0:
        return bool(keys[1] - {"id", "source", "target", "key"}) and len(keys[0] - _PLAIN) < 2
    return on_edges > on_nodes


_PLAIN = {"id", "label", "name", "x", "y", "pos", "pos_x", "pos_y", "lon", "lat"}


def _bounds(network: nx.Graph, lower: float | None, upper: float | None) -> tuple[float, float]:
    lower = network.graph.get("lower") if lower is None else lower
    upper = network.graph.get("upper") if upper is None else upper
    if lower is None and upper is None:
        raise InputError("give bounds on the weight of a part with --lower and --upper")
    return weight_window(lower, upper)
