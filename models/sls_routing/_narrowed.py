"""Closes a small gap as a MIP, over the few arcs that reduced costs leave to each demand."""

import math
from typing import Any

import numpy as np

import bnp
from bnp.kernels import Bools, Floats
from bnp.models._flows import take_paths
from bnp.models._setup import Watch
from bnp.models.sls_routing._commodities import Commodities
from bnp.models.sls_routing._instance import Instance

_FLOW = 1e-7


def arc_bounds(
    instance: Instance, commodities: Commodities, prices: Floats, watch: Watch
) -> Floats:
    """Bound the cost of all solutions in which a demand, the row, uses an arc, the column.

    This is the Lagrangian bound, which holds for any prices of the capacities from 0 up. Its two
    sums may be large and nearly equal, so each is moved by the most that rounding can have done.
    """
    costs, firsts = instance.costs + prices, commodities.firsts
    through = np.array([commodities.through(own, costs) for own in watch.each(firsts)])
    shortest, rounding = through.min(axis=1), (instance.graph.size + 4) * math.ulp(1.0)
    routing = math.fsum(instance.amounts[commodities.demand[firsts]] * shortest)
    refund = math.fsum(prices * commodities.capacities)
    bounds = (1 - rounding) * (routing + (through - shortest[:, None]))
    return np.asarray(bounds - (1 + rounding) * refund - rounding * shortest[:, None])


def short_detours(
    instance: Instance, commodities: Commodities, budget: int, detour: float, watch: Watch
) -> bnp.Formulation:
    """Return a relaxation for continuous flow, of which a trickle may take any arc at little cost.

    All paths with more than `detour` become one bypass that needs no site and no capacity.
    """
    lasts = np.append(commodities.firsts[1:], len(commodities)) - 1
    through = np.array([commodities.through(own, instance.costs) for own in watch.each(lasts)])
    longest = through.min(axis=1) + detour
    return narrowed(instance, commodities, budget, through <= longest[:, None], watch, longest)


def narrowed(
    instance: Instance,
    commodities: Commodities,
    budget: int,
    left: Bools,
    watch: Watch,
    bypass: Floats | None = None,
) -> bnp.Formulation:
    """Return the MIP with one flow per demand, on the arcs that are `left` or at the cost `bypass`.

    A flow that takes the bypass, or too many paths, is decoded as empty.
    """
    watch.check()
    graph, (owners, arcs), firsts = instance.graph, np.nonzero(left), commodities.firsts
    amounts = instance.amounts[commodities.demand[firsts]]
    most = np.minimum(amounts[owners], commodities.capacities[arcs])
    problem = bnp.Problem()
    sites = problem.add_variables(len(instance.covers), upper=1, integer=True)
    flows = problem.add_variables(
        len(arcs), costs=instance.costs[arcs], upper=most, integer=not instance.max_paths
    )
    bypassing = problem.add_variables(
        len(firsts), costs=0 if bypass is None else bypass, upper=amounts * (bypass is not None)
    )
    problem.add_constraint(sites[:] <= budget)
    may_bind = np.bincount(arcs, most, left.shape[1]) > commodities.capacities
    for arc in watch.each(np.flatnonzero(may_bind)):
        problem.add_constraint(flows[arcs == arc] <= commodities.capacities[arc])

    needy = ~instance.always_covered[arcs]
    for flow in watch.each(np.flatnonzero(needy)):
        problem.add_constraint(flows[flow] <= most[flow] * sites[instance.covers[:, arcs[flow]]])
    for owner, (first, amount) in enumerate(zip(firsts, amounts, strict=True)):
        own = np.flatnonzero(owners == owner)
        tails, heads = graph.tails[arcs[own]], graph.heads[arcs[own]]
        for node in watch.each(np.unique(np.r_[tails, heads, commodities.sources[first]]).tolist()):
            out, into = own[tails == node], own[heads == node]
            supply = int(node == commodities.sources[first]) - int(node == commodities.sinks[first])
            problem.add_constraint(
                flows[out] - flows[into] + supply * bypassing[owner] == supply * amount
            )
            for star in (out[needy[out]], into[needy[into]]):  # A path uses one arc of each.
                if len(star) > 1:
                    covering = instance.covers[:, arcs[star]].any(axis=1)
                    problem.add_constraint(flows[star] <= amount * sites[covering])

    def decode(solution: bnp.Point) -> dict[str, Any]:
        rest, paths = np.zeros(left.shape), []
        rest[left] = solution[flows]
        for own, first in zip(rest, firsts.tolist(), strict=True):
            ends = commodities.sources[first], commodities.sinks[first]
            found = list(take_paths(graph, own, *ends, _FLOW))
            if len(found) > (instance.max_paths or len(found)):
                return {}
            paths += [(first, path, amount) for path, amount in found]
        if solution[bypassing].sum() > _FLOW:
            return {}
        return commodities.solution(solution[sites] > 0.5, paths)

    return bnp.Formulation(problem, decode)
