"""Network design with modular capacities, or with compression to save energy."""

from collections.abc import Iterable
from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.network_design import _compact, _formulation, _generator, _plot, _reader, _verify
from bnp.models.network_design._instance import Energy, Instance

__all__ = ["MODEL", "Energy", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Install link capacities that carry all demands at least cost.",
    read=_reader.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(
    graph: nx.Graph, demands: Iterable[tuple[Any, Any, float]], **options: Any
) -> bnp.Result[dict[str, Any]]:
    """Design `graph` for rows of source, target and amount; see `Instance` for the options."""
    return run(MODEL, Instance, graph, demands, **options)
