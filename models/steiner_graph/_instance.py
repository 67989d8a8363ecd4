"""A validated instance."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import attribute, point_out
from bnp.kernels import Floats

_COST_NAMES = "cost", "weight", "length"
_STRUCTURE = {"source", "target", "key"}  # Node-link JSON leaves these among the attributes.
_MARKS = dict.fromkeys(("1", "1.0", "true", "yes"), True)
_MARKS |= dict.fromkeys(("0", "0.0", "false", "no", ""), False)


class Instance:
    """An undirected graph, in which a tree pays for its edges and for the prizes that it misses.

    Parameters
    ----------
    terminals, root
        Nodes that the tree must hold, beside those whose attribute ``terminal`` is true and
        the one that the graph's attribute ``root`` names.
    cost
        The edge attribute: by default the first of ``cost``, ``weight`` and ``length`` that occurs.
        If the edges have no attributes, each costs 1.
    prize
        The node attribute, by default ``prize``. A node without it has none.
    unit_costs
        Each edge costs 1, whatever its attributes.
    """

    def __init__(
        self,
        network: nx.Graph,
        terminals: Iterable[Hashable] | None = (),
        *,
        root: Hashable | None = None,
        cost: str | None = None,
        prize: str | None = None,
        unit_costs: bool = False,
    ) -> None:
        if not isinstance(network, nx.Graph) or network.is_directed():
            raise InputError("expected an undirected graph of NetworkX; see its to_undirected()")
        if not len(network):
            raise InputError("the graph has no nodes")
        _check_names(cost, prize, unit_costs)
        self.network, self.labels = network, list(network)
        edges = list(iter(network.edges(data=True)))  # The view finds its length by a further pass.
        positions = {label: position for position, label in enumerate(self.labels)}
        self.ends = np.array([(positions[u], positions[v]) for u, v, _ in edges], np.int64)
        self.ends = self.ends.reshape(-1, 2)
        self.costs = np.ones(len(edges))
        if not unit_costs:
            self.costs = _costs([((u, v), data) for u, v, data in edges], cost)
        nodes = _Nodes(network)
        self.prizes, self.is_terminal = _prizes(nodes, prize), np.full(len(network), False)
        for position, value in nodes.values("terminal").items():
            self.is_terminal[position] = _is_marked(self.labels[position], value)
        roots = [own for own in (root, network.graph.get("root")) if own is not None]
        for kind, labels in ("terminal", _listed(terminals)), ("root", roots):
            for label in labels:
                if label not in network:
                    raise InputError(f"the {kind} {label!r} is not a node")
                self.is_terminal[positions[label]] = True
        if nodes.values("cost") and (prize or "").lower() != "cost":
            point_out("nodes have a 'cost', but steiner-graph counts only the costs of edges")
        if not self.is_terminal.any() and not self.prizes.any():
            point_out(
                "there is no terminal and no prize; name some with --terminal or --prize "
                "(in Python, terminals= or prize=)"
            )


class _Nodes:
    """The nodes' attributes. Each distinct key is put into lower case once, not once per node."""

    def __init__(self, network: nx.Graph) -> None:
        self.items = list(network.nodes(data=True))
        self._keys = {key for _, data in self.items for key in data}

    def values(self, name: str) -> dict[int, Any]:
        """Return an attribute in any letter case, by position. An empty cell is left out."""
        keys = {key for key in self._keys if str(key).strip().lower() == name.lower()}
        found = {}
        for position, (_, data) in enumerate(self.items if keys else ()):
            if not keys.isdisjoint(data):
                value = next(data[key] for key in data if key in keys)
                if value is not None and not (isinstance(value, str) and not value.strip()):
                    found[position] = value
        return found


def _check_names(cost: object, prize: object, unit_costs: object) -> None:
    for option, name, kind in ("cost", cost, "edge"), ("prize", prize, "node"):
        if name is not None and not isinstance(name, str):
            raise InputError(
                f"{option} is the name of an attribute of the {kind}s, not of type "
                f"{type(name).__name__}; store the values with networkx.set_{kind}_attributes"
            )
    if not isinstance(unit_costs, bool | np.bool_):
        raise InputError(f"unit_costs is True or False, not {unit_costs!r}")
    if unit_costs and cost is not None:
        raise InputError("--cost and --unit-costs exclude each other; give one of them")


def _listed(terminals: Iterable[Hashable] | None) -> Iterable[Hashable]:
    if terminals is None:
        return ()
    if isinstance(terminals, str | bytes) or not isinstance(terminals, Iterable):
        raise InputError(f"terminals is a list of nodes; for one node, write [{terminals!r}]")
    # The view graph.nodes is a mapping as well, but is meant as a set.
    if isinstance(terminals, Mapping) and not isinstance(terminals, Set):
        raise InputError(
            "terminals is a list of nodes, and a dictionary's values would be lost; give its keys, "
            "or store prizes with networkx.set_node_attributes(graph, values, 'prize')"
        )
    return terminals


def _costs(edges: list[tuple[Any, Mapping[Any, Any]]], name: str | None) -> Floats:
    present = {str(key).strip().lower() for key in {key for _, data in edges for key in data}}
    if name is None and present <= _STRUCTURE:
        return np.ones(len(edges))
    name = name or next((own for own in _COST_NAMES if own in present), _COST_NAMES[0])
    return attribute(edges, name, "edge", option="--cost", least=0)


def _prizes(nodes: _Nodes, name: str | None) -> Floats:
    given, prizes = list(nodes.values(name or "prize")), np.zeros(len(nodes.items))
    if name and not given:
        raise InputError(f"no node has the attribute {name!r}, which --prize names")
    prizes[given] = attribute([nodes.items[i] for i in given], name or "prize", least=0)
    return prizes


def _is_marked(label: Hashable, value: object) -> bool:
    if (mark := _MARKS.get(str(value).strip().lower())) is None:
        raise InputError(f"'terminal' of node {label!r} is {str(value)[:40]!r}, not true or false")
    return mark
