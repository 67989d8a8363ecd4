"""Draws a choice of sites."""

from typing import Any

import numpy as np

from bnp.kernels import Floats
from bnp.models._drawing import GREY, discs, segments
from bnp.models.sls_cover._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw the network, all sites and the chosen balls, in the first two dimensions."""
    centres, chosen = _flat(instance.centres), solution["sites"]
    axes.scatter(*centres.T, 3, GREY, linewidths=0)
    discs(axes, np.column_stack((centres[chosen], instance.radii[chosen])))
    axes.scatter(*_flat(instance.vertices).T, 10, "black", zorder=3)
    segments(axes, _flat(instance.vertices)[instance.edges], color="black", linewidth=1)


def _flat(points: Floats) -> Floats:
    return np.column_stack((points, np.zeros(len(points))))[:, :2]
