"""The maximum-weight connected subgraph, with or without a root and a budget."""

from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.mwcs import _formulation, _generator, _plot, _reader, _solve, _verify
from bnp.models.mwcs._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Find the connected subgraph of greatest profit, with or without root and bounds.",
    read=_reader.read,
    solve=_solve.solve,
    verify=_verify.verify,
    maximize=True,
    compact=_formulation.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(graph: nx.Graph, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Solve on `graph`. ``solution["vertices"]`` lists nodes.

    `options` are those of `Instance`, of `bnp.Options` and of ``bnp solve mwcs``.
    """
    return run(MODEL, Instance, graph, **options)
