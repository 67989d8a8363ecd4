"""Rounded capacity cuts of vehicle routing."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bnp import Constraint, Node, Subproblem, Variables
from bnp.kernels import Bools, Flag, Floats, is_set, kernel

_VIOLATION = 0.02
_ROUNDING = 1e-9
_TABU_STEPS = 30
_MOST_CUTS = 40


class CapacityCuts:
    """A set of customers is entered as often as its demand needs vehicles. The search is heuristic.

    Parameters
    ----------
    variables, ends
        Variable ``v`` is an arc or edge between the two vertices ``ends[v]``. Vertex 0 is the
        depot, and the model must visit each other vertex exactly once.
    """

    def __init__(
        self,
        variables: Subproblem | Variables,
        ends: ArrayLike,
        demands: ArrayLike,
        capacity: float,
    ) -> None:
        self._variables, self._ends = variables, np.array(ends, np.int64).reshape(-1, 2)
        self._shares = np.array(demands, np.float64) / capacity

    def __call__(self, node: Node) -> Iterator[Constraint]:
        size, ends = len(self._shares), self._ends
        flows = np.bincount(ends @ (size, 1), node[self._variables], size * size).reshape(
            size, size
        )
        both_ways, seed = np.add(flows, flows.T, dtype=float), int(node.rng.integers(2**31))
        sets, violations = _search(both_ways, self._shares, seed, node.deadline.flag)
        violated = (violations > _VIOLATION) & (not node.deadline.expired)
        sets, violations = sets[violated], violations[violated]
        order = np.argsort(-violations.round(6) / np.sqrt(sets.sum(axis=1) + 1), kind="stable")
        distinct = {sets[own].tobytes(): sets[own] for own in order}
        for inside in list(distinct.values())[:_MOST_CUTS]:
            needed = max(1, np.ceil(self._shares[inside].sum() - _ROUNDING))
            count = inside[ends].sum(axis=1)
            if 3 * inside.sum() < 2 * size:  # Take the form with fewer terms.
                yield self._variables[count == 2] <= inside.sum() - needed
            else:
                yield self._variables[count == 1] >= 2 * needed


@kernel
def _search(flows: Floats, shares: Floats, seed: int, stop: Flag) -> tuple[Bools, Floats]:
    """Grow a set from each customer, with a tabu search at each multiple of the capacity.

    Returns the best set, with its violation, for each start and number of vehicles.
    """
    np.random.seed(seed)
    size, levels = len(shares), int(shares.sum()) + 2
    sets, violations = np.zeros((size * levels, size), np.bool_), np.zeros(size * levels)
    for start in range(1, size):
        inside, links, tabu = np.zeros(size, np.bool_), np.zeros(size), np.full(size, -1)
        entering, load, mover, count, step = 0.0, 0.0, start, 0, 0
        level, spent, pull = 1, 0, 0.6 * np.random.random()
        while mover > 0 and level < levels and not is_set(stop):
            sign = -1 if inside[mover] else 1
            entering, load = entering + sign * (1 - links[mover]), load + sign * shares[mover]
            inside[mover], count, step = sign > 0, count + sign, step + 1
            tabu[mover] = step + 2 + np.random.randint(4)
            for other in range(size):
                links[other] += sign * flows[mover, other]
            needed = max(1, int(np.ceil(load - _ROUNDING)))
            slot = start * levels + needed
            if count and needed - entering > violations[slot] + 1e-9:
                violations[slot] = needed - entering
                for other in range(size):
                    sets[slot, other] = inside[other]
            spent += load > level or spent > 0
            if spent > _TABU_STEPS:
                level, spent = level + 1, 0
            mover, best = 0, -np.inf
            for other in range(1, size):
                sign = -1 if inside[other] else 1
                if spent and tabu[other] < step:  # Stay just above the level.
                    short = level + 1e-6 - load - sign * shares[other]
                    score = sign * (links[other] - 1) - (
                        0.2 + 2 * short if short > 0 else -pull * short
                    )
                elif not spent and sign > 0:
                    score = links[other] + pull * shares[other]
                else:
                    continue
                if score > best:
                    mover, best = other, score
    return sets, violations
