"""Random routing instances."""

import numpy as np

from bnp import InputError
from bnp.models._routing.instance import MAX_CUSTOMERS


def random_text(seed: int, customers: int, timed: bool) -> str:
    """Return a VRPLIB file of uniform places, demands from 1 to 30 and perhaps windows."""
    if not 1 <= customers <= MAX_CUSTOMERS:
        raise InputError(f"expected --customers from 1 to {MAX_CUSTOMERS}")
    rng = np.random.default_rng(seed)
    points = np.vstack(([50, 50], rng.integers(101, size=(customers, 2))))
    tables = {"NODE_COORD": points, "DEMAND": np.append(0, rng.integers(1, 31, customers))[:, None]}
    text = [
        "NAME : random",
        f"DIMENSION : {customers + 1}",
        "EDGE_WEIGHT_TYPE : EUC_2D",
        "CAPACITY : 100",
    ]
    if timed:
        reach = np.ceil(np.linalg.norm(points - points[0], axis=1)).astype(int)
        windows = rng.integers(reach, 390 - reach)[:, None] + rng.integers(
            10, 60, (customers + 1, 1)
        ) * (-1, 1)
        tables["TIME_WINDOW"] = np.vstack(([0, 400], windows[1:].clip(0, 400)))
        text.append("SERVICE_TIME : 10")
    for name, table in tables.items():
        text += [
            f"{name}_SECTION",
            *(" ".join(map(str, (node, *row))) for node, row in enumerate(table, 1)),
        ]
    return "\n".join([*text, "DEPOT_SECTION", "1", "-1", "EOF", ""])
