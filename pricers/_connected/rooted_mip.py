"""The pricing problem of one root as a MIP."""

import math
from dataclasses import dataclass

import numpy as np

from bnp import Deadline, Problem, Status, Variables
from bnp.graph import Adjacency, components, dominators, induced
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers._connected.formulations import FORMULATIONS, Rooted, in_time
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._connected.work import Work

# A solve tells real values apart only to a share of its smallest cost. Duals can make all costs
# huge while a step of the master's objective is still near 1, so an idle variable costs this.
_FINEST_COST = 2.0**-7

_FAST_SCIP = {
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    "separating/maxroundsroot": 20,
    "separating/maxrounds": 1,
    "branching/relpscost/maxreliable": 1,
}


@dataclass(frozen=True)
class RootedMip:
    """Prices one root by a `formulation`, a key of `FORMULATIONS`.

    `articulation_cuts` and `core_graph` are the reductions of section 3.3 of their paper.
    """

    sets: ConnectedSets
    formulation: str
    articulation_cuts: bool
    core_graph: bool

    def price(self, work: Work, block: int, root: int, deadline: Deadline) -> float:
        """Improve the block's best set, and return a bound on the sets with `root`."""
        graph, threshold = self.sets.graph, work.values[block]
        costs, lower, upper = work.costs[block], work.lower[block], work.upper[block]
        labels = components(graph, upper & ~_prohibitive(costs, lower, upper, threshold))
        if labels[root] < 0 or (lower > (labels == labels[root])).any():
            return float(threshold)
        vertices, fixed = np.flatnonzero(labels == labels[root]), math.fsum(costs[lower])
        problem, chosen = self._problem(work, block, vertices, root, deadline)
        cutoff = threshold - fixed if math.isfinite(threshold) else None
        while not deadline.expired:  # Else the problem may be unfinished.
            result = problem.solve(deadline=deadline, cutoff=cutoff, scip_parameters=_FAST_SCIP)
            if result.solution is not None:
                taken = result.solution[chosen] > 0.5
                if not self._fits(found := vertices[taken]):  # It lives on a row's tolerance.
                    problem.add_constraint(chosen[taken] - chosen[~taken] <= len(found) - 1)
                    continue
                if costs[found].sum() < threshold:
                    work.found[block] = np.isin(range(graph.size), found)
                    work.values[block] = costs[found].sum()
            if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
                return float(work.values[block])
            return -math.inf if result.bound is None else min(result.bound + fixed, threshold)
        return -math.inf

    def _fits(self, vertices: Ints) -> bool:
        weights, least, most = self.sets.windows
        loads = weights[vertices].sum(axis=0)
        return bool(((least <= loads) & (loads <= most)).all())

    def _problem(
        self, work: Work, block: int, vertices: Ints, root: int, deadline: Deadline
    ) -> tuple[Problem, Variables]:
        """Return the MIP over `vertices`, which are connected, and its variables for them.

        It leaves out the costs of the vertices that every set has.
        """
        graph, windows = induced(self.sets.graph, vertices), self.sets.windows
        local = {vertex: position for position, vertex in enumerate(vertices.tolist())}
        problem, weights = Problem(), windows.weights[vertices]
        chosen = problem.add_variables(
            len(vertices),
            costs=np.where(work.lower[block], 0, work.costs[block])[vertices],
            lower=work.lower[block, vertices],
            upper=1,
            integer=True,
        )
        if (chosen.costs % 1).any() and np.abs(chosen.costs).max() > _FINEST_COST:
            problem.add_variables(1, costs=_FINEST_COST, upper=1, integer=True)
        for own, least, most in zip(weights.T, windows.least, windows.most, strict=True):
            if most > 0 or least > 0:  # Scaled up, so that the row's tolerance seldom matters.
                scale = 1e4 / max(most, least)
                problem.add_constraint(chosen.dot(scale * own).between(scale * least, scale * most))
        for first, second, together in work.pairs.tolist():
            one, other = (chosen[local[v] if v in local else slice(0)] for v in (first, second))
            problem.add_constraint(one == other if together else one + other <= 1)

        _, dominator = dominators(graph, local[root], np.ones(graph.size, bool))
        core = _core(graph, local[root]) if self.core_graph else np.ones(graph.size, bool)
        tails, heads = graph.arcs.T
        needed = (dominator[heads] == tails) & (self.articulation_cuts | ~core[heads])
        for tail, head in in_time(graph.arcs[needed], deadline):
            problem.add_constraint(chosen[head] <= chosen[tail])
        index = np.flatnonzero(core)
        most = _most_vertices(weights[index], windows.most) - 1
        place = int(index.searchsorted(local[root]))
        rooted = Rooted(induced(graph, index), place, chosen, index, most, deadline)
        FORMULATIONS[self.formulation](problem, rooted)
        return problem, chosen


def _prohibitive(costs: Floats, lower: Bools, upper: Bools, threshold: float) -> Bools:
    """Mark the vertices that cost far more than all gains could make up for."""
    gains = -costs[upper & ~lower].clip(max=0).sum()
    return ~lower & (costs > 2 * (gains + abs(threshold - math.fsum(costs[lower]))))


def _core(graph: Adjacency, root: int) -> Bools:
    """Mark what remains when leaves other than the root are removed, again and again."""
    core, degrees = np.ones(graph.size, bool), np.diff(graph.starts)
    leaves = np.flatnonzero(degrees == 1).tolist()
    while leaves:
        if (leaf := leaves.pop()) != root:
            core[leaf] = False
            around = graph.around(leaf)
            degrees[around] -= 1
            leaves += around[core[around] & (degrees[around] == 1)].tolist()
    return core


def _most_vertices(weights: Floats, limits: Floats) -> int:
    return max(1, int((np.sort(weights, axis=0).cumsum(axis=0) <= limits).all(axis=1).sum()))
