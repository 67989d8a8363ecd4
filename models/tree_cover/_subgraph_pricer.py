"""States the parts of an instance for the pricer of connected subgraphs."""

import numpy as np

import bnp
from bnp.graph import induced
from bnp.kernels import Ints
from bnp.models.tree_cover._instance import Instance
from bnp.pricers import ConnectedSubgraphs


def subgraph_pricer(
    instance: Instance,
    items: Ints | None = None,
    relaxations: int | None = None,
    otherwise: bnp.BatchPricer | None = None,
) -> ConnectedSubgraphs:
    """Return the pricer of the parts among `items`. For edges it needs no line graph."""
    items = np.arange(len(instance.items)) if items is None else items
    bounds = instance.weights[items], instance.lower, instance.upper
    if instance.on_edges:
        position: dict[object, int] = {}
        nodes = (node for item in items.tolist() for node in instance.items[item][:2])
        ends = np.reshape([position.setdefault(node, len(position)) for node in nodes], (-1, 2))
        vertices = len(position)
    else:
        vertices, ends = len(items), induced(instance.graph, items).edges
    return ConnectedSubgraphs(
        vertices,
        ends,
        *bounds,
        variables="edges" if instance.on_edges else "vertices",
        relaxations=relaxations,
        otherwise=otherwise,
    )
