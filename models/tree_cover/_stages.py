"""Covers and bounds for a large or wide network, before branch-and-price begins."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

import bnp
from bnp.kernels import Ints
from bnp.lp import CoveringProgram
from bnp.models.tree_cover._bound import ACCURACIES, Accuracy, proved_bound
from bnp.models.tree_cover._family import Family
from bnp.models.tree_cover._formulation import Master, master
from bnp.models.tree_cover._instance import Instance
from bnp.models.tree_cover._neighbourhoods import Window
from bnp.models.tree_cover._parts import network_of
from bnp.models.tree_cover._quick_pricer import QuickPricer
from bnp.models.tree_cover._search import Search
from bnp.models.tree_cover._subgraph_pricer import subgraph_pricer
from bnp.pricers import ConnectedSets, connected_pricers, is_thin
from bnp.strategies import Diving, Smoothing

_ROUNDS = 30  # Of the approximate LP before each proof. The first take it to within a few percent.
# The search ends after so many futile windows for each part, and more for each mean cost of a part
# in the gap, up to a limit. Branch-and-price closes a gap of one part, but hardly one of three.
_PATIENCE, _PATIENCE_PER_GAP, _HOPELESS_GAP = 0.5, 2.0, 3.0
# With so many parts the first dive is long in coming, so the greedy cover is annealed once before.
_MANY_PARTS, _PARTS_PER_ANNEALING = 300, 8
_WINDOWS_AT_A_NODE = 2  # They take about a tenth of the node's time.
# The limits of an exact re-solve. Nearly all windows are proved within them.
_WINDOW_NODES, _WINDOW_STATES, _WINDOW_RELAXATIONS = 20, 20_000, 500

GENTLE = {
    "stabilization": Smoothing(),  # Boxes cost a degenerate LP more steps than they save rounds.
    "diving": Diving(decisive_share=0.1, root_patience=0.5, share=0.1),  # There is a good cover.
    "restricted_master": False,
}
"""The options for branch-and-price after the search."""


class EarlyStages:
    """Runs the search and ever finer proofs in turn, and enters their times in `statistics`."""

    def __init__(
        self,
        instance: Instance,
        cover: list[Ints],
        options: bnp.Options,
        statistics: dict[str, dict[str, float]],
    ) -> None:
        self._instance, self._network, self._options = instance, network_of(instance), options
        self.search = Search(self._network, cover, self._exactly, options)
        self._statistics, self.bound = statistics, 0.0

    def run(self, stages: bnp.Stages, labelled: Callable[[list[Ints]], object]) -> None:
        """Offer covers and prove bounds until `stages` has a status, or the search stalls."""
        for has_better_cover in self._steps(ACCURACIES, until_futile=True):
            stages.prove(self.bound)
            if has_better_cover and self.search.cover is not None:
                stages.offer(labelled(self.search.cover.parts), self.search.cost)
            if stages.status:
                return

    def run_briefly(self) -> None:
        """Find a good cover and a fair bound, and leave half of the time to branch-and-price."""
        clock, relaxation = self._options.clock, self.search.relaxation
        with bnp.Deadline(clock.remaining / 2, parent=clock) as relaxation.deadline:
            for _ in self._steps(ACCURACIES[:-1], until_futile=False):
                pass
        relaxation.deadline = clock

    def join(self, problem: Master) -> None:
        """Give branch-and-price the LP's parts, and go on with the search at its nodes."""
        search, seen = self.search, None

        def windows(node: bnp.Node) -> Iterator[bnp.Proposal]:
            nonlocal seen
            if node.incumbent is not None and node.incumbent is not seen:
                search.adopt(problem.cover(seen := node.incumbent))
            gains = sum(search.improve() for _ in range(_WINDOWS_AT_A_NODE))
            if gains and search.cover is not None:
                yield problem.proposal(search.cover.parts)

        problem.start_from(search.relaxation.program)
        problem.problem.add_heuristic(windows)
        if search.cover is not None:
            problem.problem.add_columns(problem.parts, problem.family.columns(search.cover.parts))

    def _steps(self, accuracies: Sequence[Accuracy], until_futile: bool) -> Iterator[bool]:
        """Do the work, and tell after each step whether it has found a better cover."""
        search, pricer = self.search, subgraph_pricer(self._instance)
        deadline = search.relaxation.deadline
        if search.parts >= _MANY_PARTS:
            yield from self._windows(search.parts // _PARTS_PER_ANNEALING)
        for accuracy in accuracies:
            with self._timed("approximate lp"):
                prices = search.relax(_ROUNDS)
            with self._timed("price repair"):
                bound = proved_bound(self._network, pricer, prices, accuracy, deadline)
            self.bound = max(self.bound, bound)
            yield False
            if accuracy is accuracies[0] or search.cover is None:
                with self._timed("approximate dive"):
                    is_better = search.dive()
                yield is_better
            yield from self._windows(search.parts // 2)
        while until_futile and search.futile < self._patience(search.parts):
            if deadline.expired:
                return
            yield from self._windows(1)

    def _windows(self, count: int) -> Iterator[bool]:
        for _ in range(count):
            if self.search.relaxation.deadline.expired:
                return
            with self._timed("windows"):
                is_better = self.search.improve()
            yield is_better

    def _patience(self, parts: int) -> float:
        cost = self.search.cost
        gap = parts * (1 - self.search.relaxation.value / cost) if cost else 0.0
        return parts * (_PATIENCE + _PATIENCE_PER_GAP * min(max(gap, 0.0), _HOPELESS_GAP))

    def _exactly(self, window: Window, program: CoveringProgram) -> list[Ints] | None:
        network, instance, clock = window.network, self._instance, self._options.clock
        bounds = network.weights, instance.lower, instance.upper
        sets = ConnectedSets(network.graph, *bounds, roots=network.demands.argsort(kind="stable"))
        family, pricers = Family(network, sets), connected_pricers(sets, max_states=_WINDOW_STATES)
        if not is_thin(pricers, clock):
            pricers = [subgraph_pricer(instance, window.items, _WINDOW_RELAXATIONS)]
        problem = master(family, [QuickPricer(family), *pricers], window.needed)
        problem.start_from(program)
        problem.problem.add_solution(problem.proposal(window.parts))
        options = bnp.Options(node_limit=_WINDOW_NODES, deadline=clock, seed=self._options.seed)
        solution = problem.problem.solve(options, **GENTLE).solution
        return problem.cover(solution) if solution else None

    @contextlib.contextmanager
    def _timed(self, name: str) -> Iterator[dict[str, float]]:
        counts = self._statistics.setdefault(name, {"calls": 0, "seconds": 0.0})
        start = time.perf_counter()
        try:
            yield counts
        finally:
            counts["calls"] += 1
            counts["seconds"] += time.perf_counter() - start
