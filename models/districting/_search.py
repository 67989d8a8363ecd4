"""Runs the primal heuristics, and keeps their best plan and the districts that they have met."""

import math

import numpy as np

import bnp
from bnp.graph import Adjacency, components, undirected
from bnp.kernels import Floats, Ints
from bnp.models.districting._annealing import Harvest, anneal
from bnp.models.districting._instance import Instance
from bnp.models.districting._partition import best_partition
from bnp.models.districting._plans import Data, best_centre, locate_and_allocate, recombine

_HARVEST_CELLS = 4_000_000
_STEPS_PER_NODE = 10_000
_START_WORK = 3_000_000
_ENOUGH_HITS = 4
_REGIONAL = 0.7
_WANDER = 0.03
_TOLERANCE = 5e-10  # Half of what the pricers allow: relative, and at most this share of a unit.
_SHARE_OF_A_UNIT = 5e-4


class Search:
    """Anneals from new plans, by location and allocation, and from the best, recombined."""

    def __init__(self, instance: Instance, options: bnp.Options) -> None:
        self._instance, self._deadline = instance, options.clock
        self._edges = instance.graph.edges
        self._rng = rng = np.random.default_rng(options.seed)
        size, means = len(instance.labels), instance.weights.mean(axis=0)
        means[means == 0] = 1
        slack = np.minimum(_TOLERANCE * instance.upper, _SHARE_OF_A_UNIT)
        self._data = Data(
            instance.costs.T.copy(),
            instance.distances,
            instance.weights / means,
            (instance.lower - np.minimum(slack, _TOLERANCE * instance.lower)) / means,
            (instance.upper + slack) / means,
        )
        window = (self._data.upper - self._data.lower).min()
        self._hottest = float(np.clip(2 * self._data.weights.max() / max(window, 1e-9), 1, 8))
        # Where balanced districts are rare, all are kept; elsewhere only those of the cooler half.
        self._are_rare = self._hottest > 4
        slots = min((900 if self._are_rare else 150) * size, _HARVEST_CELLS // size)
        members = np.zeros((slots, size), bool)
        self._harvest = Harvest(
            rng.integers(1, 2**62, size), np.zeros(slots, int), members, np.zeros(slots, int)
        )
        self._farthest = instance.distances.max() or 1.0
        self._walker: Ints | None = None
        self._best: Ints | None = None
        self._best_cost = math.inf
        self._next_node, self._rounds_per_call, self._partitioned = 1, 2, 0

    def start(self, most_rounds: float = math.inf) -> None:
        """Search until fresh starts keep reaching the best plan; then combine their districts."""
        size, clock, hits = len(self._instance.labels), self._deadline, 0
        for attempt in range(int(min(size**2 // 4 + 2, _START_WORK // size**2 + 20, most_rounds))):
            before, self._rounds_per_call = self._best_cost, 2 + attempt // 6
            cost = self._round(np.ones(size), fresh=attempt % 2 == 0)
            hits = (
                0
                if self._best_cost < before
                else hits + (attempt % 2 == 0 and cost == before < math.inf)
            )
            if hits == _ENOUGH_HITS and not self._are_rare:
                return
            if hits == 3 * _ENOUGH_HITS or (
                self._best is not None and clock.elapsed > clock.remaining
            ):
                break
        self._partition()

    def _partition(self) -> None:
        """Under tight bounds, districts of different plans often fit together better."""
        if self._deadline.expired:
            return
        instance, filled = self._instance, self._harvest.keys != 0
        members, self._partitioned = self._harvest.members[filled], int(filled.sum())
        costs = (instance.costs[self._harvest.centres[filled]] * members).sum(axis=1)
        with bnp.Deadline(self._deadline.remaining / 3, parent=self._deadline) as share:
            plan = best_partition(
                instance.graph,
                self._data,
                members,
                costs,
                instance.districts,
                self._best_cost,
                share,
            )
        if plan is not None:
            self._consider(plan)

    def is_due(self, node: bnp.Node) -> bool:
        """Tell whether to search at this node; ever more rarely."""
        due = node.number >= self._next_node
        self._next_node = node.number + 1 + node.number // 4 if due else self._next_node
        return due

    def around(self, centre_weights: Floats) -> None:
        """Search from centres that the LP likes, and from the best plan."""
        likelihood = centre_weights.clip(0) ** 2 + 1e-6
        for attempt in range(self._rounds_per_call):
            self._round(
                likelihood if attempt % 4 == 0 else np.ones(len(likelihood)), attempt % 2 == 0
            )
        if self._are_rare and np.count_nonzero(self._harvest.keys) > 1.15 * self._partitioned:
            self._partition()

    def best_columns(self) -> list[bnp.Column]:
        """Return the districts of the best plan, if there is one."""
        if self._best is None:
            return []
        parts = [np.flatnonzero(self._best == d) for d in range(self._instance.districts)]
        return [bnp.Column(part, block=self._centre(part)) for part in parts]

    @property
    def best_cost(self) -> float:
        """The cost of the best plan; infinite without one."""
        return self._best_cost

    def take_columns(self) -> list[bnp.Column]:
        """Return the districts that have been met since the last call."""
        _, keys, members, centres = self._harvest
        columns = [bnp.Column(members[s].nonzero()[0], block=centres[s]) for s in keys.nonzero()[0]]
        keys[:] = 0
        return columns

    def _round(self, centre_weights: Floats, fresh: bool) -> float:
        """Anneal one plan, and return the cost that it reaches."""
        graph, data, rng = self._instance.graph, self._data, self._rng
        if self._deadline.expired:
            return math.inf
        if fresh or self._best is None:
            plan, heat = self._new_plan(graph, centre_weights), 0.3
        elif self._walker is not None and self._instance.districts > 3 and rng.random() < _REGIONAL:
            graph = self._region(self._walker)
            plan, heat = self._new_plan(graph, np.ones(graph.size)), 0.3
        else:
            plan, heat = (self._best if self._walker is None else self._walker).copy(), 0.15
            for _ in range(rng.integers(1, 4)):
                crossing = self._edges[plan[self._edges[:, 0]] != plan[self._edges[:, 1]]]
                if len(crossing):
                    first, second = rng.choice(crossing).tolist()
                    recombine(graph, data, plan, first, second, int(rng.integers(2**31)))
        cost = self._consider(plan.copy())
        if self._deadline.expired:
            return cost
        # Tight bounds on few heavy nodes need more heat; which it is, chance finds out.
        unit = max(self._cost(plan) / graph.size, 1e-300) * (
            warmth := self._hottest ** rng.random()
        )
        steps, found = min(graph.size, 500) * min(_STEPS_PER_NODE, 3 * graph.size**2), plan.copy()
        arguments = (
            (heat * unit, 0.03 * unit * warmth**0.5),
            steps,
            0 if self._are_rare else steps // 2,
            int(rng.integers(2**31)),
            self._deadline.flag,
        )
        anneal(graph, data, plan, found, self._harvest, *arguments)
        cost = self._consider(found)
        if cost < self._best_cost * (1 + _WANDER * rng.random()):
            self._walker = found
        return cost

    def _region(self, plan: Ints) -> Adjacency:
        """Return the graph with a few adjacent districts joined, and the others cut off."""
        graph, rng = self._instance.graph, self._rng
        ends, merged = plan[self._edges], np.zeros(self._instance.districts, bool)
        merged[rng.integers(len(merged))] = True
        for _ in range(rng.integers(1, 4)):
            if len(border := ends[merged[ends].sum(axis=1) == 1]):
                merged[rng.choice(border)] = True
        return undirected(
            graph.size, self._edges[(ends[:, 0] == ends[:, 1]) | merged[ends].all(axis=1)]
        )

    def _consider(self, plan: Ints) -> float:
        data = self._data
        loads = np.column_stack([np.bincount(plan, weights) for weights in data.weights.T])
        cost = (
            self._cost(plan) if ((data.lower <= loads) & (loads <= data.upper)).all() else math.inf
        )
        if cost < self._best_cost:
            self._best, self._best_cost = plan, cost
        return cost

    def _cost(self, plan: Ints) -> float:
        parts = [np.flatnonzero(plan == district) for district in range(self._instance.districts)]
        return math.fsum(self._instance.costs[self._centre(part), part].sum() for part in parts)

    def _centre(self, part: Ints) -> int:
        return int(best_centre(self._instance.costs, part))

    def _new_plan(self, graph: Adjacency, likelihood: Floats) -> Ints:
        centres = self._draw_centres(graph, likelihood)
        return locate_and_allocate(graph, self._data, centres, self._deadline.flag)

    def _draw_centres(self, graph: Adjacency, likelihood: Floats) -> Ints:
        """Draw centres far from each other, each in the component that needs one most."""
        instance, component = self._instance, components(graph, np.ones(graph.size, bool))
        need = np.bincount(component, self._data.weights[:, 0] + 1e-9)
        taken, sizes, nearest = np.zeros(len(need)), np.bincount(component), np.ones(graph.size)
        centres, free = np.empty(instance.districts, np.int64), np.ones(graph.size, bool)
        for district in range(instance.districts):
            poorest = np.where(taken < sizes, need / (taken + 1e-12), -1).argmax()
            candidates = free & (component == poorest)
            if self._deadline.expired:
                centre = int(candidates.argmax())
            else:
                odds = candidates * likelihood * (nearest**2 + 1e-300)
                centre = int(self._rng.choice(len(odds), p=odds / odds.sum()))
                nearest = np.minimum(nearest, instance.distances[centre] / self._farthest)
            centres[district], free[centre] = centre, False
            taken[poorest] += 1
        return centres
