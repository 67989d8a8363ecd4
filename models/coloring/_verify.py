"""Checks a colouring."""

from typing import Any

import numpy as np

from bnp import VerificationError
from bnp.graph import Adjacency
from bnp.io import Json
from bnp.kernels import Ints, kernel
from bnp.models.coloring._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the number of colours."""
    given, wanted = Json(solution)["colors"].members(), instance.colors_per_vertex
    colors = [
        {c.integer() for c in Json(given.get(n, []), f"colors[{n!r}]")} for n in instance.labels
    ]
    for node, own in zip(instance.labels, colors, strict=True):
        if len(own) != wanted:
            raise VerificationError(f"vertex {node!r} has {len(own)} colours, not {wanted}")
    used, table = np.unique([color for own in colors for color in own], return_inverse=True)
    first, second = _clash(instance.graph, table.reshape(-1, wanted), instance.shared)
    if first >= 0:
        u, v, common = (
            instance.labels[first],
            instance.labels[second],
            colors[first] & colors[second],
        )
        raise VerificationError(f"the neighbours {u!r} and {v!r} share {sorted(common)}")
    return float(len(used))


@kernel
def _clash(graph: Adjacency, colors: Ints, shared: int) -> tuple[int, int]:
    """Return two neighbours with more than `shared` colours in common, or -1 twice."""
    holder = np.full(colors.size, -1)
    for vertex in range(len(colors)):
        for color in colors[vertex]:
            holder[color] = vertex
        for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
            common = 0
            for slot in range(colors.shape[1] if other > vertex else 0):
                common += holder[colors[other, slot]] == vertex
            if common > shared:
                return vertex, other
    return -1, -1
