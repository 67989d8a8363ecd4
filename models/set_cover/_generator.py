"""Random set-covering instances."""

from typing import Annotated

import numpy as np

from bnp import InputError


def generate(
    seed: int,
    *,
    rows: Annotated[int, "The number of rows."] = 200,
    columns: Annotated[int, "The number of columns."] = 1000,
    density: Annotated[float, "The share of entries that are not zero."] = 0.03,
) -> str:
    """Return an instance with costs from 1 to 100, in which each row has a column."""
    if not (rows >= 1 and columns >= 1 and rows * columns <= 10**9 and 0 <= density <= 1):
        raise InputError(
            "expected --rows and --columns from 1, at most 1e9 entries, --density to 1"
        )
    rng = np.random.default_rng(seed)
    lines = [[rows, columns], rng.integers(1, 101, columns).tolist()]
    for count in rng.binomial(columns, density, rows).clip(1).tolist():
        lines.append([count, *sorted(rng.choice(columns, count, replace=False) + 1)])
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
