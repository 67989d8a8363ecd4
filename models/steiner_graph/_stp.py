"""STP files of the Steiner problem in graphs and of its prize-collecting variants."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import networkx as nx

from bnp.io import Line
from bnp.models._stp import StpReader

_MWCS = "this is a maximum-weight connected subgraph problem, for the model mwcs"
_BUDGET = "sets a budget, which steiner-graph does not support"
# A node that no line names takes memory but no text, so a short file could ask for any amount.
_MOST_UNNAMED_NODES = 100_000


def parse_stp(text: str, ignore: Sequence[str] | None) -> nx.Graph:
    """Return the graph, with ``cost`` on edges and ``terminal`` or ``prize`` on nodes."""
    return _Reader(text, nx.MultiGraph(), ignore).read()


class _Reader(StpReader):
    model = "steiner-graph"
    terminal_keys = "t", "tp"
    unsupported: ClassVar[Mapping[str, str]] = {
        "b": _BUDGET,
        "budget": _BUDGET,
        "nodeweights": "gives costs to nodes, and steiner-graph takes costs on edges",
    }

    def _check_size(self, line: Line, size: int) -> None:
        if size > 2 * len(self._content) + _MOST_UNNAMED_NODES:
            raise line.error(f"the file is too short for a graph of {size} nodes")

    def _edge(self, line: Line) -> None:
        ends = self._node(line, 1), self._node(line, 2)
        if len(line.words) == 3:
            raise line.error(f"the edge has no cost; if none has, {_MWCS}")
        self._network.add_edge(*ends, cost=line.number(3, "the edge's cost", least=0))
        self._check_end(line, 4)

    def _terminal(self, line: Line) -> None:
        data = self._network.nodes[node := self._node(line, 1)]
        if "terminal" in data or "prize" in data:
            raise line.error(f"node {node} is listed twice")
        if line.words[0].lower() == "tp":
            data["prize"] = line.number(2, "the prize", least=0)
            self._check_end(line, 3)
        elif len(line.words) > 2:
            raise line.error(f"the terminal has a weight: a prize is 'TP v prize', or else {_MWCS}")
        else:
            data["terminal"] = True
