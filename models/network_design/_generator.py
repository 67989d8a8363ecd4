"""Random networks, in SNDlib's native format."""

from typing import Annotated

import numpy as np

from bnp import InputError
from bnp.models._geometry import delaunay_edges


def generate(
    seed: int,
    *,
    nodes: Annotated[int, "The number of nodes."] = 7,
    demands: Annotated[int, "The number of demands."] = 10,
) -> str:
    """Return a planar network with two kinds of modules."""
    if not (4 <= nodes <= 1_000 and 0 <= demands <= 100_000):
        raise InputError("expected 4 to 1000 nodes, and up to 100000 demands")
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (nodes, 2)).round(1)
    text = ["?SNDlib native format; type: network; version: 1.0", "NODES ("]
    text += [*(f"  N{node} ( {x} {y} )" for node, (x, y) in enumerate(points)), ")", "LINKS ("]
    for link, (u, v) in enumerate(delaunay_edges(points)):
        cost = 10 + round(float(np.linalg.norm(points[u] - points[v])))
        text.append(f"  L{link} ( N{u} N{v} ) 0 0 0 0 ( 100 {cost} 400 {3 * cost} )")
    text += [")", "DEMANDS ("]
    for demand in range(demands):
        u, v = rng.permutation(nodes)[:2]
        text.append(f"  D{demand} ( N{u} N{v} ) 1 {rng.integers(10, 120)} UNLIMITED")
    return "\n".join([*text, ")", ""])
