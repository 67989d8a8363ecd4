"""Reads a network from a graph file, from TNTP, or from a layer of roads."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from bnp.io import parse_graph
from bnp.models._files import Crs, Ignored, LayerName, refuse_options
from bnp.models._formats import reading
from bnp.models._maps.geography import remember, resolved
from bnp.models._maps.source import read_layer_or_text
from bnp.models.tree_cover._instance import Instance, Median
from bnp.models.tree_cover._roads import Junctions, network_to_cover
from bnp.models.tree_cover._streets import Directions, check_directions, streets
from bnp.models.tree_cover._tntp import tntp_network
from bnp.models.tree_cover._tntp_format import is_tntp


def read(
    path: Path,
    *,
    lower: Annotated[float | None, "Least weight of a part (default: the graph's, or 0)."] = None,
    upper: Annotated[float | None, "Greatest weight of a part (default: the graph's)."] = None,
    weight: Annotated[str, "The attribute of nodes or edges that is bounded."] = "length",
    demand: Annotated[str, "The attribute that should be alike within a part."] = "traffic",
    median: Annotated[Median, "Whether deviations in demand count by weight."] = "weighted",
    nodes: Annotated[Path | None, "The nodes, if the file is a table of edges or TNTP."] = None,
    flows: Annotated[Path | None, "TNTP: the flows (default: the file beside it)."] = None,
    centroids: Annotated[int | None, "TNTP: leave out nodes 1 to this (default: zones)."] = None,
    directions: Annotated[Directions, "join: a street's two directions are one edge."] = "join",
    layer: LayerName = None,
    crs: Crs = None,
    snap: Annotated[float | None, "Lines within so many metres meet (default: 0.2)."] = None,
    junctions: Annotated[Junctions | None, "Where lines meet (default: ends)."] = None,
    ignore: Ignored = None,
) -> Instance:
    """Read a network."""
    joins: dict[str, Any] = {
        "join": partial(streets, weight=weight, demand=demand),
        "apart": list,
        "listed": None,
    }
    with reading(path, "tree-cover"):
        check_directions(directions)
        join = directions == "join"
        source = read_layer_or_text(Path(path), layer, crs)
        if not isinstance(source, str):
            refuse_options("a layer", nodes=nodes, flows=flows, centroids=centroids)
        elif is_tntp(source):
            source = tntp_network(
                source,
                Path(path),
                needed=(weight, demand),
                flows=flows and Path(flows),
                nodes=nodes and Path(nodes),
                centroids=centroids,
                join=join,
                ignore=ignore,
            )
        else:
            refuse_options("a file that is not TNTP", flows=flows, centroids=centroids)
            source = parse_graph(source, nodes, join=joins[directions], ignore=ignore)
            remember(source, files=resolved(path, nodes))
        network, weight, demand = network_to_cover(
            source,
            weight,
            demand,
            crs=crs,
            snap=snap,
            junctions=junctions,
            join=join,
            ignore=ignore,
        )
        return Instance(network, lower, upper, weight=weight, demand=demand, median=median)
