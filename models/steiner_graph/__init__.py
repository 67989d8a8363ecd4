"""The Steiner problem in graphs, with or without prizes."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.steiner_graph import _compact, _generator, _plot, _reader, _solve, _verify
from bnp.models.steiner_graph._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Find the cheapest tree in a graph that connects terminals and collects prizes.",
    read=_reader.read,
    solve=_solve.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(
    graph: nx.Graph, terminals: Iterable[Hashable] | None = (), **options: Any
) -> bnp.Result[dict[str, Any]]:
    """Solve on `graph`. The solution lists ``vertices``, and ``edges`` as pairs of them.

    `options` are those of `Instance`, of `bnp.Options` and of ``bnp solve steiner-graph``.
    """
    return run(MODEL, Instance, graph, terminals, **options)
