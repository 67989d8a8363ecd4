"""Checks a choice of sites."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models.sls_cover._instance import Instance

_TOLERANCE = 1e-9


def verify(instance: Instance, solution: Any) -> float:
    """Return the sites' weight, after walking each edge from ball to ball."""
    sites = sorted(
        {site.position(len(instance.radii), "sites") for site in Json(solution)["sites"]}
    )
    for edge, (tail, head) in enumerate(instance.vertices[instance.edges]):
        radii = (
            instance.radii[sites] * (1 + _TOLERANCE)
            + 1e-3 * _TOLERANCE * np.abs([tail, head]).max()
        )
        left = math.dist(tail, head)
        unit, unused = (head - tail) / (left or 1), np.ones(len(sites), bool)
        while True:
            offsets = instance.centres[sites] - (head - left * unit)
            holding = unused & (np.linalg.norm(offsets, axis=1) <= radii)
            if not holding.any():
                raise VerificationError(f"edge {edge} is bare at {(head - left * unit).tolist()}")
            ahead = offsets @ unit
            aside = np.linalg.norm(offsets - np.outer(ahead, unit), axis=1)
            # Stop a little short of the boundary, so that the next ball's test is not a toss-up.
            steps = ahead + np.sqrt(((radii * (1 - _TOLERANCE / 2)) ** 2 - aside**2).clip(0))
            left, unused = left - max(0.0, steps[holding].max()), unused & ~holding
            if left <= 0:
                break
    return math.fsum(instance.weights[sites])
