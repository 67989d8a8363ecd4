"""Covers and bounds for a large or wide network, before branch-and-price begins."""

import contextlib
import time
from collections.abc import Callable, Iterator

import numpy as np

import bnp
from bnp.graph import induced
from bnp.kernels import Ints
from bnp.lp import CoveringProgram
from bnp.models.tree_cover._bound import ACCURACIES, proved_bound
from bnp.models.tree_cover._family import Family
from bnp.models.tree_cover._formulation import Master, master
from bnp.models.tree_cover._instance import Instance
from bnp.models.tree_cover._neighbourhoods import Window
from bnp.models.tree_cover._parts import network_of
from bnp.models.tree_cover._quick_pricer import QuickPricer
from bnp.models.tree_cover._search import Search
from bnp.pricers import ConnectedSets, ConnectedSubgraphs, connected_pricers, is_thin
from bnp.strategies import Diving, Smoothing

_ROUNDS = 30  # Of the approximate LP before each proof. The first take it to within a few percent.
# The search ends after so many futile windows for each part, and more for each mean cost of a part
# in the gap, up to a limit. Branch-and-price closes a gap of one part, but hardly one of three.
_PATIENCE, _PATIENCE_PER_GAP, _HOPELESS_GAP = 0.5, 2.0, 3.0
_WINDOWS_AT_A_NODE = 2  # They take about a tenth of the node's time.
# The limits of an exact re-solve. Nearly all windows are proved within them.
_WINDOW_NODES, _WINDOW_STATES, _WINDOW_RELAXATIONS = 20, 20_000, 500

GENTLE = {
    "stabilization": Smoothing(),  # Boxes cost a degenerate LP more steps than they save rounds.
    "diving": Diving(decisive_share=0.1, root_patience=0.5, share=0.1),  # There is a good cover.
    "restricted_master": False,
}
"""The options for branch-and-price after the search."""


def subgraph_pricer(
    instance: Instance,
    items: Ints | None = None,
    relaxations: int | None = None,
    otherwise: bnp.BatchPricer | None = None,
) -> ConnectedSubgraphs:
    """Return the pricer of the parts among `items`. For edges it needs no line graph."""
    items = np.arange(len(instance.items)) if items is None else items
    bounds = instance.weights[items], instance.lower, instance.upper
    if instance.on_edges:
        position: dict[object, int] = {}
        nodes = (node for item in items.tolist() for node in instance.items[item][:2])
        ends = np.reshape([position.setdefault(node, len(position)) for node in nodes], (-1, 2))
        vertices = len(position)
    else:
        vertices, ends = len(items), induced(instance.graph, items).edges
    return ConnectedSubgraphs(
        vertices,
        ends,
        *bounds,
        variables="edges" if instance.on_edges else "vertices",
        relaxations=relaxations,
        otherwise=otherwise,
    )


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
        self._statistics = statistics

    def run(self, stages: bnp.Stages, labelled: Callable[[list[Ints]], object]) -> None:
        """Offer covers and prove bounds until `stages` has a status, or the search stalls."""
        search, pricer = self.search, subgraph_pricer(self._instance)

        for accuracy in ACCURACIES:
            with self._timed("approximate lp"):
                prices = search.relax(_ROUNDS)
            with self._timed("price repair"):
                bound = proved_bound(self._network, pricer, prices, accuracy, self._options.clock)
            stages.prove(bound)
            for is_better in self._steps(accuracy is ACCURACIES[0], accuracy is ACCURACIES[-1]):
                if is_better and search.cover is not None:
                    stages.offer(labelled(search.cover.parts), search.cost)
                if stages.status:
                    break
            if stages.status:
                return

    def run_briefly(self) -> None:
        """Find a good cover, and prove nothing."""
        with self._timed("approximate lp"):
            self.search.relax(2 * _ROUNDS)
        for _ in self._steps(is_first=True, is_last=False):
            pass

    def join(self, problem: Master) -> None:
        """Give branch-and-price the LP's parts, and go on with the search at its nodes."""
        search, seen = self.search, None

        def windows(node: bnp.Node) -> Iterator[bnp.Proposal]:
            nonlocal seen
            if node.incumbent is not None and node.incumbent is not seen:
                search.adopt(problem.cover(seen := node.incumbent))
            if sum(search.improve(_WINDOWS_AT_A_NODE)) and search.cover is not None:
                yield problem.proposal(search.cover.parts)

        problem.start_from(search.relaxation.program)
        problem.problem.add_heuristic(windows)
        if search.cover is not None:
            problem.problem.add_columns(problem.parts, problem.family.columns(search.cover.parts))

    def _steps(self, is_first: bool, is_last: bool) -> Iterator[bool]:
        """Dive once, and try a window for every two parts; at last, go on until they are futile."""
        search = self.search
        if is_first or search.cover is None:
            with self._timed("approximate dive"):
                is_better = search.dive()
            yield is_better
        with self._timed("windows") as counts:
            while search.cover is not None and not self._options.clock.expired:
                for is_better in search.improve(1 if is_last else len(search.cover.parts) // 2):
                    counts["tried"] = counts.get("tried", 0) + 1
                    yield is_better
                if not is_last or search.futile >= self._patience(len(search.cover.parts)):
                    return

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
