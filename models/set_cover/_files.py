"""OR-Library's format: rows, columns, the costs, and per row a count and its columns from 1."""

from pathlib import Path
from typing import Annotated

import numpy as np
from scipy.sparse import csr_array

from bnp import InputError
from bnp.io import Tokens, naming, read_text
from bnp.models.set_cover._instance import Instance


def read(path: Path) -> Instance:
    """Read an instance."""
    with naming(path):
        tokens = Tokens(read_text(path))
        height, width = tokens.count("the number of rows"), tokens.count("the number of columns")
        costs = tokens.numbers(width, "a cost", 0)
        rows = [
            tokens.integers(tokens.count("a row's length"), "a column", 1, width)
            for _ in range(height)
        ]
        tokens.finish(f"the {height} rows")
        columns = np.concatenate([np.empty(0, int), *rows]) - 1
        starts = np.cumsum([0, *map(len, rows)])
        return Instance(csr_array((np.ones(len(columns)), columns, starts), (height, width)), costs)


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
