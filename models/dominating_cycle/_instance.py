"""The instance, and its reader."""

from pathlib import Path

import networkx as nx

from bnp.graph import from_networkx
from bnp.io import read_graph
from bnp.models._dimacs import parse_dimacs
from bnp.models._files import NodeTable


class Instance:
    """A graph; loops, repeated edges and directions are ignored."""

    def __init__(self, network: nx.Graph) -> None:
        self.network, self.labels, self.graph = network, list(network), from_networkx(network)


def read(
    path: Path,
    *,
    nodes: NodeTable = None,
) -> Instance:
    """Read a DIMACS file, or any other graph file."""
    return Instance(read_graph(path, nodes, otherwise=parse_dimacs))
