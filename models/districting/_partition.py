"""Puts a plan together from districts that the heuristics have met: an exact cover."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

import bnp
from bnp.graph import Adjacency, components
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.lp import LinearProgram, LPStatus
from bnp.models.districting._plans import Data

_MOST_WORK = 3_000_000_000
_SLACK = 1.025  # The last district is new to the LP, so its reduced cost may be negative.


class _Districts(NamedTuple):
    """A plan of these costs `base` plus their `reduced` costs, by which they are sorted."""

    members: Bools
    masks: Ints
    loads: Floats
    costs: Floats
    reduced: Floats
    base: float


def best_partition(
    graph: Adjacency,
    data: Data,
    members: Bools,
    costs: Floats,
    count: int,
    cutoff: float,
    deadline: bnp.Deadline,
) -> Ints | None:
    """Return a plan below `cutoff` of `count` districts, all but one from `members`."""
    lp, unit = LinearProgram(), costs.max(initial=0) / 100 or 1.0
    sides = np.append(np.ones(graph.size), count)
    lp.add_rows(sides, sides, (np.zeros(len(sides) + 1, int), np.empty(0, int), np.empty(0)))
    matrix = csr_array(np.column_stack((members, np.ones(len(members), bool))), dtype=float)
    bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
    lp.add_columns(costs / unit, *bounds, (matrix.indptr, matrix.indices, matrix.data))
    if count < 2 or not len(costs) or lp.solve(deadline) is not LPStatus.OPTIMAL:
        return None
    value, _, _, reduced = lp.solution()
    order = np.argsort(reduced, kind="stable")
    members, plan = members[order], np.full(graph.size, -1)
    masks = np.packbits(np.pad(members, ((0, 0), (0, -graph.size % 64))), axis=1).view(np.int64)
    loads, costs, reduced = members @ data.weights, costs[order], unit * reduced[order]
    # The last district is sought around each centre of the first districts that are disjoint.
    free = np.ones(len(members), bool)
    for _ in range(count):
        if free.any() and not deadline.expired:
            own = members[free.argmax()]
            free &= ~members[:, own].any(axis=1)
            last = np.flatnonzero(own)[data.costs[np.ix_(own, own)].sum(axis=0).argmin()]
            rest = ~members[:, last]
            districts = _Districts(
                members[rest], masks[rest], loads[rest], costs[rest], reduced[rest], unit * value
            )
            cutoff = _cover(graph, data, districts, count - 1, last, cutoff, plan, deadline.flag)
    return None if plan[0] < 0 else plan


@kernel
def _cover(
    graph: Adjacency,
    data: Data,
    districts: _Districts,
    count: int,
    last: int,
    cutoff: float,
    plan: Ints,
    stop: Flag,
) -> float:
    """Search depth first for `count` disjoint districts that leave one more around `last`.

    Each level keeps the districts that still fit, and tries those that hold the rarest of the nodes
    far from `last`. Returns the new cutoff.
    """
    members, masks, loads, _, reduced, base = districts
    rows, size = members.shape
    fitting, lengths = np.empty((count, rows), np.int32), np.full(count, rows)
    tried, rarest, chosen = np.full(count, -1), np.full(count, 0), np.full(count, 0)
    holders, spent, depth, work = np.full(size, 0), np.full(count + 1, base), 0, 0
    left = np.zeros((count + 1, loads.shape[1]))
    for row in range(rows):
        fitting[0, row] = row
    for node in range(size):
        for window in range(loads.shape[1]):
            left[0, window] += data.weights[node, window]
    while depth >= 0 and work * count < _MOST_WORK and not is_set(stop):
        own = fitting[depth, : lengths[depth]]
        if tried[depth] < 0:
            holders[:] = 0
            for row in own:
                for node in range(size):
                    holders[node] += members[row, node]
            total, held = 0.0, 0
            for node in range(size):
                total += data.distances[last, node] * (holders[node] > 0)
                held += holders[node] > 0
            for node in range(size):
                if not holders[node] or data.distances[last, node] * held < total:
                    holders[node] = rows + 1
            rarest[depth], work = holders.argmin(), work + size * (len(own) // 4 + 2)
        tried[depth] += 1
        while tried[depth] < len(own) and not members[own[tried[depth]], rarest[depth]]:
            tried[depth] += 1
        if tried[depth] == len(own) or spent[depth] + reduced[own[tried[depth]]] >= _SLACK * cutoff:
            depth -= 1
            continue
        row = chosen[depth] = own[tried[depth]]
        spent[depth + 1], kept, balanced = spent[depth] + reduced[row], 0, True
        for window in range(loads.shape[1]):
            rest = left[depth + 1, window] = left[depth, window] - loads[row, window]
            balanced &= data.lower[window] <= rest / (count - depth) <= data.upper[window]
        if balanced and depth + 1 == count:
            cutoff, work = _complete(graph, data, districts, chosen, cutoff, plan), work + 8 * size
        elif balanced:
            for other in own:
                if spent[depth + 1] + reduced[other] >= _SLACK * cutoff:
                    break
                overlap, work = 0, work + masks.shape[1]
                for word in range(masks.shape[1]):
                    overlap |= masks[row, word] & masks[other, word]
                fitting[depth + 1, kept] = other
                kept += overlap == 0
            depth += 1
            lengths[depth], tried[depth] = kept, -1
    return cutoff


@kernel
def _complete(
    graph: Adjacency, data: Data, districts: _Districts, chosen: Ints, cutoff: float, plan: Ints
) -> float:
    """Make a district of the rest. Write the plan if it beats `cutoff`; return the new cutoff."""
    rest, total, least = np.ones(len(plan), np.bool_), 0.0, np.inf
    for row in chosen:
        total += districts.costs[row]
        for node in range(len(plan)):
            rest[node] &= not districts.members[row, node]
    nodes = np.flatnonzero(rest)
    for centre in nodes:
        cost = 0.0
        for member in nodes:
            cost += data.costs[member, centre]
        least = min(least, cost)
    if total + least >= cutoff or components(graph, rest).max() > 0:
        return cutoff
    plan[:] = len(chosen)
    for district, row in enumerate(chosen):
        for node in range(len(plan)):
            plan[node] = district if districts.members[row, node] else plan[node]
    return total + least
