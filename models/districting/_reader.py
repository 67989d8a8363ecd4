"""Reads territory files, graph files and layers of polygons, and a matrix of distances."""

from functools import partial
from pathlib import Path
from typing import Annotated

import networkx as nx

from bnp import InputError
from bnp.io import Line, is_ignored, parse_graph, point_out
from bnp.models._files import Crs, Ignored, LayerName, NodeTable, refuse_options
from bnp.models._formats import reading
from bnp.models._maps.geography import remember, resolved
from bnp.models._maps.source import read_layer_or_text
from bnp.models.districting._areas import Adjacency, Islands, network_of
from bnp.models.districting._instance import MAX_NODES, Instance, Objective, weight_names
from bnp.models.districting._matrix import read_matrix
from bnp.models.districting._territory import parse_territory

_TOLERANCE = 0.05
"""The usual one in territory design."""
_PUBLISHED_WIDTH = 5  # Two whole numbers, and three tolerances.


def read(
    path: Path,
    *,
    districts: Annotated[int | None, "The number of districts (default: the file's)."] = None,
    tolerance: Annotated[
        list[float] | None,
        "Share around the mean, once or per weight (default: the file's, or 0.05).",
    ] = None,
    weight: Annotated[list[str] | None, "A node attribute to balance; may be repeated."] = None,
    distances: Annotated[Path | None, "A CSV matrix, in the order of the nodes."] = None,
    objective: Annotated[Objective, "inertia: first weight times squared distance."] = "distance",
    nodes: NodeTable = None,
    layer: LayerName = None,
    crs: Crs = None,
    snap: Annotated[float | None, "Polygons within so many metres touch (default: 0.2)."] = None,
    adjacency: Annotated[Adjacency | None, "What neighbours share (default: boundary)."] = None,
    islands: Annotated[Islands | None, "Join islands to the nearest polygon, or not."] = None,
    label: Annotated[str | None, "The attribute that names a polygon (default: its id)."] = None,
    ignore: Ignored = None,
) -> Instance:
    """Read an instance."""
    with reading(path, "districting"):
        source = read_layer_or_text(Path(path), layer, crs)
        if isinstance(source, str):
            territory = partial(parse_territory, ignore=ignore)
            source = parse_graph(source, nodes, otherwise=territory, ignore=ignore)
            remember(source, files=resolved(path, nodes))
        else:
            refuse_options("a layer", nodes=nodes)
        network = network_of(
            source,
            MAX_NODES,
            crs=crs,
            snap=snap,
            adjacency=adjacency,
            islands=islands,
            label=label,
            ignore=ignore,
        )
        count = network.graph.get("districts") if districts is None else districts
        if count is None:
            raise InputError("give the number of districts with --districts")
        return Instance(
            network,
            count,
            tolerance=tolerance or _file_tolerances(network, weight, ignore),
            weight=weight,
            distances=read_matrix(distances, list(network)) if distances else None,
            objective=objective,
        )


def _file_tolerances(
    network: nx.Graph, weights: list[str] | None, ignore: list[str] | None
) -> list[float]:
    """Return the tolerances of a territory file for the chosen weights, or else the default."""
    line = network.graph.get("tolerance_line")
    if not isinstance(line, Line) or is_ignored("tolerances", ignore):
        return [_TOLERANCE]
    shares = network.graph["tolerances"]
    first, *others = shares.values()
    # In a sixth of the published files the first was lowered later. Their optima are for 0.05.
    if first < _TOLERANCE and others == [_TOLERANCE] * 2 and len(line.words) == _PUBLISHED_WIDTH:
        point_out(
            f"line {line.line}: the first tolerance is {first:g}, but {_TOLERANCE} is used, as in "
            "the published results on such files; choose another with --tolerance"
        )
        return [_TOLERANCE]
    return [shares.get(name.lower(), _TOLERANCE) for name in weight_names(network, weights)]
