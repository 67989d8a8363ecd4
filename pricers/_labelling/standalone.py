"""The labelling search by itself, on a NetworkX graph."""

import dataclasses
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bnp import InputError, Options, Request, Result, Status
from bnp.graph import directed
from bnp.io import attribute
from bnp.pricers._labelling.network import Resource
from bnp.pricers._labelling.pricer import LABEL_LIMIT, ResourcePaths


def resource_constrained_path(
    graph: Any,
    source: Hashable,
    target: Hashable,
    resources: Sequence[Resource] = (),
    *,
    weight: str = "weight",
    time_limit: float | None = None,
    label_limit: int = LABEL_LIMIT,
) -> Result[list[Any]]:
    """Return a cheapest elementary path as its nodes; a tour if `source` is `target`.

    A `Resource` may name attributes: of the edges for its amounts, of the nodes for its windows.
    Costs may be negative, around cycles too. At the limit on labels the status is ``node_limit``.
    """
    graph = graph if graph.is_directed() else graph.to_directed()
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    position = {label: index for index, label in enumerate(graph)}
    if missing := [end for end in (source, target) if end not in position]:
        raise InputError(f"the graph has no node {missing[0]!r}")
    arcs = directed(len(nodes), [(position[tail], position[head]) for tail, head, _ in edges])
    items = {"node": nodes, "edge": [(edge[:2], edge[2]) for edge in edges]}

    def values(given: Any, kind: str) -> Any:
        return attribute(items[kind], given, kind) if isinstance(given, str) else given

    resolved = [
        dataclasses.replace(
            own,
            amounts=values(own.amounts, "edge"),
            lower=values(own.lower, "node"),
            upper=values(own.upper, "node"),
        )
        for own in resources
    ]
    pricer = ResourcePaths(
        arcs, position[source], position[target], resolved, label_limit=label_limit
    )
    costs, ones = values(weight, "edge"), np.ones(len(edges))
    with Options(time_limit=time_limit).started() as options:
        clock = options.clock
        paths = pricer.cheapest(
            Request(costs=costs, threshold=math.inf, lower=0 * ones, upper=ones, deadline=clock)
        )
    if paths is None:
        message = None if clock.reason else f"the search needs more than {label_limit} labels"
        return Result(clock.reason or Status.NODE_LIMIT, seconds=clock.elapsed, message=message)
    if not paths:
        return Result(Status.INFEASIBLE, seconds=clock.elapsed)
    cost, path = math.fsum(costs[paths[0]]), [source, *(edges[arc][1] for arc in paths[0])]
    return Result(Status.OPTIMAL, path, cost, cost, seconds=clock.elapsed)
