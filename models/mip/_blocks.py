"""Turns lists of rows into subproblems: bounded, merged where identical, and with a pricer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt

from bnp import Deadline
from bnp.kernels import Bools, Floats, Ints
from bnp.models._setup import Watch
from bnp.models.mip._instance import Instance
from bnp.models.mip._ranges import MARGIN, SPARE, implied_bounds
from bnp.pricers import Knapsacks, MipPricer


@dataclass
class Block:
    """Some `rows`, and one line of `variables` for each identical copy of the block."""

    rows: Ints
    variables: Ints
    lower: Floats
    upper: Floats

    def knapsack(self, instance: Instance) -> tuple[Floats, float] | None:
        """Return the sizes and the capacity, if the block is a knapsack for the kernel."""
        row, own = self.rows[0], self.variables[0]
        lower, upper = instance.row_lower[row], instance.row_upper[row]
        if len(self.rows) > 1 or not instance.integer[own].all() or np.isfinite(upper - lower):
            return None
        sign, capacity = (1, upper) if lower == -np.inf else (-1, -lower)
        sizes = sign * instance.part(self.rows, own).toarray()[0]
        most = np.maximum(-self.lower, self.upper).clip(1)
        return (
            (sizes, capacity + MARGIN)
            if Knapsacks.can_price(-np.abs(sizes), capacity, most)
            else None
        )

    def mip_pricer(self, instance: Instance, watch: Watch) -> MipPricer:
        """Return a pricer for any block."""
        model, own = pyscipopt.Model(instance.row_names[self.rows[0]]), self.variables[0]
        try:
            kinds = np.where(instance.integer[own], "I", "C").tolist()
            # SCIP would go on to an implied bound, and violate the row behind it by the margin.
            spare = SPARE * (
                np.isinf([instance.lower[own], instance.upper[own]]) & ~instance.integer[own]
            )
            lower, upper = np.sort([self.lower + spare[0], self.upper - spare[1]], axis=0)
            ranges = zip(kinds, lower, upper, strict=True)
            x = [model.addVar(vtype=k, lb=a, ub=b) for k, a, b in watch.each(ranges)]
            matrix = instance.part(self.rows, own)
            for position, row in watch.each(enumerate(self.rows)):
                entries = slice(matrix.indptr[position], matrix.indptr[position + 1])
                terms = zip(matrix.indices[entries], matrix.data[entries].tolist(), strict=True)
                activity = pyscipopt.quicksum(value * x[i] for i, value in watch.each(terms))
                sides = np.clip((instance.row_lower[row], instance.row_upper[row]), -1e20, 1e20)
                model.addCons(pyscipopt.ExprCons(activity, *sides))
            return MipPricer(model, x)
        finally:
            model.free()


def bounded(instance: Instance, rows: Ints, deadline: Deadline) -> Block | str:
    """Return the block of `rows` with finite bounds, or the name of a variable that has none."""
    own = np.unique(instance.matrix[rows].indices).astype(np.int64)
    bounds = np.array([instance.lower[own], instance.upper[own]])
    if np.isinf(bounds).any():
        sides = np.array([instance.row_lower[rows], instance.row_upper[rows]])
        implied = implied_bounds(instance.part(rows, own), sides, bounds, deadline)
        if isinstance(implied, int):
            return str(instance.names[own[implied]])
        bounds = implied
    whole = np.array([np.ceil(bounds[0] - MARGIN), np.floor(bounds[1] + MARGIN)])
    lower, upper = np.where(instance.integer[own], whole, bounds)
    return (
        Block(rows, own[None], lower, upper)
        if (lower <= upper).all()
        else str(instance.names[own[0]])
    )


def merged(
    instance: Instance, blocks: list[Block], master: Any, linking: Bools, watch: Watch
) -> list[Block]:
    """Merge blocks that differ only in their names. `master` has the other rows, by column."""
    kinds: dict[Any, Block] = {}
    for block in watch.each(blocks):
        own, inner = block.variables[0], instance.part(block.rows, block.variables[0]).tocsc()
        keys = [
            (_column(master, v), _column(inner, i), instance.costs[v], *ranges, instance.integer[v])
            for i, (v, *ranges) in watch.each(
                enumerate(zip(own, block.lower, block.upper, strict=True))
            )
        ]
        order = sorted(range(len(own)), key=keys.__getitem__)
        sides = instance.row_lower[block.rows].tobytes(), instance.row_upper[block.rows].tobytes()
        key = id(block) if linking[own].any() else (sides, *(keys[i] for i in order))
        if key in kinds:
            kinds[key].variables = np.vstack((kinds[key].variables, own[order]))
        else:
            kinds[key] = Block(block.rows, own[None, order], block.lower[order], block.upper[order])
    return list(kinds.values())


def _column(matrix: Any, column: int) -> bytes:
    entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
    order = matrix.indices[entries].argsort()
    return bytes(
        matrix.indices[entries][order].astype(">i8").tobytes()
        + matrix.data[entries][order].tobytes()
    )
