"""A validated assignment instance."""

from numpy.typing import ArrayLike

from bnp import InputError
from bnp.io import numbers


class Instance:
    """`costs` and `uses` have a row per agent and a column per job."""

    def __init__(self, costs: ArrayLike, uses: ArrayLike, capacities: ArrayLike) -> None:
        self.costs = numbers(costs, "costs", (None, None))
        if not self.costs.size:
            raise InputError("expected at least one agent and one job")
        self.uses = numbers(uses, "uses", self.costs.shape, least=0)
        self.capacities = numbers(capacities, "capacities", self.costs.shape[:1], least=0)
