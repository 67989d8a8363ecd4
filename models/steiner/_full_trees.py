"""The full Steiner trees of a point set, among which some make up a shortest tree."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bnp import Deadline
from bnp.kernels import Floats, Ints
from bnp.models.steiner._bottlenecks import Bottlenecks, spanning_tree
from bnp.models.steiner._growth import grow
from bnp.models.steiner._screening import Sweep

_GRID_BITS = 44  # Thirteen digits of the extent. Saved states know the lengths on this grid.
_FINE_GRID_BITS = 52  # All that a double holds of the extent. A tree is under 2 ** 9 extents long.
_CROWDED = 2.0**-20  # Points that lie this close, beside the extent, would keep only seven digits.
_MOST_DECIMALS = 12

Place = tuple[float, float]


class FullTree(NamedTuple):
    """Terminals from the root along the long leg, which runs along `axis`. Grid units."""

    terminals: tuple[int, ...]
    length: int
    axis: int = 0
    forked: bool = False

    def edges(self, points: Floats) -> list[tuple[Place, Place]]:
        """Return the tree as horizontal and vertical segments, some perhaps of length 0."""
        places = [points[own].tolist()[:: -1 if self.axis else 1] for own in self.terminals]
        extra = places.pop() if self.forked else None
        feet = [[x, places[0][1]] for x, _ in places]
        lines = [*pairwise(feet), *zip(feet[1:], places[1:], strict=True)]
        if extra:
            fork = [places[-1][0], extra[1]]
            lines[-1:] = [(feet[-1], fork), (fork, places[-1]), (fork, extra)]
        return [
            ((a[self.axis], a[1 - self.axis]), (b[self.axis], b[1 - self.axis])) for a, b in lines
        ]


class FullTrees:
    """Generates the trees of distinct points, on an integer grid so that ties are exact.

    Attributes
    ----------
    points, per_unit, decimals
        The terminals, the grid steps per unit of length, and its decimals if it is a power of 10.
    stand_ins
        For each given point, its terminal.
    spanning, trees
        The edges of a minimum spanning tree, and all trees with these.
    is_complete
        False if the deadline has cut generation short.
    """

    def __init__(self, points: Floats, deadline: Deadline) -> None:
        grid, self.per_unit, self.decimals = _on_grid(points)
        order = np.lexsort(grid.T[::-1])
        is_new = np.append(True, np.diff(grid[order], axis=0).any(axis=1))
        self.stand_ins = (is_new.cumsum() - 1)[np.argsort(order)]
        self.points, grid = points[order[is_new]], grid[order[is_new]]
        edges = spanning_tree(grid, deadline.remaining)
        lengths = np.abs(grid[edges[:, 0]] - grid[edges[:, 1]]).sum(axis=1).tolist()
        self.spanning = list(map(FullTree, map(tuple, edges.tolist()), lengths))
        bottlenecks, shortest = Bottlenecks.of(grid, edges), dict[frozenset[int], FullTree]()
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            xs, ys = sign * grid[:, axis], grid[:, 1 - axis]
            order = np.lexsort((ys, xs))
            sweep = Sweep(
                xs[order], ys[order], bottlenecks._replace(places=bottlenecks.places[order])
            )
            output, names, position = grow(sweep, deadline.flag).tolist(), order.tolist(), 0
            while position < len(output) and not deadline.expired:
                count, length, forked = output[position : position + 3]
                terminals = tuple(names[own] for own in output[position + 3 : position + 3 + count])
                if (key := frozenset(terminals)) not in shortest or length < shortest[key].length:
                    shortest[key] = FullTree(terminals, length, axis, bool(forked))
                position += 3 + count
        self.trees = [*self.spanning, *shortest.values()]
        self.is_complete = not deadline.expired


def _on_grid(points: Floats) -> tuple[Ints, float, int | None]:
    """Scale decimals to integers. Other numbers are rounded to a grid over the set's extent."""
    extent = np.ptp(points, axis=0).max() or 1.0
    gaps = np.diff(np.sort(points, axis=0), axis=0)
    is_crowded = gaps.any() and np.quantile(gaps[gaps > 0], 0.25) < _CROWDED * extent
    bits = _FINE_GRID_BITS if is_crowded or not (points % 1).any() else _GRID_BITS
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = np.rint(points * 10.0**decimals)
        if extent * 10.0**decimals > 2**bits or np.abs(scaled).max() > 2**52:
            break
        if (scaled / 10.0**decimals == points).all():
            return (scaled - scaled.min(axis=0)).astype(np.int64), 10.0**decimals, decimals
    per_unit = 2.0 ** min(bits - np.ceil(np.log2(extent)), 1000)
    return np.rint((points - points.min(axis=0)) * per_unit).astype(np.int64), per_unit, None
