"""A validated instance."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import attribute, point_out
from bnp.kernels import Floats

_COST_NAMES = "cost", "weight", "length"
_MARKS = dict.fromkeys(("1", "1.0", "true", "yes"), True)
_MARKS |= dict.fromkeys(("0", "0.0", "false", "no", ""), False)


class Instance:
    """An undirected graph, in which a tree pays for its edges and for the prizes that it misses.

    Parameters
    ----------
    terminals, root
        Nodes that the tree must hold, beside those whose attribute ``terminal`` is true.
    cost
        The edge attribute: by default the first of ``cost``, ``weight`` and ``length`` that occurs.
        If the edges have no attributes, each costs 1.
    prize
        The node attribute, by default ``prize``. A node without it has none.
    """

    def __init__(
        self,
        network: nx.Graph,
        terminals: Iterable[Hashable] = (),
        *,
        root: Hashable | None = None,
        cost: str | None = None,
        prize: str | None = None,
    ) -> None:
        if not isinstance(network, nx.Graph) or network.is_directed():
            raise InputError("expected an undirected graph of NetworkX; see its to_undirected()")
        if not len(network):
            raise InputError("the graph has no nodes")
        self.network, self.labels, edges = network, list(network), list(network.edges(data=True))
        positions = {label: position for position, label in enumerate(self.labels)}
        self.ends = np.array([(positions[u], positions[v]) for u, v, _ in edges], np.int64)
        self.ends = self.ends.reshape(-1, 2)
        self.costs = _costs([((u, v), data) for u, v, data in edges], cost)
        self.prizes = _prizes(network, prize)
        self.is_terminal = np.array([_is_marked(*node) for node in network.nodes(data=True)])
        for kind, labels in ("terminal", terminals), ("root", () if root is None else [root]):
            for label in labels:
                if label not in network:
                    raise InputError(f"the {kind} {label!r} is not a node")
                self.is_terminal[positions[label]] = True
        if any(_value(data, "cost") is not None for _, data in network.nodes(data=True)):
            if (prize or "").lower() != "cost":
                point_out("nodes have a 'cost', but steiner-graph counts only the costs of edges")


def _costs(edges: list[tuple[Any, Mapping[Any, Any]]], name: str | None) -> Floats:
    present = {str(key).strip().lower() for key in {key for _, data in edges for key in data}}
    if name is None and not present:
        return np.ones(len(edges))
    name = name or next((own for own in _COST_NAMES if own in present), _COST_NAMES[0])
    return attribute(edges, name, "edge", option="--cost", least=0)


def _prizes(network: nx.Graph, name: str | None) -> Floats:
    nodes, prizes = list(network.nodes(data=True)), np.zeros(len(network))
    given = [i for i, (_, data) in enumerate(nodes) if _value(data, name or "prize") is not None]
    if name and not given:
        raise InputError(f"no node has the attribute {name!r}, which --prize names")
    prizes[given] = attribute([nodes[i] for i in given], name or "prize", least=0)
    return prizes


def _is_marked(label: Hashable, data: Mapping[Any, Any]) -> bool:
    if (value := _value(data, "terminal")) is None:
        return False
    if (mark := _MARKS.get(str(value).strip().lower())) is None:
        raise InputError(f"'terminal' of node {label!r} is {str(value)[:40]!r}, not true or false")
    return mark


def _value(data: Mapping[Any, Any], name: str) -> Any:
    """Return an attribute in any letter case, or None; an empty cell is none."""
    found = (own for key, own in data.items() if str(key).strip().lower() == name.lower())
    value = next(found, None)
    return None if isinstance(value, str) and not value.strip() else value
