"""The tree cover by branch-and-price: a column is a part, priced from its median."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import bnp
from bnp.branching import BlockIntervals
from bnp.kernels import Bools, Ints
from bnp.lp import CoveringProgram
from bnp.models.tree_cover._family import Family

_COLUMNS_PER_ITEM = 2  # The master starts with so many. More only slow its first solves.


class Master(NamedTuple):
    """The problem, and its family of parts."""

    problem: bnp.Problem
    parts: bnp.Subproblem
    family: Family

    def cover(self, solution: bnp.Point) -> list[Ints]:
        """Return the items of each part of `solution`."""
        return [self.family.items(column) for column, _ in solution.columns(self.parts)]

    def proposal(self, cover: list[Ints]) -> bnp.Proposal:
        """Return `cover` as a solution."""
        return {self.parts: self.family.columns(cover)}

    def start_from(self, program: CoveringProgram) -> None:
        """Take the parts that an approximate LP likes best."""
        starts, items, _ = program.sets
        order = np.lexsort((program.reduced_costs(), -program.weights))
        best = order[: _COLUMNS_PER_ITEM * len(program.prices)].tolist()
        parts = (items[starts[own] : starts[own + 1]] for own in best)
        self.problem.add_columns(self.parts, self.family.columns(parts))


def master(
    family: Family, pricers: Sequence[bnp.BatchPricer], needed: Bools | None = None
) -> Master:
    """Return the problem of covering the `needed` items, by default all."""
    size, problem = len(family.blocks), bnp.Problem()
    parts = problem.add_subproblem(
        pricers,
        **family.statement(),
        total=(0, size),  # In a minimal cover each part has an item to itself.
        name="parts",
    )
    items = range(size) if needed is None else needed.nonzero()[0].tolist()
    problem.add_constraints(parts[:, item] >= 1 for item in items)
    problem.add_branching(BlockIntervals(parts))
    return Master(problem, parts, family)
