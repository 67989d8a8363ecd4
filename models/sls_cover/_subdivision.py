"""Cuts the edges where they enter and leave balls. Each piece is a row of a covering problem."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bnp import Deadline
from bnp.kernels import Floats, Ints
from bnp.models import set_cover
from bnp.models._setup import Watch
from bnp.models.sls_cover._instance import Instance

_ROUNDING = 1e-12
_CELLS_AT_A_TIME = 2**22  # Of pieces times sites, between two looks at the clock.


class Stretches(NamedTuple):
    """The sites whose balls meet an edge, and from where to where, as shares of its length."""

    sites: Ints
    starts: Floats
    ends: Floats


class Piece(NamedTuple):
    """Part of an edge, in shares of its length."""

    edge: int
    start: float
    end: float


def stretches(instance: Instance, edge: int) -> Stretches:
    """Balls grow by a rounding error, so that two that just touch leave no gap."""
    tail, head = instance.vertices[instance.edges[edge]]
    offsets, direction = instance.centres - tail, head - tail
    radii = instance.radii * (1 + _ROUNDING) + _ROUNDING * 1e-3 * np.abs([tail, head]).max()
    squared_length = (direction**2).sum()
    middles = (offsets * direction).sum(axis=1) / (squared_length or 1)
    room = radii**2 - ((offsets - middles[:, None] * direction) ** 2).sum(axis=1)
    halves = np.sqrt(room.clip(0) / squared_length) if squared_length else np.ones(len(room))
    sites = np.flatnonzero((room >= 0) & (middles + halves >= 0) & (middles - halves <= 1))
    return Stretches(
        sites, (middles - halves)[sites].clip(0), (middles + halves)[sites].clip(max=1)
    )


def subdivide(
    instance: Instance, deadline: Deadline | None = None
) -> tuple[csr_array, list[Piece]]:
    """Return the rows and their pieces, without those that a neighbour on the edge dominates.

    What is left are the pieces that begin where a ball ends and end where one begins.
    """
    rows, pieces = [np.empty(0, int)], []
    watch = Watch(deadline, len(instance.edges) + len(instance.radii))
    for edge in watch.each(range(len(instance.edges))):
        sites, starts, ends = stretches(instance, edge)
        lefts = np.unique(np.append(0, ends[ends < 1]))
        rights = np.unique(np.append(starts[starts > 0], 1))
        following = rights.searchsorted(lefts, side="right")
        last = np.append(following[1:] != following[:-1], True)
        lefts, rights = lefts[last], rights[following[last]]
        count = 1 + _CELLS_AT_A_TIME // (len(sites) + 1)
        for first in watch.each(range(0, len(lefts), count)):
            part = slice(first, first + count), None
            rows += [sites[own] for own in (starts <= lefts[part]) & (ends >= rights[part])]
        pieces += [
            Piece(edge, *bounds) for bounds in zip(lefts.tolist(), rights.tolist(), strict=True)
        ]
    columns, shape = np.concatenate(rows), (len(pieces), len(instance.radii))
    return csr_array(
        (np.ones(len(columns), np.int8), columns, np.cumsum([*map(len, rows)])), shape
    ), pieces


def covering_problem(instance: Instance) -> set_cover.Instance:
    """Return the set-covering instance, with a column per site."""
    return set_cover.Instance(subdivide(instance)[0], instance.weights)
