"""Checks a tree of segments."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bnp import VerificationError
from bnp.io import Json, numbers
from bnp.kernels import Floats, Ints
from bnp.models.steiner._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the segments' length. They meet where a point or an end of one lies on another."""
    rows = numbers(Json(solution)["segments"].value, "segments", (None, 4))
    moves = rows[:, :2] != rows[:, 2:]
    for position in np.flatnonzero(moves.all(axis=1))[:1]:
        raise VerificationError(f"segments[{position}] is neither horizontal nor vertical")
    places = np.vstack((rows.reshape(-1, 2), instance.points))
    ends = np.arange(2 * len(rows)).reshape(-1, 2)
    links = np.hstack(
        (_links(places, ends[moves[:, 1]]), _links(places[:, ::-1], ends[moves[:, 0]]))
    )
    matrix = coo_array((np.ones(links.shape[1], bool), tuple(links)), (len(places), len(places)))
    if connected_components(matrix, directed=False)[0] > 1:
        raise VerificationError("the segments do not connect all points")
    return math.fsum(np.abs(rows[:, :2] - rows[:, 2:]).sum(axis=1).tolist())


def _links(places: Floats, ends: Ints) -> Ints:
    """Pair each place with the next above it, if they are equal or within a vertical segment."""
    order = np.lexsort(places.T[::-1])
    low, high = np.sort(np.argsort(order)[ends], axis=1).T
    change = np.bincount(low, minlength=len(order)) - np.bincount(high, minlength=len(order))
    joined = (change.cumsum()[:-1] > 0) | (places[order[:-1]] == places[order[1:]]).all(axis=1)
    return np.array([order[:-1][joined], order[1:][joined]])
