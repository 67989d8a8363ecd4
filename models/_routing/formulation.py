"""Set partitioning over routes, by branch-cut-and-price."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bnp
from bnp.branching import CountAndGroups
from bnp.graph import directed
from bnp.kernels import Floats, Ints
from bnp.models._routing.heuristic import Routes, RuinAndRecreate
from bnp.models._routing.instance import Instance
from bnp.pricers import Resource, ResourcePaths
from bnp.separators import CapacityCuts, SubsetRows, Visits

_NEIGHBOURS = 7
_FEW_CAPACITY_CUTS = 10
_EASY_LABELS = 120_000
_CUT_PATIENCE = 6


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    if settled := _without_search(instance):
        return settled
    network, size = _Network(instance), instance.size
    pricer, ends = network.pricer(), network.ends
    problem = bnp.Problem()
    routes = problem.add_subproblem(
        pricer.cascade,
        costs=instance.distances[*ends.T],
        total=instance.route_counts,
        name="routes",
    )
    at_vertex = np.argsort(ends.ravel(), kind="stable").reshape(size, -1) // 2
    problem.add_constraints(routes[own] / 2 == 1 for own in at_vertex[1:])
    capacity_cuts = CapacityCuts(routes, ends, instance.demands, instance.capacity)
    subset_rows = SubsetRows(routes, network.visits, range(1, size))

    def cuts(node: bnp.Node) -> Iterator[bnp.Constraint | bnp.ColumnRow]:
        yield from (rows := list(capacity_cuts(node)))
        if len(rows) < _FEW_CAPACITY_CUTS and pricer.labels < _EASY_LABELS:  # They slow pricing.
            yield from subset_rows(node)

    problem.add_separator(cuts)
    problem.add_branching(CountAndGroups(routes, np.sort(ends) @ (size, 1)))
    problem.add_heuristic(
        heuristic := RuinAndRecreate(instance, routes, network.column, network.route)
    )
    problem.add_solution(start := heuristic.start(options))
    if heuristic.has_succeeded:
        problem.guess_duals(_shares(instance, list(map(network.route, start[routes])))[1:])
    result = problem.solve(
        options.replace(
            cut_patience=_CUT_PATIENCE, diving=options.diving and not heuristic.has_succeeded
        )
    )
    return result.map(
        lambda point: {"routes": sorted(network.route(c) for c, _ in point.columns(routes))}
    )


class _Network:
    """The arcs between all vertices. Where direction does not matter, two share a variable."""

    def __init__(self, instance: Instance) -> None:
        self._instance, size = instance, instance.size
        self._graph = directed(size, arcs := np.argwhere(~np.eye(size, dtype=bool)))
        self._symmetric = (
            instance.windows is None and (instance.distances == instance.distances.T).all()
        )
        self.ends, self._variables = np.unique(
            np.sort(arcs) if self._symmetric else arcs, axis=0, return_inverse=True
        )
        self._between = np.zeros((size, size), int)
        self._between[*arcs.T] = self._variables
        self.visits = Visits(size, self.ends)

    def pricer(self) -> ResourcePaths:
        instance, graph = self._instance, self._graph
        loads = (instance.demands[graph.tails] + instance.demands[graph.heads]) / 2
        resources = [
            Resource(loads, instance.demands / 2, instance.capacity - instance.demands / 2)
        ]
        if instance.windows is not None:
            resources.insert(
                0, Resource(instance.durations[graph.tails, graph.heads], *instance.windows.T)
            )
        near = 1 + np.argsort(instance.distances[:, 1:], kind="stable")[:, : _NEIGHBOURS + 1]
        costs = instance.distances[graph.tails, graph.heads]
        return ResourcePaths(
            graph,
            0,
            0,
            resources,
            variables=self._variables,
            neighbours=near.tolist(),
            set_costs=costs,
        )

    def column(self, route: list[int]) -> bnp.Column:
        return bnp.Column(self._between[[0, *route], [*route, 0]])

    def route(self, column: bnp.Column) -> list[int]:
        visits: Ints = self.visits([column])[1]
        route = visits[visits > 0].tolist()
        return list(route if self._between[0, route[0]] in column else route[::-1])


def _shares(instance: Instance, routes: Routes) -> Floats:
    """Split each route's length among its customers: the way out by loads, the rest by legs."""
    distances, shares = instance.distances, np.zeros(instance.size)
    for route in routes:
        legs = distances[[0, *route], [*route, 0]]
        weights = (legs[:-1] + legs[1:]).clip(1e-9)
        far = (distances[0, route] * (instance.demands[route] + 1e-9)).clip(1e-18)
        depot = min(
            legs.sum(),
            2 * distances[0, route].mean() * instance.demands[route].sum() / instance.capacity,
        )
        shares[route] = (legs.sum() - depot) * weights / weights.sum() + depot * far / far.sum()
    return shares


def _without_search(instance: Instance) -> bnp.Result[dict[str, Any]] | None:
    (least, most), reason = instance.route_counts, None
    if (heavy := instance.demands > instance.capacity).any():
        reason = f"customer {heavy.argmax()} needs more than a vehicle holds"
    elif least > most:
        reason = f"at least {least} routes are needed, and at most {most} are possible"
    elif instance.size == 1:
        return bnp.Result(bnp.Status.OPTIMAL, {"routes": []}, 0.0, 0.0)
    return bnp.Result(bnp.Status.INFEASIBLE, message=reason) if reason else None
