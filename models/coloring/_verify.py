"""Checks a colouring."""

from typing import Any

from bnp import VerificationError
from bnp.io import Json
from bnp.models.coloring._instance import Instance


def verify(instance: Instance, solution: Any) -> float:
    """Return the number of colours."""
    given = Json(solution)["colors"].members()
    colors = {
        n: {c.integer() for c in Json(given.get(n, []), f"colors[{n!r}]")} for n in instance.network
    }
    for node, own in colors.items():
        if len(own) != instance.colors_per_vertex:
            raise VerificationError(
                f"vertex {node!r} has {len(own)} colours, not {instance.colors_per_vertex}"
            )
    for u, v in instance.network.edges():
        if u != v and len(colors[u] & colors[v]) > instance.shared:
            raise VerificationError(
                f"the neighbours {u!r} and {v!r} share {sorted(colors[u] & colors[v])}"
            )
    return float(len(set().union(*colors.values())))
