"""The network of a layer of roads, or of a graph."""

from typing import TYPE_CHECKING, Any, Literal

import networkx as nx

from bnp.models._files import check_choice, refuse_options
from bnp.models._maps.geography import with_crs

if TYPE_CHECKING:
    from bnp.models._maps.layer import Layer

Junctions = Literal["ends", "vertices"]


def network_to_cover(
    source: "Layer | nx.Graph",
    weight: str,
    demand: str,
    *,
    crs: Any,
    snap: float | None,
    junctions: Junctions | None,
    join: bool,
    ignore: list[str] | None = None,
) -> tuple[nx.Graph, str, str]:
    """Return the network, and the attributes in which it has the weights and the demands."""
    if isinstance(source, nx.Graph):
        refuse_options("a graph, but only to a layer of lines", snap=snap, junctions=junctions)
        return with_crs(source, crs), weight, demand
    from bnp.models._maps.roads import road_network

    check_choice("junctions", junctions, Junctions)
    at_vertices = junctions == "vertices"
    network = road_network(
        source,
        weight=weight,
        demand=demand,
        snap=snap,
        at_vertices=at_vertices,
        join=join,
        ignore=ignore,
    )
    return network, "weight", "demand"
