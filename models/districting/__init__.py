"""Districting: a partition into connected, balanced and compact districts."""

from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models._maps.geography import input_files
from bnp.models.districting import _export, _formulation, _generator, _hess, _plot, _reader, _verify
from bnp.models.districting._export import to_frame, write_map
from bnp.models.districting._instance import Instance

__all__ = ["MODEL", "Instance", "solve", "to_frame", "write_map"]

MODEL = bnp.Model(
    summary="Partition a graph into connected, balanced and compact districts.",
    read=_reader.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_hess.hess,
    generate=_generator.generate,
    plot=_plot.plot,
    exports={"csv": _export.assignment},
    writers={"map": _export.prepare_map},
    inputs=input_files,
)


def solve(graph: nx.Graph, districts: int, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Partition `graph`, or a GeoDataFrame of polygons. ``solution["parts"]`` holds lists of nodes.

    `options` are those of `Instance`, of `bnp.Options` and of ``bnp solve districting``.
    """
    return run(MODEL, Instance, graph, districts, **options)
