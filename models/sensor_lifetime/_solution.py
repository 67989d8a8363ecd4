"""Checks and draws a schedule."""

import math
from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.io import Json
from bnp.models._drawing import GREY, color, segments
from bnp.models.sensor_lifetime._instance import Instance

_TOLERANCE = 1e-6


def verify(instance: Instance, solution: Any) -> float:
    """Return the lifetime."""
    used, lifetime = np.zeros(len(instance.sensors)), 0.0
    for cover in Json(solution)["covers"]:
        waiting = {sensor.position(len(used), "sensors") for sensor in cover["sensors"]}
        used[list(waiting)] += (time := cover["time"].number(0))
        lifetime += time
        reached = list(instance.bases)
        for place in reached:
            near = {
                s
                for s in waiting
                if math.dist(place, instance.sensors[s]) <= instance.radio * (1 + 1e-9)
            }
            reached.extend(instance.sensors[sensor] for sensor in near)
            waiting -= near
        for target, place in enumerate(instance.targets):
            if not any(
                math.dist(place, s) <= instance.sensing * (1 + 1e-9)
                for s in reached[len(instance.bases) :]
            ):
                raise VerificationError(f"in {cover.place}, target {target} does not reach a base")
    if (drained := used > instance.batteries + _TOLERANCE * (1 + instance.batteries)).any():
        raise VerificationError(
            f"sensor {drained.argmax()} is active for longer than its battery lasts"
        )
    return lifetime


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Shade each sensor by the share of its battery that is used, and link the longest cover."""
    used, edges = np.zeros(instance.root), instance.graph.edges
    for cover in solution["covers"]:
        used[cover["sensors"]] += cover["time"]
    edges = edges[edges[:, 1] != instance.root]
    longest: Any = max(solution["covers"], key=lambda cover: cover["time"], default={"sensors": []})
    segments(axes, instance.sensors[edges], color=GREY, linewidth=0.3)
    segments(
        axes,
        instance.sensors[edges[np.isin(edges, longest["sensors"]).all(axis=1)]],
        color=color(0),
    )
    shares = used / instance.batteries.clip(1e-300)
    dots = axes.scatter(
        *instance.sensors.T, 30, shares, cmap="Blues", vmin=0, vmax=1, edgecolors="grey", zorder=3
    )
    axes.scatter(*instance.targets.T, 70, color=color(1), marker="X", label="target", zorder=4)
    axes.scatter(*instance.bases.T, 90, "black", marker="^", label="base", zorder=4)
    axes.figure.colorbar(dots, shrink=0.5, label="share of the battery used")
    axes.legend()
