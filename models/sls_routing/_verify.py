"""Checks sites and routes against the instance's data."""

from itertools import pairwise
from typing import Any

from bnp import VerificationError
from bnp.io import Json
from bnp.models._fields import positions
from bnp.models.sls_routing._instance import Instance
from bnp.models.sls_routing._scaling import flow_unit

_TOLERANCE = 1e-5


def verify(instance: Instance, solution: Any) -> float:
    """Return the routing cost, or the number of sites if that is what is minimised."""
    sites = {site.position(len(instance.covers), "sites") for site in Json(solution)["sites"]}
    if len(sites) > instance.budget:
        raise VerificationError(f"{len(sites)} sites are open, but the budget is {instance.budget}")
    loads, routed = [0.0] * len(instance.costs), [0.0] * len(instance.amounts)
    paths: list[set[tuple[int, ...]]] = [set() for _ in routed]
    covered = instance.always_covered | instance.covers[sorted(sites)].any(axis=0)
    tolerance = _TOLERANCE if instance.max_paths else 0  # Vehicles are counted exactly.
    unit = flow_unit(instance)
    for route in Json(solution)["routes"]:
        demand = route["demand"].position(len(routed), "demands")
        amount = route["amount"].number(0) if instance.max_paths else route["amount"].integer()
        arcs = _arcs(instance, route, *instance.pairs[demand])
        routed[demand] += amount
        paths[demand].add(tuple(arcs))
        for arc in arcs:
            loads[arc] += amount
            if not covered[arc]:
                raise VerificationError(f"{route.place} uses arc {arc}, which no open site covers")
    for arc, (load, capacity) in enumerate(zip(loads, instance.capacities.tolist(), strict=True)):
        if load > capacity + tolerance * max(unit, capacity):
            raise VerificationError(f"arc {arc} carries {load:g}, more than {capacity:g}")
    for demand, amount in enumerate(instance.amounts):
        if abs(routed[demand] - amount) > tolerance * max(unit, amount):
            raise VerificationError(f"demand {demand} gets {routed[demand]:g} of {amount:g}")
        if instance.max_paths and len(paths[demand]) > instance.max_paths:
            raise VerificationError(f"demand {demand} uses {len(paths[demand])} paths")
    return float(len(sites) if instance.least_budget else instance.costs @ loads)


def _arcs(instance: Instance, route: Json, source: int, sink: int) -> list[int]:
    """Return a route's arcs. It may leave them out; then the first arc between two nodes counts."""
    graph = instance.graph
    nodes = positions(route["path"], graph.size, "nodes").tolist()
    if nodes[:1] + nodes[-1:] != [source, sink] or len(set(nodes)) < len(nodes):
        raise VerificationError(f"{route.place} is not a simple path from {source} to {sink}")
    if "arcs" in route:
        arcs = positions(route["arcs"], len(graph.tails), "arcs").tolist()
    else:
        arcs = [
            a
            for u, v in pairwise(nodes)
            for a in [a for a in graph.out_of(u) if graph.heads[a] == v][:1]
        ]
    if [(graph.tails[arc], graph.heads[arc]) for arc in arcs] != list(pairwise(nodes)):
        raise VerificationError(f"{route.place} does not follow the arcs of the network")
    return list(arcs)
