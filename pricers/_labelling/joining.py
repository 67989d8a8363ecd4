"""What follows from the labels of both directions: paths, useful arcs and completion bounds."""

import heapq

import numpy as np

from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers._labelling.labels import Labels, Memory, bucket_of, price_of
from bnp.pricers._labelling.network import Direction, call_rule

_EDGE = 1e-9
"""Rounding may put a value into a bucket that it misses by less than this share of its width."""


@kernel
def join(
    way: Direction, memory: Memory, forward: Labels, backward: Labels, back_origin: float,
    middle: float, limit: float, most: int, useful: Bools, stop: Flag,
) -> list[tuple[float, int, int, int, int]]:  # fmt: skip
    """Join forward and backward labels over the arcs that cross `middle`, at costs below `limit`.

    Returns the `most` best as negated cost, head, place of the arc and both labels. If `most` is
    0, it only marks the arcs that some such path uses.
    """
    starts, arcs, tails, arc_costs, amounts, lower, _, rules, _, last, _, width, buckets = way
    counts, costs, _, _, values, bits, _, _ = forward
    _, back_costs, back_least, _, back_values, back_bits, _, ends = backward
    best, arrival, prices = [(0.0, 0, 0, 0, 0)][:0], np.empty(len(rules)), memory.prices
    for head in range(len(starts) - 1):
        for place in range(starts[head], starts[head + 1]):
            if is_set(stop):
                return best
            tail = tails[place]
            for label in range(counts[tail] - 1, -1, -1):
                value = max(values[tail, label, 0] + amounts[place, 0], lower[head, 0])
                other = ends[head, bucket_of(-value, back_origin, width, buckets)] - 1
                cost = costs[tail, label] + arc_costs[place]
                if (
                    other < 0
                    or cost + back_least[head, other] >= limit
                    or (value <= middle and head != last)
                ):
                    continue
                if bits[tail, label, head >> 6] >> (head & 63) & 1:
                    continue
                for own in range(len(rules)):
                    value = values[tail, label, own]
                    arrival[own] = (
                        call_rule(rules[own], value, amounts[place, own], arcs[place])
                        if rules[own]
                        else value + amounts[place, own]
                    )
                while (
                    other >= 0
                    and cost + back_least[head, other] < limit
                    and not useful[arcs[place]]
                ):
                    total = cost + back_costs[head, other]
                    for own in range(len(rules) if total < limit else 0):
                        total = (
                            np.inf if arrival[own] + back_values[head, other, own] > 0 else total
                        )
                    for word in range(bits.shape[2] if total < limit else 0):
                        common = bits[tail, label, word] & back_bits[head, other, word]
                        if common:
                            total += (
                                np.inf if word < memory.words else price_of(common, word, prices)
                            )
                    if total < limit and most == 0:
                        useful[arcs[place]] = True
                    elif total < limit:
                        heapq.heappush(best, (-total, head, place, label, other))
                        if len(best) > most:
                            limit = -heapq.heappop(best)[0]
                    other -= 1
                if useful[arcs[place]] or is_set(stop):
                    break
    return best


@kernel
def arcs_to(way: Direction, labels: Labels, vertex: int, label: int) -> list[int]:
    """Return the arcs of a label, from the last one back."""
    arcs = [vertex][:0]
    while vertex != way.first:
        place, label = labels.parents[vertex, label, 0], labels.parents[vertex, label, 1]
        arcs.append(way.arcs[place])
        vertex = way.tails[place]
    return arcs


@kernel
def paths_of(
    ways: tuple[Direction, Direction], forward: Labels, backward: Labels, joints: Ints
) -> tuple[Ints, Ints]:
    """Return where each path starts, and the arcs of all in order."""
    starts, arcs = np.full(len(joints) + 1, 0), [len(joints)][:0]
    for path, (head, place, label, other) in enumerate(joints):
        arcs.extend(arcs_to(ways[0], forward, ways[0].tails[place], label)[::-1])
        arcs.append(ways[0].arcs[place])
        arcs.extend(arcs_to(ways[1], backward, head, other))
        starts[path + 1] = len(arcs)
    return starts, np.array(arcs)


@kernel
def walk_bounds(way: Direction, back: Direction, stop: Flag) -> Floats:
    """Bound the cost from each vertex and bucket to the end, by walks that heed only resource 0.

    A last row is negative, and there are no bounds, if an inner arc can stay within a bucket.
    """
    size, bounds = len(way.starts) - 1, np.full((len(way.starts), way.buckets), np.inf)
    bounds[way.last] = 0.0
    for tail in range(size):
        for place in range(back.starts[tail], back.starts[tail + 1]):
            if (
                back.amounts[place, 0] <= way.width
                and tail != way.first
                and back.tails[place] != way.last
            ):
                bounds[:] = -np.inf
                bounds[way.last] = 0.0
                return bounds
    starts, _, heads, costs, amounts = back[:5]
    lower, upper, origin, width = way.lower, way.upper, way.origin, way.width
    for bucket in range(way.buckets - 1, -1, -1):
        for tail in range(0 if is_set(stop) else size):
            value, least = max(origin + (bucket - _EDGE) * width, lower[tail, 0]), np.inf
            if (
                tail != way.last
                and value <= upper[tail, 0]
                and bucket_of(lower[tail, 0], origin, width, way.buckets) <= bucket
            ):
                for place in range(starts[tail], starts[tail + 1]):
                    head = heads[place]
                    arrival = max(value + amounts[place, 0], lower[head, 0])
                    if arrival <= upper[head, 0]:
                        later = max(
                            bucket_of(arrival, origin, width, way.buckets),
                            min(bucket + 1, way.buckets - 1),
                        )
                        least = min(least, costs[place] + bounds[head, later])
                bounds[tail, bucket] = least
    return bounds


@kernel
def raise_bounds(
    way: Direction, back: Direction, labels: Labels, beyond: float, bounds: Floats, stop: Flag
) -> None:
    """Raise `bounds` with the other direction's `labels`, which are complete `beyond` a value."""
    starts, _, heads, costs, amounts = back[:5]
    for tail in range(len(starts) - 1):
        for bucket in range(way.buckets if tail != way.last and not is_set(stop) else 0):
            value = max(way.origin + (bucket - _EDGE) * way.width, way.lower[tail, 0])
            least = np.inf
            for place in range(starts[tail], starts[tail + 1] if value > beyond else 0):
                head = heads[place]
                arrival = max(value + amounts[place, 0], way.lower[head, 0])
                end = labels.ends[head, bucket_of(-arrival, back.origin, way.width, way.buckets)]
                if end and arrival <= way.upper[head, 0]:
                    least = min(least, costs[place] + labels.least[head, end - 1])
            if value > beyond:
                bounds[tail, bucket] = max(bounds[tail, bucket], least)
