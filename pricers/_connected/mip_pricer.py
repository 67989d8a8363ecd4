"""Pricing root by root: screening, a diagram of what is left, or a MIP."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bnp import Batch, Bound, Deadline, Pair, Priced, Problem, Status, Variables
from bnp.graph import Adjacency, components, dominators, induced
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers._connected.ascent import screen
from bnp.pricers._connected.bounds import Bounds
from bnp.pricers._connected.diagram import build
from bnp.pricers._connected.diagram_pricer import EXACT, price_blocks
from bnp.pricers._connected.formulations import FORMULATIONS, multi_commodity
from bnp.pricers._connected.spanning_tree import price_on_tree
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._connected.work import Work, answer, work_for

_ROOTS_AT_A_TIME = 16
_ENOUGH_COLUMNS = 20
_MOST_SPLITS = 200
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
class RootByRoot:
    """Solves one rooted problem after the other, until it has enough columns or a proof.

    Attributes
    ----------
    formulation
        The MIP, a key of `FORMULATIONS`.
    max_states
        If positive, each root is screened by dual ascent, and what is left goes to a diagram of
        up to this size. If it is larger, the problem is split on a vertex, and only after many
        splits does a piece go to the MIP. Without weights the MIP's LP is tight, so it comes first.
    articulation_cuts, core_graph
        The reductions of section 3.3 of the paper.
    """

    sets: ConnectedSets
    formulation: str
    max_states: int = 0
    articulation_cuts: bool = True
    core_graph: bool = True

    supports = frozenset({Bound, Pair})

    @property
    def size(self) -> int:
        """The number of vertices."""
        return self.sets.size

    @property
    def name(self) -> str:
        """The name in statistics."""
        return "root by root" if self.max_states else self.formulation

    def price_all(self, batch: Batch) -> Priced:
        """Return the best sets of some blocks, or bounds for all."""
        work = work_for(batch, self.sets)
        blocks = np.random.default_rng(batch.seed).permutation(np.flatnonzero(batch.active))
        enough = min(_ENOUGH_COLUMNS, batch.max_columns)
        for first in range(0, len(blocks), _ROOTS_AT_A_TIME):
            some = blocks[first : first + _ROOTS_AT_A_TIME].tolist()
            list(batch.map(lambda block: self._price(work, block, batch.deadline), some))
            if not batch.wants_bound and np.count_nonzero(work.values < batch.thresholds) >= enough:
                break
        return answer(work, batch)

    def _price(self, work: Work, block: int, deadline: Deadline) -> None:
        least = math.inf
        for root in self._roots(work, block):
            if deadline.expired:
                work.bounds[block] = -math.inf
                return
            least = min(least, self._price_root(work, block, root, deadline))
        work.bounds[block] = min(least, work.values[block])

    def _roots(self, work: Work, block: int) -> Iterator[int]:
        """Yield the root; without one, each vertex in turn, which is closed afterwards."""
        lower, upper = work.lower[block], work.upper[block]
        if lower.any():
            if (lower <= upper).all():
                yield int(lower.argmax() if self.sets.roots is None else self.sets.roots[block])
            return
        costs = work.costs[block]
        for root in np.argsort(np.where(upper, costs, np.inf), kind="stable")[
            : upper.sum()
        ].tolist():
            if costs[root] >= max(0, work.values[block]):  # What is left only adds to the cost.
                break
            allowed = upper.copy()
            lower[root] = True
            yield root
            lower[:], upper[:] = False, allowed
            upper[root] = False

    def _price_root(self, work: Work, block: int, root: int, deadline: Deadline) -> float:
        """Improve the block's best set, and return a bound on the sets with `root`."""
        if not self.max_states:
            return self._by_mip(work, block, root, deadline)
        graph, windows = self.sets.graph, self.sets.windows
        costs, lower, upper = work.costs[block], work.lower[block], work.upper[block]
        pieces, splits, least = [(lower.copy(), upper.copy())], 0, math.inf
        while pieces:
            if deadline.expired:
                return -math.inf
            lower[:], upper[:] = pieces.pop()
            if not self._survives_screening(work, block, root, deadline):
                continue
            vertices = np.flatnonzero(upper)
            beam = min(96, 4 + len(vertices) // 6)
            diagram = build(graph, vertices, windows, self.max_states, deadline, beam)
            if diagram is not None:
                bounds = Bounds.empty(len(diagram.vertices), len(diagram.low))
                price_blocks(
                    diagram, np.array([block]), bounds, windows, work, EXACT, deadline.flag
                )
                least = min(least, work.bounds[block])
            elif splits < _MOST_SPLITS and windows.weights.any() and (upper > lower).any():
                splits, vertex = splits + 1, _richest_area(graph, costs, lower, upper)
                chosen = np.arange(len(costs)) == vertex
                pieces += [(lower.copy(), upper & ~chosen), (lower | chosen, upper.copy())]
            else:
                least = min(least, self._by_mip(work, block, root, deadline))
        return least

    def _survives_screening(self, work: Work, block: int, root: int, deadline: Deadline) -> bool:
        """A tree along what dual ascent has paid for is often better, and lets it remove more."""
        sets, own = self.sets, (work.costs[block], work.lower[block], work.upper[block])
        while True:
            threshold = work.values[block]
            bound, unpaid = screen(sets.graph, sets.windows, *own, root, threshold)
            if bound >= threshold:
                return False
            room = Bounds.empty(sets.size, sets.size + 2)
            price_on_tree(sets, work, block, root, unpaid + 0.01 * own[0].clip(0), room, deadline)
            if work.values[block] == threshold:
                return True

    def _by_mip(self, work: Work, block: int, root: int, deadline: Deadline) -> float:
        graph, threshold = self.sets.graph, work.values[block]
        costs, lower, upper = work.costs[block], work.lower[block], work.upper[block]
        labels = components(graph, upper)
        if (lower > (labels == labels[root])).any():
            return float(threshold)
        vertices = np.flatnonzero(labels == labels[root])
        problem, chosen = self.problem(work, block, vertices, root, deadline)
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

    def problem(
        self, work: Work, block: int, vertices: Ints, root: int, deadline: Deadline | None = None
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
        state = FORMULATIONS[self.formulation]
        if state is multi_commodity:
            state = partial(multi_commodity, deadline=deadline)
        state(
            problem,
            induced(graph, index),
            int(index.searchsorted(local[root])),
            chosen,
            index,
            most,
        )
        return problem, chosen


def _richest_area(graph: Adjacency, costs: Floats, lower: Bools, upper: Bools) -> int:
    """Return the free vertex where prizes gather if they wander at random: a busy junction."""
    tails, heads = graph.arcs.T
    prizes = np.where(upper, -costs, 0).clip(0)
    degrees = np.bincount(tails, upper[heads], graph.size).clip(1)
    for _ in range(6):
        prizes = 0.3 * prizes + 0.7 * upper * np.bincount(
            tails, (prizes / degrees)[heads], graph.size
        )
    return int(np.where(upper > lower, prizes, -1).argmax())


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
