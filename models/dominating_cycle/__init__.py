"""The minimum dominating cycle, after Lucena, da Cunha and Simonetti."""

from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.dominating_cycle import _formulation, _generator, _instance, _verify
from bnp.models.dominating_cycle._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Find the shortest cycle that every vertex is on or next to.",
    read=_instance.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_formulation.compact,
    generate=_generator.generate,
)


def solve(graph: nx.Graph, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Solve on `graph`. ``solution["cycle"]`` lists nodes in their order."""
    return run(MODEL, Instance, graph, **options)
