"""The pricing problem of one root as a MIP."""

import math
from dataclasses import dataclass

import numpy as np

from bnp import Deadline, Problem, Status, Variables
from bnp.graph import Adjacency, components, dominators, induced
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers._connected.formulations import FORMULATIONS, Rooted
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._connected.work import Work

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
        labels = components(graph, upper)
        if (lower > (labels == labels[root])).any():
            return float(threshold)
        vertices = np.flatnonzero(labels == labels[root])
        problem, chosen = self._problem(work, block, vertices, root, deadline)
        if deadline.expired:  # The problem may be unfinished.
            return -math.inf
        cutoff = threshold if math.isfinite(threshold) else None
        result = problem.solve(deadline=deadline, cutoff=cutoff, scip_parameters=_FAST_SCIP)
        if result.solution is not None:
            found = vertices[result.solution[chosen] > 0.5]
            if costs[found].sum() < threshold:
                work.found[block] = np.isin(range(graph.size), found)
                work.values[block] = costs[found].sum()
        if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return float(work.values[block])
        return -math.inf if result.bound is None else min(result.bound, float(threshold))

    def _problem(
        self, work: Work, block: int, vertices: Ints, root: int, deadline: Deadline
    ) -> tuple[Problem, Variables]:
        """Return the MIP over `vertices`, which are connected, and its variables for them."""
        graph, windows = induced(self.sets.graph, vertices), self.sets.windows
        local = {vertex: position for position, vertex in enumerate(vertices.tolist())}
        problem, weights = Problem(), windows.weights[vertices]
        chosen = problem.add_variables(
            len(vertices),
            costs=work.costs[block, vertices],
            lower=work.lower[block, vertices],
            upper=1,
            integer=True,
        )
        for own, least, most in zip(weights.T, windows.least, windows.most, strict=True):
            if most > 0 or least > 0:  # Scaled up, so that SCIP's tolerance is below the window's.
                scale = 1e4 / max(most, least)
                problem.add_constraint(chosen.dot(scale * own).between(scale * least, scale * most))
        for first, second, together in work.pairs.tolist():
            one, other = (chosen[local[v] if v in local else slice(0)] for v in (first, second))
            problem.add_constraint(one == other if together else one + other <= 1)

        _, dominator = dominators(graph, local[root], np.ones(graph.size, bool))
        core = _core(graph, local[root]) if self.core_graph else np.ones(graph.size, bool)
        for tail, head in graph.arcs.tolist():
            if dominator[head] == tail and (self.articulation_cuts or not core[head]):
                problem.add_constraint(chosen[head] <= chosen[tail])
        index = np.flatnonzero(core)
        most = _most_vertices(weights[index], windows.most) - 1
        place = int(index.searchsorted(local[root]))
        rooted = Rooted(induced(graph, index), place, chosen, index, most, deadline)
        FORMULATIONS[self.formulation](problem, rooted)
        return problem, chosen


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
