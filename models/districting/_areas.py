"""The network of a layer of polygons, or of a graph."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, Literal

import networkx as nx

from bnp import InputError
from bnp.io import shown
from bnp.models._files import check_choice, refuse_options
from bnp.models._maps.geography import remember, with_crs

if TYPE_CHECKING:
    from bnp.models._maps.layer import Layer

Adjacency = Literal["boundary", "corners"]
Islands = Literal["join", "apart"]


def network_of(
    source: "Layer | nx.Graph",
    most_polygons: int,
    *,
    crs: Any,
    snap: float | None,
    adjacency: Adjacency | None,
    islands: Islands | None,
    label: str | None,
    ignore: list[str] | None = None,
) -> nx.Graph:
    """Return the network. That of a layer has a node for each polygon, in their order."""
    if isinstance(source, nx.Graph):
        own = {"snap": snap, "adjacency": adjacency, "islands": islands, "label": label}
        refuse_options("a graph, but only to a layer of polygons", **own)
        return with_crs(source, crs)
    from bnp.models._maps import polygons

    check_choice("adjacency", adjacency, Adjacency)
    check_choice("islands", islands, Islands)
    layer = source.only(polygons.POLYGONS, "polygons", ignore)
    if len(layer.frame) > most_polygons:
        raise InputError(f"the layer has {len(layer.frame)} polygons; the limit is {most_polygons}")
    labels = _labels(layer, label)
    touching = polygons.adjacency(layer, snap, adjacency == "corners", islands)
    network = nx.Graph()
    network.add_nodes_from(zip(labels, layer.records(), strict=True))
    network.add_edges_from((labels[first], labels[second]) for first, second in touching.edges)
    remember(network, crs=layer.frame.crs, layer=layer, files=layer.files)
    return network


def _labels(layer: "Layer", column: str | None) -> list[Any]:
    """Labels from a file are text, and those of a GeoDataFrame are its own."""
    labels = layer.frame.index.tolist() if column is None else layer.values(column, "--label")
    if layer.files or not all(isinstance(own, str | int | tuple) for own in labels):
        labels = [str(own) for own in labels]
    rows = defaultdict(list)
    for row, own in enumerate(labels):
        rows[own].append(row)
    if repeated := [own for own in rows if len(rows[own]) > 1]:
        raise InputError(
            f"{layer.named(rows[repeated[0]])} have the same label, {shown(repeated[0])}; "
            "choose an attribute that tells them apart with --label"
        )
    return labels
