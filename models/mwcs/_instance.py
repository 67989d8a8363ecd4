"""A validated instance."""

import math
from collections.abc import Hashable

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.graph import from_networkx
from bnp.io import attribute
from bnp.models._windows import weight_window


class Instance:
    """A graph in which a non-empty connected set of nodes is to be chosen.

    Parameters
    ----------
    root
        A node that must be chosen.
    lower, upper
        Bounds on the sum of `weight`.
    profit
        The node attribute to maximise: by default ``profit``, or ``weight`` if there is none.
    weight
        The node attribute that is bounded: by default ``weight`` if that is not the profit, and
        else 1 for each node.
    """

    def __init__(
        self,
        network: nx.Graph,
        *,
        root: Hashable | None = None,
        lower: float | None = None,
        upper: float | None = None,
        profit: str | None = None,
        weight: str | None = None,
    ) -> None:
        if not len(network):
            raise InputError("the graph has no nodes")
        if root is not None and root not in network:
            raise InputError(f"the root {root!r} is not a node")
        self.network, self.labels, nodes = network, list(network), network.nodes(data=True)
        self.root = None if root is None else self.labels.index(root)
        self.lower, self.upper = weight_window(lower, upper)
        self.is_budgeted = self.lower > 0 or self.upper < math.inf

        present = {str(key).lower() for _, data in nodes for key in data}
        profit = profit or ("weight" if present & {"profit", "weight"} == {"weight"} else "profit")
        weight = weight or (
            "weight" if "weight" in present and profit.lower() != "weight" else None
        )
        self.profits = attribute(nodes, profit, option="--profit")
        self.weights = np.ones(len(network))
        if weight and self.is_budgeted:
            self.weights = attribute(nodes, weight, option="--weight", least=0)
        self.graph = from_networkx(network)
