"""The path formulation: a column is a path with sites that cover it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

import bnp
from bnp.branching import ArcBranching, most_fractional
from bnp.kernels import Bools, Ints
from bnp.models._setup import Watch
from bnp.models.sls_routing._commodities import Commodities
from bnp.models.sls_routing._instance import Instance
from bnp.models.sls_routing._pricer import CoveredPaths
from bnp.pricers import ShortestPaths

PATHS = "paths"
_FLOW = 1e-7
_DETOUR = 0.3


def all_sites_open(instance: Instance, commodities: Commodities, watch: Watch) -> bnp.Formulation:
    """Return the relaxation without a budget. Its first constraints are the arcs' capacities."""
    watch.check()
    problem = bnp.Problem()
    pricer = ShortestPaths(instance.graph, commodities.sources, commodities.sinks)
    paths = problem.add_subproblem(
        pricer,
        blocks=len(commodities),
        costs=instance.costs,
        upper=commodities.usable,
        multiplicity=commodities.multiplicity,
        integer=not instance.max_paths,
        integer_columns=False,
        name=PATHS,
    )
    problem.add_constraints(
        paths[:, arc] <= most for arc, most in watch.each(enumerate(commodities.capacities))
    )
    _keep_to_paths(problem, instance, commodities, paths, watch)
    is_open = np.ones(len(instance.covers), bool)
    return bnp.Formulation(
        problem, lambda point: commodities.solution(is_open, _flows(instance, point, paths))
    )


def within_budget(
    instance: Instance,
    commodities: Commodities,
    budget: int,
    columns: list[bnp.Column],
    watch: Watch,
) -> bnp.Formulation:
    """Return the problem for this budget, starting from `columns`."""
    watch.check()
    slots = instance.max_paths
    site_count, arc_count = instance.covers.shape
    ends = instance.pairs[commodities.demand]
    problem = bnp.Problem()
    sites = problem.add_variables(site_count, costs=instance.least_budget, upper=1, integer=True)
    paths = problem.add_subproblem(
        CoveredPaths(instance.graph, instance.covers, instance.always_covered, ends),
        blocks=len(commodities),
        costs=np.append(instance.costs * (not instance.least_budget), np.zeros(site_count)),
        upper=np.hstack((commodities.usable, np.ones((len(commodities), site_count), bool))),
        multiplicity=commodities.multiplicity,
        integer=np.arange(arc_count + site_count) < (0 if slots else arc_count),
        integer_columns=False,
        name=PATHS,
    )
    problem.add_columns(paths, columns)
    problem.add_constraint(sites[:] <= budget)
    _add_links(problem, instance, commodities, paths, sites, watch)

    def site_branching(node: bnp.Node) -> Iterator[bnp.Candidate]:
        values = node[sites]
        for site in most_fractional(values).tolist():
            closed: list[bnp.Decision] = [sites[site] <= 0, bnp.Forbid(paths[:, arc_count + site])]
            yield bnp.Candidate(
                [closed, [sites[site] >= 1]], site, (values[site], 1 - values[site])
            )

    def decode(solution: bnp.Point) -> dict[str, Any]:
        return commodities.solution(solution[sites] > 0.5, _flows(instance, solution, paths))

    problem.add_branching(site_branching)
    _keep_to_paths(problem, instance, commodities, paths, watch)
    return bnp.Formulation(problem, decode)


def _flows(
    instance: Instance, point: bnp.Point, paths: bnp.Subproblem
) -> list[tuple[int, Ints, float]]:
    arcs = len(instance.costs)
    return [(c.block, c.indices[c.indices < arcs], weight) for c, weight in point.columns(paths)]


def _add_links(
    problem: bnp.Problem,
    instance: Instance,
    commodities: Commodities,
    paths: bnp.Subproblem,
    sites: bnp.Variables,
    watch: Watch,
) -> None:
    """Tie flow to open sites and to capacities. Rows that are seldom tight are separated."""
    firsts = commodities.firsts
    blocks = np.split(np.arange(len(commodities)), firsts[1:])
    amounts, capacities = instance.amounts[commodities.demand[firsts]], commodities.capacities
    arc_count = len(capacities)

    def link(demand: int, site: int) -> bnp.Constraint:
        return paths[blocks[demand], arc_count + site] <= amounts[demand] * sites[site]

    def capacities_and_far_sites(node: bnp.Node) -> Iterator[bnp.Constraint]:
        flows = np.add.reduceat(node[paths].reshape(len(commodities), -1), firsts)
        for arc in np.flatnonzero(flows[:, :arc_count].sum(axis=0) > capacities + _FLOW).tolist():
            yield paths[:, arc] <= capacities[arc]
        excess = flows[:, arc_count:] - np.outer(amounts, node[sites])
        yield from (link(*pair) for pair in np.argwhere(excess > _FLOW).tolist())

    for demand, own in watch.each(enumerate(blocks)):
        near = np.flatnonzero(_near_sites(instance, commodities, own[-1])).tolist()
        problem.add_constraints(link(demand, site) for site in watch.each(near))
    problem.add_separator(capacities_and_far_sites, lazy=True)


def _near_sites(instance: Instance, commodities: Commodities, commodity: int) -> Bools:
    """Mark the sites that the commodity can reach by a short detour."""
    through = commodities.through(commodity, instance.costs * (not instance.least_budget))
    near = commodities.usable[commodity] & (through <= (1 + _DETOUR) * through.min())
    return np.asarray(instance.covers[:, near].any(axis=1))


def _keep_to_paths(
    problem: bnp.Problem,
    instance: Instance,
    commodities: Commodities,
    paths: bnp.Subproblem,
    watch: Watch,
) -> None:
    """Hold each vehicle to one path, or each demand to the paths of its slots."""
    slots = instance.max_paths
    arcs = ArcBranching(paths, instance.graph, commodities.sources, one_path=True)
    for own in watch.each(np.arange(len(commodities)).reshape(-1, slots) if slots else ()):
        problem.add_constraint(paths.count(own) == commodities.most[own[0]])
        problem.add_constraints(
            paths.count(a) >= paths.count(b) for a, b in watch.each(pairwise(own))
        )

    def slot_branching(node: bnp.Node) -> Iterator[bnp.Candidate]:
        """Split only the slots of demands that are on too many paths."""
        routes: dict[int, set[bytes]] = {}
        for block, route, weight in _flows(instance, node, paths):
            if weight > _FLOW:
                routes.setdefault(commodities.demand[block], set()).add(route.tobytes())
        crowded = [demand for demand, own in routes.items() if slots and len(own) > slots]
        return arcs.split(node, np.flatnonzero(np.isin(commodities.demand, crowded)).tolist())

    problem.add_branching(slot_branching if slots else arcs, lazy=bool(slots))
    watch.check()
