"""Covering a network with homogeneous connected parts of bounded weight.

After Borndörfer, Schwartz and Surau, "Vertex covering with capacitated trees".
"""

from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models._maps.geography import input_files
from bnp.models.tree_cover import (
    _compact,
    _export,
    _generator,
    _plot,
    _reader,
    _solve,
    _verify,
)
from bnp.models.tree_cover._export import to_frame, write_map
from bnp.models.tree_cover._instance import Instance

__all__ = ["MODEL", "Instance", "solve", "to_frame", "write_map"]

MODEL = bnp.Model(
    summary="Cover a network with homogeneous connected parts of bounded weight.",
    read=_reader.read,
    solve=_solve.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
    plot=_plot.plot,
    writers={"map": _export.prepare_map},
    inputs=input_files,
    former_defaults={"directions": "listed"},
)


def solve(
    graph: nx.Graph,
    lower: float | None = None,
    upper: float | None = None,
    **options: Any,
) -> bnp.Result[dict[str, Any]]:
    """Cover `graph`, or a GeoDataFrame of lines; see `Instance`.

    ``solution["parts"]`` holds lists of nodes, or of edges.
    `options` are those of `Instance`, of `bnp.Options` and of ``bnp solve tree-cover``.
    """
    return run(MODEL, Instance, graph, lower, upper, **options)
