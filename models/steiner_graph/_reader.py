"""Reads STP files and graph files."""

from functools import partial
from pathlib import Path
from typing import Annotated

from bnp.io import read_graph
from bnp.models._files import Ignored, NodeTable
from bnp.models._formats import reading
from bnp.models.steiner_graph._instance import Instance
from bnp.models.steiner_graph._stp import parse_stp


def read(
    path: Path,
    *,
    terminal: Annotated[
        list[str] | None, "A terminal beside those of the file; may be repeated."
    ] = None,
    cost: Annotated[str | None, "The edges' attribute (default: cost, weight or length)."] = None,
    unit_costs: Annotated[bool, "Each edge costs 1, whatever its attributes."] = False,
    prize: Annotated[str | None, "The nodes' attribute (default: prize)."] = None,
    nodes: NodeTable = None,
    ignore: Ignored = None,
) -> Instance:
    """Read an instance, in the format that the file's content shows."""
    with reading(path, "steiner-graph"):
        network = read_graph(
            path, nodes, otherwise=partial(parse_stp, ignore=ignore), ignore=ignore
        )
        if network.graph.get("root") is not None:  # The labels of a file are strings.
            network.graph["root"] = str(network.graph["root"])
        return Instance(network, terminal, cost=cost, prize=prize, unit_costs=unit_costs)
