"""Prices one block: from the vertex that it must have, or else from each variable in turn."""

import math

import numpy as np

from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._subgraphs.problem import FREE, IN, OUT, Problem, decide, take_back
from bnp.pricers._subgraphs.search import Limits, Room, search

_LARGEST_WHOLE_SUM = 2.0**43  # Beyond it, a thousandth of a step is lost in rounding.


@kernel
def price_block(
    problem: Problem,
    lower: Bools,
    upper: Bools,
    threshold: float,
    relaxations: int,
    found: Bools,
    room: Room,
    stop: Flag,
) -> tuple[float, float]:
    """Mark in `found` the best subgraph below `threshold`, with so many `relaxations` per root.

    Returns its cost, or the threshold if there is none, and a bound. It changes ``problem.costs``.
    """
    costs, decisions, size = problem.costs, room.decisions, len(problem.graph.starts) - 1
    take_back(decisions, 0)
    fixed = 0.0  # What all subgraphs pay stays out of the bounds, whose rounding grows with it.
    for element in range(len(costs)):
        if not upper[element] and not decide(problem, decisions, element, OUT):
            return threshold, np.inf
        if lower[element]:
            fixed, costs[element] = fixed + costs[element], 0.0
            if not decide(problem, decisions, element, IN):
                return threshold, np.inf
    step = _step(costs, upper)
    start = best = np.ceil(threshold - fixed) if step else threshold - fixed
    bound, is_rooted = np.inf, decisions.taken[0] > 0

    while True:
        root = _next_root(problem, decisions.states, is_rooted, best)
        if root < 0:
            break
        least, entry = _least_cost(costs, decisions.states), decisions.length[0]
        if decide(problem, decisions, root, IN):
            vertex = root if root < size else problem.graph.ends[root - size, 0]
            limits = Limits(best, step, 0.0, -np.inf, relaxations)
            outcome = search(problem, vertex, limits, room, stop)
            if outcome.length:
                best = outcome.cost
                _mark(room.best[: outcome.length], found)
            bound = min(bound, max(least, outcome.bound))
        take_back(decisions, entry)
        if is_set(stop) and not is_rooted:  # The other roots have had no turn.
            bound = min(bound, least)
        if is_rooted or is_set(stop) or not decide(problem, decisions, root, OUT):
            break
    value = min(threshold, best + fixed) if best < start else threshold
    return value, value if bound >= best else min(value, bound + fixed)


@kernel
def _next_root(problem: Problem, states: Ints, is_rooted: bool, best: float) -> int:
    """Return an element that is in, or else the cheapest free variable; -1 if none is of use."""
    root = -1
    for element in range(len(problem.costs)):
        if is_rooted and states[element] == IN:
            return element
        if states[element] == FREE and problem.is_variable[element]:
            if root < 0 or problem.costs[element] < problem.costs[root]:
                root = element
    return -1 if root < 0 or problem.costs[root] >= max(0.0, best) else root


@kernel
def _least_cost(costs: Floats, states: Ints) -> float:
    """Return a bound without any search: all gains that are left."""
    gains = 0.0
    for element, cost in enumerate(costs):
        gains += min(cost, 0.0) if states[element] != OUT else 0.0
    return gains * (1 + len(costs) * 2.0**-52)


@kernel
def _step(costs: Floats, upper: Bools) -> float:
    """Return 1 if all sums of costs are whole and exact, and else 0."""
    total = 0.0
    for element, cost in enumerate(costs):
        if upper[element]:
            total += abs(cost) if cost == np.floor(cost) else math.inf
    return 1.0 if total < _LARGEST_WHOLE_SUM else 0.0


@kernel
def _mark(elements: Ints, found: Bools) -> None:
    for element in range(len(found)):
        found[element] = False
    for element in elements:
        found[element] = True
