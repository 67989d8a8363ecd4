"""The pricing problem without connectivity, as an LP: a knapsack with a row for each window.

Its duals are the Lagrange multipliers of the windows. Any multipliers give a valid bound, so the
rounding of this simplex method can only weaken one.
"""

import numpy as np

from bnp.kernels import Bools, Floats, Ints, inner_kernel, kernel
from bnp.pricers._connected.spec import Windows

_PIVOTS_PER_WINDOW = 6  # About two are usual. The limit ends a cycle among ties.
_NEGLIGIBLE = 1e-9  # Of a window's upper end: a violation, or a pivot, that is only rounding.


@kernel
def best_multipliers(windows: Windows, costs: Floats, lower: Bools, upper: Bools) -> Floats:
    """Return the multipliers that maximise the Lagrangian function, by the dual simplex method.

    The variables are the free vertices, and after them what is left of each window's width. In
    units of the window's upper end, a row says that these add up to the room beside `lower`. All
    variables have two bounds, so every basis is dual feasible, and a pivot passes as many
    breakpoints as it pays to.
    """
    weights, least, most = windows
    count, free = len(least), np.flatnonzero(upper & ~lower)
    size = len(free) + count
    tableau, sides, units = np.zeros((count, size)), np.empty(count), np.empty(count)
    reduced, widths, basis = np.zeros(size), np.ones(size), np.empty(count, np.int64)
    for column, vertex in enumerate(free):
        reduced[column] = costs[vertex]
    for row in range(count):
        unit = units[row] = 1 / most[row] if most[row] > 0 else 1.0
        basis[row], room = len(free) + row, most[row]
        for other in range(len(costs)):
            room -= weights[other, row] * lower[other]
        for column, vertex in enumerate(free):
            tableau[row, column] = unit * weights[vertex, row]
        tableau[row, basis[row]], sides[row] = 1.0, unit * room
        widths[basis[row]] = unit * max(most[row] - least[row], 0.0)
    values, ratios = np.zeros(size), np.empty(size)
    for column, vertex in enumerate(free):
        values[column] = costs[vertex] < 0

    for _ in range(_PIVOTS_PER_WINDOW * count):
        row, excess = _most_violated(tableau, sides, basis, widths, values)
        if row < 0:
            break
        entering = _long_step(tableau[row], basis[row], excess, widths, values, reduced, ratios)
        if entering < 0:
            break
        values[basis[row]] = widths[basis[row]] if excess > 0 else 0.0
        basis[row], values[entering] = entering, 0.0
        _pivot(tableau, sides, row, entering)
    for row in range(count):
        units[row] *= reduced[len(free) + row]
        units[row] = units[row] if abs(units[row]) < np.inf else 0.0
    return units


@inner_kernel
def _most_violated(
    tableau: Floats, sides: Floats, basis: Ints, widths: Floats, values: Floats
) -> tuple[int, float]:
    """Return the row whose variable is farthest beyond a bound, or -1, and by how much.

    `values` holds the variables outside the basis, and 0 for those in it.
    """
    worst, largest = -1, _NEGLIGIBLE
    for row in range(len(sides)):
        value = sides[row]
        for column in range(len(values)):
            value -= tableau[row, column] * values[column]
        excess = value - min(max(value, 0.0), widths[basis[row]])
        if abs(excess) > abs(largest):
            worst, largest = row, excess
    return worst, largest


@inner_kernel
def _long_step(
    row: Floats, leaving: int, excess: float, widths: Floats, values: Floats, reduced: Floats,
    ratios: Floats,
) -> int:  # fmt: skip
    """Flip variables, the cheapest first, until the `excess` is gone. Return the last one.

    If all are too few, the LP is infeasible. The duals then move so far that the bound exceeds
    the sum of all reduced costs, and the answer is -1.
    """
    sign, left, step, entering = np.sign(excess), abs(excess), 0.0, -1
    for column in range(len(row)):
        effect = sign * row[column] * (-1.0 if values[column] else 1.0)
        helps = effect > _NEGLIGIBLE and column != leaving and widths[column] > 0
        ratios[column] = abs(reduced[column]) / effect if helps else np.inf
    while left > _NEGLIGIBLE:
        entering, lowest = -1, np.inf
        for column in range(len(row)):
            if ratios[column] < lowest:
                entering, lowest = column, ratios[column]
        if entering < 0:
            for column in range(len(row)):
                step += abs(reduced[column]) * widths[column] / left
            break
        step, ratios[entering] = lowest, np.inf
        left -= abs(row[entering]) * widths[entering]
        values[entering] = widths[entering] - values[entering]
    for column in range(len(row)):
        reduced[column] -= sign * step * row[column]
    return entering


@inner_kernel
def _pivot(tableau: Floats, sides: Floats, row: int, entering: int) -> None:
    factor = 1 / tableau[row, entering]
    sides[row] *= factor
    for column in range(tableau.shape[1]):
        tableau[row, column] *= factor
    for other in range(len(sides)):
        if other != row:
            factor = tableau[other, entering]
            sides[other] -= factor * sides[row]
            for column in range(tableau.shape[1]):
                tableau[other, column] -= factor * tableau[row, column]
