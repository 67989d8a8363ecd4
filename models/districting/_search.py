"""Runs the primal heuristics, and keeps their best plan and the districts that they have met."""

import math

import numpy as np

import bnp
from bnp.graph import components
from bnp.kernels import Floats, Ints
from bnp.models.districting._annealing import Harvest, anneal
from bnp.models.districting._instance import Instance
from bnp.models.districting._plans import Data, locate_and_allocate, recombine

_HARVEST_CELLS = 4_000_000
_STEPS_PER_NODE = 10_000
_START_WORK = 3_000_000
_ENOUGH_HITS = 4
_TOLERANCE = 5e-10
_QUICK_SCIP = {"presolving/maxrounds": 0, "separating/maxroundsroot": 0, "separating/maxrounds": 0}


class Search:
    """Anneals from new plans, by location and allocation, and from the best, recombined."""

    def __init__(self, instance: Instance, options: bnp.Options) -> None:
        self._instance, self._deadline = instance, options.clock
        self._rng = rng = np.random.default_rng(options.seed)
        size, means = len(instance.labels), instance.weights.mean(axis=0)
        means[means == 0] = 1
        self._data = Data(
            instance.costs.T.copy(),
            instance.distances,
            instance.weights / means,
            instance.lower / means * (1 - _TOLERANCE),
            instance.upper / means * (1 + _TOLERANCE),
        )
        slots = min(150 * size, _HARVEST_CELLS // size)
        members = np.zeros((slots, size), bool)
        self._harvest = Harvest(
            rng.integers(1, 2**62, size), np.zeros(slots, int), members, np.zeros(slots, int)
        )
        self._component = components(instance.graph, np.ones(size, bool))
        self._best: Ints | None = None
        self._best_cost = math.inf
        self._next_node, self._rounds_per_call = 1, 2
        window = (self._data.upper - self._data.lower).min()
        self._hottest = float(np.clip(2 * self._data.weights.max() / max(window, 1e-9), 1, 8))

    def start(self) -> None:
        """Search until fresh starts keep reaching the best plan; then partition by a MIP."""
        size, clock, hits = len(self._instance.labels), self._deadline, 0
        for attempt in range(min(size**2 // 4 + 2, _START_WORK // size**2 + 20)):
            before, self._rounds_per_call = self._best_cost, 2 + attempt // 6
            cost = self._round(np.ones(size), fresh=attempt % 2 == 0)
            hits = (
                0
                if self._best_cost < before
                else hits + (attempt % 2 == 0 and cost == before < math.inf)
            )
            if hits == _ENOUGH_HITS or (self._best is not None and clock.elapsed > clock.remaining):
                return
        self._partition()

    def _partition(self) -> None:
        """Under tight bounds, districts of different plans often fit together better."""
        instance, members = self._instance, self._harvest.members[self._harvest.keys != 0]
        costs = (instance.costs[self._harvest.centres[self._harvest.keys != 0]] * members).sum(
            axis=1
        )
        problem = bnp.Problem()
        chosen = problem.add_variables(len(members), costs=costs, upper=1, integer=True)
        problem.add_constraints(chosen[holders] == 1 for holders in members.T)
        problem.add_constraint(chosen[:] == instance.districts)
        cutoff = None if self._best is None else self._best_cost
        with bnp.Deadline(self._deadline.remaining / 4, parent=self._deadline) as share:
            result = problem.solve(
                deadline=share, cutoff=cutoff, node_limit=300, scip_parameters=_QUICK_SCIP
            )
        if result.solution is not None:
            self._consider(members[result.solution[chosen] > 0.5].argmax(axis=0))

    def is_due(self, node: bnp.Node) -> bool:
        """Tell whether to search at this node; ever more rarely."""
        due = node.number >= self._next_node
        self._next_node = node.number + 1 + node.number // 4 if due else self._next_node
        return due

    def around(self, centre_weights: Floats) -> list[bnp.Column]:
        """Search from centres that the LP likes, and from the best plan; return new districts."""
        likelihood = centre_weights.clip(0) ** 2 + 1e-6
        for attempt in range(self._rounds_per_call):
            self._round(
                likelihood if attempt % 4 == 0 else np.ones(len(likelihood)), attempt % 2 == 0
            )
        return self.take_columns()

    def best_columns(self) -> list[bnp.Column]:
        """Return the districts of the best plan, if there is one."""
        if self._best is None:
            return []
        parts = [np.flatnonzero(self._best == d) for d in range(self._instance.districts)]
        return [bnp.Column(part, block=self._centre(part)) for part in parts]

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
            plan, heat = locate_and_allocate(graph, data, self._draw_centres(centre_weights)), 0.3
        else:
            plan, heat = self._best.copy(), 0.15
            for _ in range(rng.integers(1, 4)):
                crossing = graph.edges[plan[graph.edges[:, 0]] != plan[graph.edges[:, 1]]]
                if len(crossing):
                    first, second = rng.choice(crossing).tolist()
                    recombine(graph, data, plan, first, second, int(rng.integers(2**31)))
        self._consider(plan.copy())
        # Tight bounds on few heavy nodes need more heat; which it is, chance finds out.
        unit = max(self._cost(plan) / graph.size, 1e-300) * (
            warmth := self._hottest ** rng.random()
        )
        steps, found = min(graph.size, 500) * min(_STEPS_PER_NODE, 3 * graph.size**2), plan.copy()
        arguments = (
            (heat * unit, 0.03 * unit * warmth**0.5),
            steps,
            int(rng.integers(2**31)),
            self._deadline.flag,
        )
        anneal(graph, data, plan, found, self._harvest, *arguments)
        return self._consider(found)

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
        return int(part[self._instance.costs[np.ix_(part, part)].sum(axis=1).argmin()])

    def _draw_centres(self, likelihood: Floats) -> Ints:
        """Draw centres far from each other, each in the component that needs one most."""
        instance, component = self._instance, self._component
        need = np.bincount(component, self._data.weights[:, 0] + 1e-9)
        taken, nearest = np.zeros(len(need)), np.full(len(component), instance.distances.max() + 1)
        centres: list[int] = []
        for _ in range(instance.districts):
            room = taken < np.bincount(component)
            poorest = np.where(room, need / (taken + 1e-12), -1).argmax()
            odds = (component == poorest) * likelihood * (nearest**2 + 1e-12)
            odds[centres] = 0
            centres.append(int(self._rng.choice(len(odds), p=odds / odds.sum())))
            taken[poorest] += 1
            nearest = np.minimum(nearest, instance.distances[centres[-1]])
        return np.array(centres)
