"""The terminals' spanning tree, and the longest edge on its path between any two of them."""

from typing import NamedTuple

import numpy as np

from bnp.hypergraph import find
from bnp.kernels import Ints, kernel

# Prim's method takes 0.1 s for so many points, and seconds for the most that are allowed. It is
# used whenever there is time, because saved states know its choice and order of the edges.
_MOST_FOR_PRIM = 10_000
_SECONDS_FOR_PRIM = 10


class Bottlenecks(NamedTuple):
    """Kruskal's method lines the terminals up so that each cluster is a run.

    The bottleneck of two terminals is then the longest joint between their `places`, and row k of
    `longest` has the longest of each ``2 ** k`` consecutive joints.
    """

    places: Ints
    longest: Ints
    logarithms: Ints

    @classmethod
    def of(cls, points: Ints, edges: Ints) -> "Bottlenecks":
        """Prepare queries on the spanning tree `edges`."""
        lengths = np.abs(points[edges[:, 0]] - points[edges[:, 1]]).sum(axis=1)
        order = np.argsort(lengths, kind="stable")
        places, joints = _line_up(edges[order], lengths[order])
        rows = [joints]
        while (step := 1 << len(rows) - 1) < len(points):
            rows.append(np.maximum(rows[-1], np.roll(rows[-1], -step)))
        return cls(places, np.array(rows), np.log2(np.arange(len(points) + 1).clip(1)).astype(int))


@kernel
def bottleneck(places: Ints, longest: Ints, logarithms: Ints, first: int, second: int) -> int:
    """Return the bottleneck distance of two different terminals, in constant time."""
    left, right = min(places[first], places[second]), max(places[first], places[second])
    row = logarithms[right - left]
    return max(longest[row, left], longest[row, right - (1 << row)])


@kernel
def spanning_length(tree: Bottlenecks, terminals: Ints) -> int:
    """Return the length of a spanning tree of `terminals` under bottleneck distances.

    They are an ultrametric, so each terminal may join the nearest of those before it.
    """
    places, longest, logarithms = tree
    length = 0
    for position in range(1, len(terminals)):
        least = 2**62
        for other in terminals[:position]:
            least = min(least, bottleneck(places, longest, logarithms, other, terminals[position]))
        length += least
    return length


def spanning_tree(points: Ints, seconds: float = 0) -> Ints:
    """Return the edges of a rectilinear minimum spanning tree of distinct points.

    Some such tree joins each point only to a nearest one in each octant around it. That is
    the quicker way, for many points and few `seconds`.
    """
    if len(points) <= _MOST_FOR_PRIM or seconds >= _SECONDS_FOR_PRIM:
        return _prim(points)
    (x, y), pairs = points.T, []
    for first, second in ((x, y), (y, x), (x, -y), (-y, x)):
        order = np.lexsort((-second, -first))
        ranks = np.unique(first - second, return_inverse=True)[1]
        pairs.append(np.column_stack((order, _nearest_before(order, ranks, first + second))))
    edges = np.vstack(pairs)
    edges = edges[edges[:, 1] >= 0]
    lengths = np.abs(points[edges[:, 0]] - points[edges[:, 1]]).sum(axis=1)
    return _kruskal(len(points), edges[np.argsort(lengths, kind="stable")])


@kernel
def _nearest_before(order: Ints, ranks: Ints, keys: Ints) -> Ints:
    """For each of `order`, the earlier one of least key and no greater rank, or -1 (Fenwick)."""
    least, nearest = np.full(len(order) + 1, -1), np.full(len(order), -1)
    for position, point in enumerate(order):
        cell, best = ranks[point] + 1, -1
        while cell:
            if least[cell] >= 0 and (best < 0 or keys[least[cell]] < keys[best]):
                best = least[cell]
            cell -= cell & -cell
        cell, nearest[position] = ranks[point] + 1, best
        while cell < len(least):
            if least[cell] < 0 or keys[point] < keys[least[cell]]:
                least[cell] = point
            cell += cell & -cell
    return nearest


@kernel
def _kruskal(size: int, edges: Ints) -> Ints:
    parent, tree, count = np.arange(size), np.empty((size - 1, 2), np.int64), 0
    for edge in range(len(edges)):
        one, other = find(parent, edges[edge, 0]), find(parent, edges[edge, 1])
        if one != other:
            tree[count, 0], tree[count, 1] = edges[edge, 0], edges[edge, 1]
            parent[one], count = other, count + 1
    return tree


@kernel
def _prim(points: Ints) -> Ints:
    count = len(points) - 1
    xs, ys, names = points[1:, 0].copy(), points[1:, 1].copy(), np.arange(1, count + 1)
    distances, nearest = np.full(count, 2**62), np.full(count, 0)
    edges, last = np.empty((count, 2), np.int64), 0
    for left in range(count, 0, -1):
        x, y, best = points[last, 0], points[last, 1], 0
        for position in range(left):
            distance = abs(xs[position] - x) + abs(ys[position] - y)
            nearest[position] = last if distance < distances[position] else nearest[position]
            distances[position] = min(distance, distances[position])
        for position in range(left):
            if distances[position] < distances[best]:
                best = position
        last = names[best]
        edges[left - 1, 0], edges[left - 1, 1] = nearest[best], last
        for column in (xs, ys, names, distances, nearest):
            column[best] = column[left - 1]
    return edges


@kernel
def _line_up(edges: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    size = len(edges) + 1
    parent = np.arange(size)
    last = np.arange(size)
    following = np.full(size, -1)
    joint = np.full(size, 0)
    for edge in range(len(edges)):  # A cluster's representative is the first of its run.
        one, other = find(parent, edges[edge, 0]), find(parent, edges[edge, 1])
        following[last[one]], joint[last[one]] = other, lengths[edge]
        parent[other], last[one] = one, last[other]
    places, joints, terminal = np.full(size, 0), np.full(size, 0), find(parent, 0)
    for place in range(size):
        places[terminal], joints[place], terminal = place, joint[terminal], following[terminal]
    return places, joints
