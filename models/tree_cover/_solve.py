"""Chooses the way to solve a tree cover by the size of its network."""

import dataclasses
import functools
import math
from typing import Annotated, Any, NamedTuple

import numpy as np

import bnp
from bnp.kernels import Ints
from bnp.models._defaults import unless_chosen
from bnp.models._large import check_time_for, or_heuristic
from bnp.models._setup import OutOfTime, out_of_time
from bnp.models.tree_cover._family import Family, GroupedFamily, RootsInTurn
from bnp.models.tree_cover._formulation import Master, master
from bnp.models.tree_cover._heuristic import Trimming, greedy_cover, trimmed
from bnp.models.tree_cover._infeasibility import item_without_part, plainly_infeasible
from bnp.models.tree_cover._instance import Instance
from bnp.models.tree_cover._medians import narrow_to_medians
from bnp.models.tree_cover._parts import costs_of, network_of
from bnp.models.tree_cover._quick_pricer import QuickPricer
from bnp.models.tree_cover._stages import GENTLE, EarlyStages
from bnp.models.tree_cover._subgraph_pricer import subgraph_pricer
from bnp.pricers import ConnectedSets, ConnectivityMethod, connected_pricers, is_thin

_SMALL = 600  # Items. Up to here a diagram proves a thin network before the early stages would end.
_MOST_VARIABLES = 2_250_000  # Of the family, which then takes about 400 MB.
_GROUPED_VARIABLES = 500_000  # More blocks of roots branch better, and slow each round.
_MOST_ROOTS = 10_000  # Where a block for each root is a must, it takes up to 8 GB.
_RELAXATIONS = 5_000  # For one root. Where they fail, the window is narrow, and a diagram better.

_Result = bnp.Result[dict[str, Any]]


class _Method(NamedTuple):
    """The options of `solve`."""

    pricer: ConnectivityMethod
    radius: bool
    median_preprocessing: bool
    articulation_cuts: bool
    core_graph: bool
    spanning_tree: bool
    local_search: bool


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    pricer: Annotated[ConnectivityMethod, "The exact pricer."] = "auto",
    radius: Annotated[bool, "Keep each root within its weight radius."] = True,
    median_preprocessing: Annotated[bool, "Keep only what lets a root be the median."] = True,
    articulation_cuts: Annotated[bool, "Add articulation-point cuts to pricing MIPs."] = True,
    core_graph: Annotated[bool, "State connectivity in pricing MIPs on the core only."] = True,
    spanning_tree: Annotated[bool, "Without a diagram, price on spanning trees first."] = True,
    local_search: Annotated[bool, "Without a diagram, improve columns by local search."] = True,
) -> _Result:
    """Solve an instance."""
    if reason := plainly_infeasible(instance):
        return bnp.Result(bnp.Status.INFEASIBLE, message=reason)
    switches = articulation_cuts, core_graph, spanning_tree, local_search
    solver = _Solver(instance, options, _Method(pricer, radius, median_preprocessing, *switches))
    result = solver.solve()
    result.statistics.update(solver.statistics)
    return result


class _Solver:
    """Solves one instance. Its `statistics` are of the work outside the engine."""

    def __init__(self, instance: Instance, options: bnp.Options, method: _Method) -> None:
        self._instance, self._options, self._method = instance, options, method
        self._network, self._size = network_of(instance), len(instance.items)
        self._cover = greedy_cover(self._network, options.clock)
        if self._size <= _MOST_ROOTS:  # Trimming takes time in the square of the network.
            self._cover = trimmed(self._network, self._cover, options.clock)
        self._early: EarlyStages | None = None
        self.statistics: dict[str, dict[str, float]] = {}

    def solve(self) -> _Result:
        """Branch-and-price at once if the network is small and thin, or the pricer is given.

        Else the early stages come first. They are brief if the engine must see the whole solve,
        as for a saved state, whose problem also needs a block for each root.
        """
        instance, options, pricer = self._instance, self._options, self._method.pricer
        if pricer != "auto" and self._size > _MOST_ROOTS:
            raise bnp.InputError(f"--pricer {pricer} takes up to {_MOST_ROOTS} items")
        # Without a lower bound, or with only one demand, the greedy cover costs nothing.
        has_costs = instance.lower > 0 and len(set(instance.demands[instance.masses > 0])) > 1
        if pricer != "auto" or (self._size <= _SMALL and (not has_costs or self._is_thin())):
            return self._at_once(is_grouped=False)
        if reason := item_without_part(instance, self._cover, options.clock):
            return bnp.Result(bnp.Status.INFEASIBLE, message=reason)
        if has_costs:
            self._early = EarlyStages(instance, self._cover, options, self.statistics)
        if any(own is not None for own in (options.save, options.start, options.known)):
            return self._after_brief_stages(is_grouped=self._size > _MOST_ROOTS)
        if options.root_only:
            return self._after_brief_stages(is_grouped=self._size**2 > _MOST_VARIABLES)
        return bnp.Stages.solve(self._in_stages, options)

    def _after_brief_stages(self, is_grouped: bool) -> _Result:
        """A solve that is resumed has its cover and its columns already."""
        if (early := self._early) is None or self._options.start is not None:
            return self._at_once(is_grouped)
        early.run_briefly()
        self._cover = early.search.cover.parts if early.search.cover else self._cover
        result = self._at_once(is_grouped)
        if result.status is bnp.Status.INFEASIBLE or (result.bound or 0.0) >= early.bound:
            return result
        return dataclasses.replace(result, bound=early.bound)

    def _at_once(self, is_grouped: bool) -> _Result:
        options = self._options
        try:
            problem = self._grouped() if is_grouped else self._root_by_root()
        except OutOfTime:
            result = out_of_time(options, bound=0.0)
        else:
            problem.problem.add_solution(problem.proposal(self._cover))
            result = self._formulation(problem).solve(options.replace(**self._defaults(options)))
        if result.solution is None and self._cost < math.inf:
            return or_heuristic(result, self._labelled(self._cover), self._cost)
        return result

    def _in_stages(self, stages: bnp.Stages) -> None:
        stages.prove(0.0)
        if self._cost < math.inf:
            stages.offer(self._labelled(self._cover), self._cost)
        if self._early is not None and not stages.status:
            self._early.run(stages, self._labelled)
        if stages.status:
            return
        try:
            problem = self._grouped() if self._size**2 > _MOST_VARIABLES else self._root_by_root()
        except OutOfTime:
            self._options.clock.stop(bnp.Status.TIME_LIMIT)
        else:
            stages.run(self._formulation(problem), **self._defaults(self._options))

    def _is_thin(self) -> bool:
        """If the time is too short to tell, there is none for the early stages either."""
        try:
            return is_thin(self._family_and_pricers[1], self._options.clock)
        except OutOfTime:
            return True

    @functools.cached_property
    def _family_and_pricers(self) -> tuple[Family, list[bnp.BatchPricer]]:
        instance, method, clock = self._instance, self._method, self._options.clock
        check_time_for(self._size**2, clock)
        bounds = instance.graph, instance.weights, instance.lower, instance.upper
        roots = np.argsort(instance.demands, kind="stable")
        sets = ConnectedSets(*bounds, roots=roots, radius=method.radius, deadline=clock)
        if method.median_preprocessing:
            self.statistics["median preprocessing"] = narrow_to_medians(instance, sets, clock)
        check_time_for(self._size**2, clock)
        return Family(self._network, sets), connected_pricers(
            sets,
            method.pricer,
            spanning_tree=method.spanning_tree,
            local_search=method.local_search,
            articulation_cuts=method.articulation_cuts,
            core_graph=method.core_graph,
        )

    def _root_by_root(self) -> Master:
        family, pricers = self._family_and_pricers
        if self._early is None:
            return master(family, pricers)
        if not self._is_thin():
            pricers = [subgraph_pricer(self._instance, None, _RELAXATIONS, pricers[-1])]
        return master(family, [self._quick_pricer(family), *pricers])

    def _grouped(self) -> Master:
        check_time_for(_GROUPED_VARIABLES, self._options.clock)
        groups = min(max(_GROUPED_VARIABLES // self._size, 1), self._size)
        unit = costs_of(self._network, self._cover).max(initial=0.0) or 1.0
        family = GroupedFamily(self._network, groups, float(unit))
        exact = RootsInTurn(family, subgraph_pricer(self._instance))
        return master(family, [self._quick_pricer(family), exact])

    def _quick_pricer(self, family: Family) -> QuickPricer:
        return QuickPricer(family, self._method.local_search, self._method.spanning_tree)

    def _formulation(self, problem: Master) -> bnp.Formulation:
        if self._early is None:
            problem.problem.add_heuristic(Trimming(self._network, problem))
        else:
            self._early.join(problem)
        return bnp.Formulation(problem.problem, lambda point: self._labelled(problem.cover(point)))

    def _defaults(self, options: bnp.Options) -> dict[str, Any]:
        # Columns this long rarely fit together by chance, so the MIP over them finds nothing.
        defaults = {"restricted_master": False} if self._early is None else dict(GENTLE)
        if not options.smoothing:
            defaults.pop("stabilization", None)
        return unless_chosen(options, **defaults)

    @functools.cached_property
    def _cost(self) -> float:
        """Of the cover that branch-and-price starts from; infinite if that leaves items bare."""
        if len(np.unique(np.concatenate([np.empty(0, int), *self._cover]))) < self._size:
            return math.inf
        return math.fsum(costs_of(self._network, self._cover))

    def _labelled(self, cover: list[Ints]) -> dict[str, Any]:
        parts, items = sorted(part.tolist() for part in cover), self._instance.items
        return {"parts": [[items[item] for item in part] for part in parts]}
