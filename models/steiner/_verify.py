"""Checks a tree of segments."""

import math
from bisect import bisect_left, bisect_right
from typing import Any

import networkx as nx

from bnp import VerificationError
from bnp.io import Json, numbers
from bnp.models.steiner._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the segments' length. They meet where a point or an end of one lies on another."""
    rows = numbers(Json(solution)["segments"].value, "segments", (None, 4)).tolist()
    places = {(x, y) for x, y in instance.points.tolist()}
    places |= {(row[first], row[first + 1]) for row in rows for first in (0, 2)}
    by_column, by_row = sorted(places), sorted((y, x) for x, y in places)
    graph = nx.empty_graph(by_column)
    for position, (x1, y1, x2, y2) in enumerate(rows):
        if x1 != x2 and y1 != y2:
            raise VerificationError(f"segments[{position}] is neither horizontal nor vertical")
        line, (low, high) = (
            (by_column, sorted([(x1, y1), (x2, y2)]))
            if x1 == x2
            else (by_row, sorted([(y1, x1), (y2, x2)]))
        )
        met = line[bisect_left(line, low) : bisect_right(line, high)]
        nx.add_path(graph, met if x1 == x2 else [(x, y) for y, x in met])
    if not nx.is_connected(graph):
        raise VerificationError("the segments do not connect all points")
    return math.fsum(abs(x1 - x2) + abs(y1 - y2) for x1, y1, x2, y2 in rows)
