"""Covering a network with homogeneous connected parts of bounded weight.

After Borndörfer, Schwartz and Surau, "Vertex covering with capacitated trees".
"""

from typing import Any

import networkx as nx

import bnp
from bnp.models.tree_cover import _compact, _formulation, _generator, _instance, _plot, _verify
from bnp.models.tree_cover._instance import Instance, Median

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Cover a network with homogeneous connected parts of bounded weight.",
    read=_instance.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(
    graph: nx.Graph,
    lower: float | None = None,
    upper: float | None = None,
    *,
    weight: str = "length",
    demand: str = "traffic",
    median: Median = "weighted",
    **options: Any,
) -> bnp.Result[dict[str, Any]]:
    """Cover `graph`; see `Instance`. ``solution["parts"]`` holds lists of nodes, or of edges.

    `options` are those of `bnp.Options` and of ``bnp solve tree-cover``.
    """
    instance = Instance(graph, lower, upper, weight=weight, demand=demand, median=median)
    return MODEL.run(instance, **options)
