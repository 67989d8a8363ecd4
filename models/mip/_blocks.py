"""Turns lists of rows into subproblems: bounded, merged where identical, and with a pricer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt

from bnp import Deadline
from bnp.kernels import Floats, Ints
from bnp.lp import LinearProgram, LPStatus
from bnp.models.mip._instance import Instance
from bnp.pricers import Knapsacks, MipPricer

_ROUNDING = 1e-7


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
        sizes = sign * instance.matrix[[row]][:, own].toarray()[0]
        most = np.maximum(-self.lower, self.upper)
        return (
            (sizes, capacity + _ROUNDING)
            if Knapsacks.can_price(-np.abs(sizes), capacity, most)
            else None
        )

    def mip_pricer(self, instance: Instance) -> MipPricer:
        """Return a pricer for any block."""
        model, own = pyscipopt.Model(instance.row_names[self.rows[0]]), self.variables[0]
        kinds = np.where(instance.integer[own], "I", "C").tolist()
        x = [
            model.addVar(vtype=k, lb=a, ub=b)
            for k, a, b in zip(kinds, self.lower, self.upper, strict=True)
        ]
        matrix = instance.matrix[self.rows][:, own].tolil()
        for row, indices, values in zip(self.rows, matrix.rows, matrix.data, strict=True):
            activity = pyscipopt.quicksum(
                value * x[i] for i, value in zip(indices, values, strict=True)
            )
            sides = np.clip((instance.row_lower[row], instance.row_upper[row]), -1e20, 1e20)
            model.addCons(pyscipopt.ExprCons(activity, *sides))
        try:
            return MipPricer(model, x)
        finally:
            model.free()


def bounded(instance: Instance, rows: Ints, deadline: Deadline) -> Block | str:
    """Return the block of `rows` with finite bounds, or the name of a variable that has none."""
    own = np.unique(instance.matrix[rows].indices).astype(np.int64)
    bounds = np.array([instance.lower[own], instance.upper[own]])
    if np.isinf(bounds).any():
        lp, matrix = LinearProgram(), instance.matrix[rows][:, own]
        lp.add_columns(np.zeros(len(own)), bounds[0], bounds[1], (np.zeros(len(own) + 1), [], []))
        lp.add_rows(
            instance.row_lower[rows],
            instance.row_upper[rows],
            (matrix.indptr, matrix.indices, matrix.data),
        )
        for side, variable in np.argwhere(np.isinf(bounds)).tolist():
            lp.set_costs([variable], [1 - 2 * side])
            if lp.solve(deadline, primal=True) is not LPStatus.OPTIMAL:
                return str(instance.names[own[variable]])
            bounds[side, variable] = lp.solution()[1][variable] + (2 * side - 1) * _ROUNDING
            lp.set_costs([variable], [0])
    whole = np.array([np.ceil(bounds[0] - _ROUNDING), np.floor(bounds[1] + _ROUNDING)])
    lower, upper = np.where(instance.integer[own], whole, bounds)
    return (
        Block(rows, own[None], lower, upper)
        if (lower <= upper).all()
        else str(instance.names[own[0]])
    )


def merged(instance: Instance, blocks: list[Block], master: Any, linking: Ints) -> list[Block]:
    """Merge blocks that differ only in their names. `master` has the other rows, by column."""
    kinds: dict[Any, Block] = {}
    for block in blocks:
        own, inner = block.variables[0], instance.matrix[block.rows][:, block.variables[0]].tocsc()
        keys = [
            (_column(master, v), _column(inner, i), instance.costs[v], *ranges, instance.integer[v])
            for i, (v, *ranges) in enumerate(zip(own, block.lower, block.upper, strict=True))
        ]
        order = sorted(range(len(own)), key=keys.__getitem__)
        sides = instance.row_lower[block.rows].tobytes(), instance.row_upper[block.rows].tobytes()
        key = id(block) if np.isin(own, linking).any() else (sides, *(keys[i] for i in order))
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
