"""A validated instance: its reader, its generator, and the check of an assignment."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError, VerificationError
from bnp.io import Json, Tokens, naming, numbers, read_text


class Instance:
    """`costs` and `uses` have a row per agent and a column per job."""

    def __init__(self, costs: ArrayLike, uses: ArrayLike, capacities: ArrayLike) -> None:
        self.costs = numbers(costs, "costs", (None, None))
        if not self.costs.size:
            raise InputError("expected at least one agent and one job")
        self.uses = numbers(uses, "uses", self.costs.shape, least=0)
        self.capacities = numbers(capacities, "capacities", self.costs.shape[:1], least=0)


def read(path: Path) -> Instance:
    """Read OR-Library's format: agents, jobs, costs, uses and capacities."""
    with naming(path):
        tokens = Tokens(read_text(path))
        agents = tokens.count("the number of agents", least=1)
        jobs = tokens.count("the number of jobs", 2 * agents, least=1)
        costs = tokens.numbers(agents * jobs, "a cost").reshape(agents, jobs)
        uses = tokens.numbers(agents * jobs, "a resource use", 0).reshape(agents, jobs)
        capacities = tokens.numbers(agents, "a capacity", 0)
        tokens.finish("the capacities")
        return Instance(costs, uses, capacities)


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


def verify(instance: Instance, solution: Any) -> float:
    """Return the cost of an assignment."""
    count, jobs = instance.costs.shape
    agents = [agent.position(count, "agents") for agent in Json(solution)["agents"]]
    if len(agents) != jobs:
        raise VerificationError(f"there are {len(agents)} agents for {jobs} jobs")
    loads = np.bincount(agents, instance.uses[agents, range(jobs)], count)
    if (over := loads > instance.capacities * (1 + 1e-8)).any():
        raise VerificationError(f"agent {over.argmax()} has more work than its capacity")
    return math.fsum(instance.costs[agents, range(jobs)])
