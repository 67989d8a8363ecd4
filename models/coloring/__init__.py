"""Graph colouring, and (k,c)-colouring after Malaguti, Méndez-Díaz, Miranda-Bront and Zabala."""

from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.coloring import _compact, _formulation, _generator, _instance, _verify
from bnp.models.coloring._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Colour a graph with the fewest colours, once or several times per vertex.",
    read=_instance.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
)


def solve(graph: nx.Graph, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Colour `graph`. ``solution["colors"]`` gives each node a list of numbers from 0."""
    return run(MODEL, Instance, graph, **options)
