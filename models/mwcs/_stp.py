"""STP files, as the 11th DIMACS Challenge uses them for connected subgraphs."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import networkx as nx

from bnp.io import Line
from bnp.models._stp import StpReader

_STEINER = "Steiner tree problem, for the model steiner-graph"
_BUDGET = "sets a budget, which mwcs takes as --upper, on the number of nodes of an STP file"


def parse_stp(text: str, ignore: Sequence[str] | None) -> nx.Graph:
    """Return the graph, with a ``profit`` per node; a root is in ``root``."""
    return _Reader(text, nx.Graph(), ignore).read()


class _Reader(StpReader):
    model = "mwcs"
    terminal_keys = ("t",)
    unsupported: ClassVar[Mapping[str, str]] = {
        "b": _BUDGET,
        "budget": _BUDGET,
        "nodeweights": "belongs to a Steiner tree problem; an MWCS has lines 'T v weight'",
        "tp": f"is a prize; this is a prize-collecting {_STEINER}",
        "tr": "is a node that must be chosen; mwcs takes one such node, as 'Root v' or --root",
    }

    def _check_size(self, line: Line, size: int) -> None:
        if size > len(self._content):  # Each node needs a line for its weight.
            cause = f"it is cut short, or a {_STEINER}"
            raise line.error(f"the file is too short for the weights of {size} nodes; {cause}")

    def _edge(self, line: Line) -> None:
        if len(line.words) > 3:
            if line.number(3, "the edge's cost"):
                self._leave_out("edge-costs", line, f"are not supported: this is a {_STEINER}")
            self._check_end(line, 4)
        self._network.add_edge(self._node(line, 1), self._node(line, 2))

    def _terminal(self, line: Line) -> None:
        data = self._network.nodes[node := self._node(line, 1)]
        if len(line.words) == 2:
            raise line.error(f"the terminal has no weight: this is a {_STEINER}")
        if "profit" in data:
            raise line.error(f"node {node} has a weight already")
        data["profit"] = line.number(2, "the node's weight")
        self._check_end(line, 3)
