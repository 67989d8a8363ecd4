"""Random assignment instances."""

from typing import Annotated

import numpy as np

from bnp import InputError


def generate(
    seed: int,
    *,
    agents: Annotated[int, "The number of agents."] = 5,
    jobs: Annotated[int, "The number of jobs."] = 30,
) -> str:
    """Return an instance of Chu and Beasley's type C."""
    if not (1 <= agents <= 1_000 and 1 <= jobs <= 10_000):
        raise InputError("expected 1 to 1000 agents, and 1 to 10000 jobs")
    rng = np.random.default_rng(seed)
    costs, uses = rng.integers(10, 51, (agents, jobs)), rng.integers(5, 26, (agents, jobs))
    rows = [(agents, jobs), *costs, *uses, (0.8 * uses.sum(axis=1) / agents).astype(int)]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
