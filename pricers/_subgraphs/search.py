"""Depth-first branch-and-bound on the elements of a rooted problem.

Each subgraph that a relaxation suggests is a line over the multipliers, and no bound lies above it.
So the multipliers move to where that line clears the cutoff. If the line before then falls short of
it, as when one subgraph is too light and the next too heavy, no multipliers will do, and the node
is split at once.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Flag, Floats, Ints, inner_kernel, is_set
from bnp.pricers._subgraphs.primal import Suggestion, is_feasible, room_for_suggestion, suggest
from bnp.pricers._subgraphs.problem import (
    FREE,
    IN,
    OUT,
    Decisions,
    Problem,
    decide,
    no_decisions,
    take_back,
)
from bnp.pricers._subgraphs.relaxation import (
    Marks,
    Reach,
    Relaxed,
    fix_by_reduced_costs,
    may_be_feasible,
    reach_from,
    relax,
    room_for_reach,
    room_for_relaxing,
)
from bnp.pricers._trees.ascent import relative_error

_MOST_RELAXATIONS = 6  # At a node. Most end after two or three.
# The bound lies a little below the line, so a step goes beyond the cutoff, as far as there is room.
_OVERSHOOT, _LEAST_OVERSHOOT = 1.3, 1.03
_NEARLY_A_STEP = 0.999
_ROUNDINGS_IN_A_TIE = 16  # A bound that meets the best cost is short of it by a few allowances.
_CLOSED = -1


class Limits(NamedTuple):
    """How far to search.

    Attributes
    ----------
    threshold, step
        Only subgraphs that cost less are wanted. All costs are multiples of the step, if it is not
        0, and so is the threshold.
    concession, floor
        A node is closed if its bound is within the sum of the concessions, one for each
        relaxation so far. That trades the bound against the work, down to the floor.
    relaxations
        The search ends after so many.
    """

    threshold: float
    step: float
    concession: float
    floor: float
    relaxations: int


class Outcome(NamedTuple):
    """What a search has found and proved.

    Attributes
    ----------
    cost, length
        Of the best subgraph; without one, the threshold and 0.
    tolerance
        A subgraph that beats it by no more than this is not looked for.
    bound
        No other subgraph costs less. It is `cost` if the search has ended and conceded nothing.
    """

    cost: float
    length: int
    tolerance: float
    bound: float
    relaxations: int


class _Path(NamedTuple):
    """For each depth: the element to leave out next or `_CLOSED`, and its node's state."""

    elements: Ints
    trails: Ints
    bounds: Floats
    multipliers: Floats


class Room(NamedTuple):
    """All that a search needs. `best` holds the elements of its answer."""

    best: Ints
    decisions: Decisions
    reach: Reach
    relaxed: Relaxed
    suggestion: Suggestion
    marks: Marks
    path: _Path
    last_loads: Floats
    direction: Floats


def room_for_search(vertices: int, edges: int, windows: int) -> Room:
    """Return room for any problem up to this size."""
    elements = vertices + edges
    integers = np.zeros((4, elements + 1), np.int64)
    depths = np.zeros(elements + 1), np.zeros((elements + 2, windows))
    return Room(
        integers[0],
        no_decisions(elements),
        room_for_reach(vertices, edges),
        room_for_relaxing(vertices, edges),
        room_for_suggestion(vertices, edges, windows),
        Marks(integers[1], np.zeros(1, np.int64)),
        _Path(integers[2], integers[3], *depths),
        *np.zeros((2, windows)),
    )


@inner_kernel
def search(problem: Problem, root: int, limits: Limits, room: Room, stop: Flag) -> Outcome:
    """Search the subgraphs that agree with ``room.decisions``, in which the vertex `root` is in."""
    path, decisions, entry = room.path, room.decisions, room.decisions.length[0]
    for window in range(len(problem.least)):
        path.multipliers[0, window] = 0.0
    best = Outcome(limits.threshold, 0, _NEARLY_A_STEP * limits.step, -np.inf, 0)
    depth, is_open = 0, True
    while True:
        if is_open and best.bound < _cutoff(best, limits):
            is_spent = best.relaxations >= limits.relaxations
            if is_spent or _cutoff(best, limits) <= limits.floor or is_set(stop):
                break
            best, element = _solve_node(problem, root, depth, best, limits, room, stop)
            if element != _CLOSED:
                path.elements[depth], path.trails[depth] = element, decisions.length[0]
                path.bounds[depth], depth = best.bound, depth + 1
                is_open = _descend(problem, room, depth, element, IN)
                continue
        while depth and path.elements[depth - 1] == _CLOSED:
            depth -= 1
        best = _with_bound(best, path.bounds[depth - 1] if depth else np.inf, 0)
        if not depth:
            break
        element, path.elements[depth - 1] = path.elements[depth - 1], _CLOSED
        take_back(decisions, path.trails[depth - 1])
        is_open = _descend(problem, room, depth, element, OUT)

    bound = min(best.bound, best.cost - limits.concession * best.relaxations)
    for level in range(depth):
        bound = min(bound, path.bounds[level] if path.elements[level] != _CLOSED else np.inf)
    take_back(decisions, entry)
    return _with_bound(best, bound, 0)


@inner_kernel
def _cutoff(best: Outcome, limits: Limits) -> float:
    return best.cost - best.tolerance - limits.concession * best.relaxations


@inner_kernel
def _with_bound(best: Outcome, bound: float, relaxations: int) -> Outcome:
    return Outcome(best.cost, best.length, best.tolerance, bound, best.relaxations + relaxations)


@inner_kernel
def _descend(problem: Problem, room: Room, depth: int, element: int, state: int) -> bool:
    for window in range(len(problem.least)):
        room.path.multipliers[depth, window] = room.path.multipliers[depth - 1, window]
    return decide(problem, room.decisions, element, state)


@inner_kernel
def _solve_node(
    problem: Problem, root: int, depth: int, best: Outcome, limits: Limits, room: Room, stop: Flag
) -> tuple[Outcome, int]:
    """Return `best` with the node's bound, and the element to branch on or `_CLOSED`.

    To branch on `root`, which is in, is to look at the same node again.
    """
    decisions, relaxed, multipliers = room.decisions, room.relaxed, room.path.multipliers[depth]
    states, loads = decisions.states, room.suggestion.loads
    last_cost, choice, reach, decided = np.inf, _CLOSED, room.reach, -1
    for _ in range(_MOST_RELAXATIONS):
        while decided != decisions.length[0]:
            decided = decisions.length[0]
            reach = reach_from(problem, states, root, room.reach, room.marks)
            if not may_be_feasible(problem, decisions, reach, relaxed):
                return best, _CLOSED
        bound = relax(problem, states, reach, multipliers, _cutoff(best, limits), relaxed, stop)
        best = _with_bound(best, max(best.bound, bound), 1)
        if best.bound >= _cutoff(best, limits):
            return best, _CLOSED
        if is_set(stop):  # The ascent may be unfinished, and then suggests nothing.
            return best, root
        count = suggest(problem, states, reach, relaxed, room.suggestion, room.marks)
        elements = room.suggestion.elements[:count]
        best, cost = _consider(problem, reach, elements, best, limits, room)
        cutoff = _cutoff(best, limits)
        if best.bound >= cutoff:
            return best, _CLOSED
        if not fix_by_reduced_costs(problem, decisions, reach, cutoff - bound, relaxed):
            return best, _CLOSED
        # What the heavier of two suggestions has more is what the multipliers cannot decide.
        if choice == _CLOSED or states[choice] != FREE or loads[0] > room.last_loads[0]:
            choice = _richest(problem, states, elements, relaxed.priced)
        if not _move_multipliers(problem, multipliers, cost, last_cost, cutoff, room):
            break
        last_cost = cost
    for elements in (reach.vertices, reach.edges):
        if choice == _CLOSED or states[choice] != FREE:
            choice = _richest(problem, states, elements, relaxed.priced)
    is_unseen = choice == _CLOSED and decided != decisions.length[0]
    return best, root if is_unseen else choice


@inner_kernel
def _consider(
    problem: Problem, reach: Reach, elements: Ints, best: Outcome, limits: Limits, room: Room
) -> tuple[Outcome, float]:
    """Return `best`, with the suggested `elements` if they are better, and their cost."""
    cost, size, missing = 0.0, 0.0, room.decisions.taken[0]
    for element in elements:
        cost, size = cost + problem.costs[element], size + abs(problem.costs[element])
        missing -= room.decisions.states[element] == IN
    is_better = cost < best.cost and not missing
    if not (is_better and is_feasible(problem, elements, room.suggestion.loads, room.marks)):
        return best, cost
    for place, element in enumerate(elements):
        room.best[place] = element
    tie = _NEARLY_A_STEP * limits.step or _ROUNDINGS_IN_A_TIE * relative_error(reach.arcs) * size
    return Outcome(cost, len(elements), tie, best.bound, best.relaxations), cost


@inner_kernel
def _richest(problem: Problem, states: Ints, elements: Ints, priced: Floats) -> int:
    """Return the free variable among `elements` that gains most, or `_CLOSED` if there is none."""
    choice = _CLOSED
    for element in elements:
        if states[element] == FREE and problem.is_variable[element]:
            if choice == _CLOSED or priced[element] < priced[choice]:
                choice = element
    return choice


@inner_kernel
def _move_multipliers(
    problem: Problem, multipliers: Floats, cost: float, last_cost: float, cutoff: float, room: Room
) -> bool:
    """Take Polyak's step along the suggestion's line. Tell whether that may close the node."""
    loads, direction, slope = room.suggestion.loads, room.direction, 0.0
    for window, multiplier in enumerate(multipliers):
        least, most, load = problem.least[window], problem.most[window], loads[window]
        limit = most if multiplier > 0 else least if multiplier < 0 else min(max(load, least), most)
        scale = max(least, most if most < np.inf else 0.0, 1e-150)
        direction[window] = (load - limit) / scale / scale
        slope += direction[window] * (load - limit)
    height = _height(problem, multipliers, cost, loads)
    if slope == 0 or not height < cutoff < np.inf:
        return False
    step = (cutoff - height) / slope
    _step(multipliers, direction, step * _OVERSHOOT)
    may_close = True
    if last_cost < np.inf and _height(problem, multipliers, last_cost, room.last_loads) < cutoff:
        _step(multipliers, direction, step * (_LEAST_OVERSHOOT - _OVERSHOOT))
        may_close = _height(problem, multipliers, last_cost, room.last_loads) >= cutoff
    for window, load in enumerate(loads):
        room.last_loads[window] = load
    return may_close


@inner_kernel
def _step(multipliers: Floats, direction: Floats, length: float) -> None:
    """A multiplier stops at 0, where its other bound takes over."""
    for window, before in enumerate(multipliers):
        after = before + length * direction[window]
        multipliers[window] = after if after * before >= 0 and np.isfinite(after) else 0.0


@inner_kernel
def _height(problem: Problem, multipliers: Floats, cost: float, loads: Floats) -> float:
    """Return the Lagrangian cost of a subgraph."""
    for window, multiplier in enumerate(multipliers):
        if multiplier != 0:
            limit = problem.most[window] if multiplier > 0 else problem.least[window]
            cost += multiplier * (loads[window] - limit)
    return cost
