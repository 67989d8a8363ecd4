"""Network design with modular capacities, or with compression to save energy."""

from collections.abc import Iterable
from typing import Any

import networkx as nx

import bnp
from bnp.models._entry import run
from bnp.models.network_design import _compact, _formulation, _sndlib, _solution
from bnp.models.network_design._instance import Energy, Instance

__all__ = ["MODEL", "Energy", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Install link capacities that carry all demands at least cost.",
    read=_sndlib.read,
    solve=_formulation.solve,
    verify=_solution.verify,
    compact=_compact.compact,
    generate=_sndlib.generate,
    plot=_solution.plot,
)


def solve(
    graph: nx.Graph, demands: Iterable[tuple[Any, Any, float]], **options: Any
) -> bnp.Result[dict[str, Any]]:
    """Design `graph` for rows of source, target and amount; see `Instance` for the options."""
    return run(MODEL, Instance, graph, demands, **options)
