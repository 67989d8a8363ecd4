"""Checks a choice of sites."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.kernels import Floats, kernel
from bnp.models._fields import positions
from bnp.models.sls_cover._instance import Instance

_TOLERANCE = 1e-9


def verify(instance: Instance, solution: Any) -> float:
    """Return the sites' weight, after walking each edge from ball to ball."""
    sites = np.unique(positions(Json(solution)["sites"], len(instance.radii), "sites"))
    centres, radii = instance.centres[sites], instance.radii[sites] * (1 + _TOLERANCE)
    for edge, (tail, head) in enumerate(instance.vertices[instance.edges]):
        length, offsets = math.dist(tail, head), centres - tail
        unit = (head - tail) / (length or 1)
        ahead = offsets @ unit
        aside = np.linalg.norm(offsets - np.outer(ahead, unit), axis=1)
        grown = radii + 1e-3 * _TOLERANCE * np.abs([tail, head]).max()
        if (bare := _walk(length, ahead, aside, grown)) >= 0:
            raise VerificationError(f"edge {edge} is bare at {(tail + bare * unit).tolist()}")
    return math.fsum(instance.weights[sites])


@kernel
def _walk(length: float, ahead: Floats, aside: Floats, radii: Floats) -> float:
    """Return how far along an edge the first point lies that no ball holds, or -1.

    The balls' centres are `ahead` of its tail, and `aside` from its line.
    """
    near = np.flatnonzero(aside <= radii)
    waiting = near[np.argsort((ahead - radii)[near])]
    first, position = 0, 0.0
    while True:
        farthest = -1.0
        for place in range(first, len(waiting)):
            ball = waiting[place]
            if ahead[ball] - radii[ball] > position:
                break
            holds = math.hypot(ahead[ball] - position, aside[ball]) <= radii[ball]
            if holds:
                # Stop a little short of the boundary, so that the next ball's test is no toss-up.
                room = (radii[ball] * (1 - _TOLERANCE / 2)) ** 2 - aside[ball] ** 2
                farthest = max(farthest, position, ahead[ball] + math.sqrt(max(room, 0.0)))
            if holds or ahead[ball] < position:  # It is of no further use.
                waiting[place], first = waiting[first], first + 1
        if farthest < 0 or farthest >= length:
            return position if farthest < 0 else -1.0
        position = farthest
