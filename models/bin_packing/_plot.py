"""Draws a packing."""

from collections import Counter
from typing import Any

import numpy as np

from bnp.models._drawing import color
from bnp.models.bin_packing._instance import Instance


def plot(instance: Instance, solution: Any, axes: Any) -> None:
    """Draw each pattern as a stack, as wide as the number of bins that have it."""
    patterns = Counter(
        tuple(sorted(instance.sizes[items], reverse=True)) for items in solution["bins"]
    )
    left = 0
    for sizes, count in sorted(patterns.items(), reverse=True):
        colors = [color(level % 5) for level in range(len(sizes))]
        axes.bar(left, sizes, count - 0.15, np.cumsum(sizes) - sizes, align="edge", color=colors)
        left += count
    axes.axhline(instance.capacity, color="black", linewidth=0.8)
    axes.set(xlabel="bins", ylabel="load")
