"""Reads STP files and graph files."""

from functools import partial
from pathlib import Path
from typing import Annotated

from bnp.io import point_out, read_graph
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
    prize: Annotated[str | None, "The nodes' attribute (default: prize)."] = None,
    nodes: NodeTable = None,
    ignore: Ignored = None,
) -> Instance:
    """Read an instance, in the format that the file's content shows."""
    with reading(path, "steiner-graph"):
        network = read_graph(
            path, nodes, otherwise=partial(parse_stp, ignore=ignore), ignore=ignore
        )
        root = str(network.graph["root"]) if "root" in network.graph else None
        instance = Instance(network, terminal or (), root=root, cost=cost, prize=prize)
        if not instance.is_terminal.any() and not instance.prizes.any():
            point_out("there is no terminal and no prize; name some with --terminal or --prize")
        return instance
