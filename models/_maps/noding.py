"""Finds the junctions of a set of lines, and cuts the lines there."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from bnp.kernels import Floats, Ints

_ROUNDING = 1e-7  # In metres. A point that was snapped to a segment misses it by less.
_VISIT = 4  # Tolerances: one on each side of a junction, which may itself be two wide.


class Piece(NamedTuple):
    """The stretch of a `line` between two junctions, with its `points` as the layer has them."""

    line: int
    tail: int
    head: int
    points: Floats


class _Cut(NamedTuple):
    """A junction on a line. Its `position` counts vertices, so 2.5 is halfway along a segment."""

    position: float
    junction: int


class Noding:
    """Lines in a plane, in which points within `snap` of each other are one."""

    def __init__(self, flat_lines: Any, snap: float) -> None:
        self._snap = max(snap, _ROUNDING)
        self._points, self._lines = shapely.get_coordinates(flat_lines, return_index=True)
        self._firsts = np.searchsorted(self._lines, np.arange(len(flat_lines)))
        self._lasts = np.append(self._firsts[1:], len(self._points)) - 1
        steps = np.linalg.norm(np.diff(self._points, axis=0), axis=1)
        self._is_segment = self._lines[:-1] == self._lines[1:]
        self._mileage = np.append(0, np.cumsum(steps * self._is_segment))

    def crossings(self) -> Ints:
        """Return the inner vertices at which lines cross, and at which none ends."""
        ends = KDTree(self._points[self._ends()])
        inner = np.flatnonzero(ends.query(self._points)[0] > self._snap)
        pairs = inner[KDTree(self._points[inner]).query_pairs(self._snap, output_type="ndarray")]
        pairs = pairs[self._lines[pairs[:, 0]] != self._lines[pairs[:, 1]]]
        # Lines that run together, such as the directions of a street, share the next vertex too.
        sides = (
            self._points[pairs[:, :1] + (-1, 1), None] - self._points[pairs[:, None, 1:] + (-1, 1)]
        )
        is_shared = np.linalg.norm(sides, axis=-1) <= self._snap
        return np.unique(pairs[is_shared.any(axis=2).sum(axis=1) < 2, 0])

    def line_of(self, vertex: int) -> int:
        """Return the line that a vertex belongs to."""
        return int(self._lines[vertex])

    def pieces(self, points: Floats, further_junctions: Ints) -> list[Piece]:
        """Cut each line wherever a line ends on it, and at some further vertices.

        `points` are the vertices of all lines in the coordinates that the pieces shall have.
        """
        vertices = np.append(self._ends(), further_junctions)
        junctions = self._clusters(vertices)
        cuts: dict[int, list[_Cut]] = defaultdict(list)
        for vertex, junction in zip(vertices.tolist(), junctions.tolist(), strict=True):
            cuts[self.line_of(vertex)].append(_Cut(vertex, junction))
        for line, cut in self._passing(vertices, junctions):
            if not any(self._is_same_visit(cut, known) for known in cuts[line]):
                cuts[line].append(cut)
        pieces = []
        for line, own in cuts.items():
            own.sort()
            for start, stop in pairwise(own):
                stretch = _stretch(points, start.position, stop.position)
                pieces.append(Piece(line, start.junction, stop.junction, stretch))
        return pieces

    def _ends(self) -> Ints:
        return np.column_stack([self._firsts, self._lasts]).ravel()

    def _clusters(self, vertices: Ints) -> Ints:
        """Number the groups of vertices that chains of short distances join."""
        places, place_of = np.unique(self._points[vertices], axis=0, return_inverse=True)
        pairs = KDTree(places).query_pairs(self._snap, output_type="ndarray")
        near = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(places), len(places)))
        return connected_components(near, directed=False)[1][place_of.ravel()]

    def _passing(self, vertices: Ints, junctions: Ints) -> list[tuple[int, _Cut]]:
        """Return each line that passes one of `vertices`, and where. The nearest come first."""
        starts = np.flatnonzero(self._is_segment)
        segments = shapely.linestrings(self._points[starts[:, None] + (0, 1)])
        spots = shapely.points(self._points[vertices])
        spot, segment = shapely.STRtree(segments).query(spots, "dwithin", self._snap)
        first = starts[segment]
        along = self._points[first + 1] - self._points[first]
        offset = self._points[vertices[spot]] - self._points[first]
        squares = (along**2).sum(axis=1)
        shares = ((offset * along).sum(axis=1) / np.where(squares > 0, squares, 1)).clip(0, 1)
        misses = np.linalg.norm(offset - shares[:, None] * along, axis=1)
        order = np.lexsort((first, spot, misses))
        cuts = map(_Cut, (first + shares)[order].tolist(), junctions[spot[order]].tolist())
        return list(zip(self._lines[first[order]].tolist(), cuts, strict=True))

    def _is_same_visit(self, first: _Cut, second: _Cut) -> bool:
        """A line stays near a junction for a few times the tolerance. A loop comes back later."""
        if first.junction != second.junction:
            return False
        apart = _at(self._mileage, first.position) - _at(self._mileage, second.position)
        return bool(abs(apart) <= _VISIT * self._snap)


def _at(values: Floats, position: float) -> Any:
    whole, share = int(position), position % 1
    return values[whole] + share * (values[whole + 1] - values[whole]) if share else values[whole]


def _stretch(points: Floats, start: float, stop: float) -> Floats:
    between = points[int(start) + 1 : int(np.ceil(stop))]
    return np.vstack([_at(points, start), between, _at(points, stop)])
