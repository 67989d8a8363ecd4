"""Writes down a design of modules and routes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bnp.kernels import Floats, Ints
from bnp.models.network_design._instance import Instance


def design(
    instance: Instance, modules: Floats, flows: Iterable[tuple[int, Ints, float]]
) -> dict[str, Any]:
    """Return the solution of module counts, and of demands with arcs and their share."""
    labels, names = instance.labels, instance.names
    return {
        "modules": {
            names[link]: modules[instance.modules_of(link)].round().astype(int).tolist()
            for link in np.unique(instance.module_links[modules > 0.5])
        },
        "routes": [
            {
                "from": labels[instance.pairs[demand, 0]],
                "to": labels[instance.pairs[demand, 1]],
                "amount": float(instance.amounts[demand] * (1 if instance.single_path else share)),
                "links": [
                    names[arc // 2]
                    for arc in instance.graph.in_order(arcs, instance.pairs[demand, 0])
                ],
            }
            for demand, arcs, share in flows
            if share > (0.5 if instance.single_path else 1e-9)
        ],
    }
