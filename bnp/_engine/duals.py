"""A dual vector, and what follows from it: reduced costs and Lagrangian bounds."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bnp._engine.domain import Domain
from bnp._engine.master import Master
from bnp._engine.program import Entry, coefficients
from bnp._engine.vectors import Vectors
from bnp._tolerances import LP_NOISE
from bnp._variables import Subproblem
from bnp.kernels import Floats


class Duals:
    """One multiplier per row of the master, each of a sign that its row allows.

    Attributes
    ----------
    reduced
        ``c - A'y`` over all variables.
    charges
        The nonlinear rows in force, with what a column pays per unit of their function.
    value
        The Lagrangian function without the columns that are still to be chosen.
    """

    def __init__(self, master: Master, multipliers: Floats) -> None:
        program, domain = master.program, master.domain
        self.multipliers = multipliers
        self.reduced = master.cost_weight * program.costs
        master.matrix.add_to(self.reduced, -multipliers)
        self.charges = [(row, -multipliers[i]) for i, row in master.nonlinear if multipliers[i]]
        self.value = _least(multipliers, *master.sides)
        self.value += _least(self.reduced[program.master], domain.lower, domain.upper)
        if domain.fixed:
            costs = self.reduced_costs(list(domain.fixed))
            self.value += float(costs @ list(domain.fixed.values()))

    def reduced_costs(self, entries: Sequence[Entry]) -> Floats:
        """Return the reduced costs of priced columns."""
        costs = Vectors([entry.vector for entry in entries]).dot(self.reduced)
        if self.charges:
            rows, prices = zip(*self.charges, strict=True)
            costs += np.einsum("r,rc->c", prices, coefficients(rows, entries))
        return costs


def _least(factors: Floats, lower: Floats, upper: Floats) -> float:
    """Minimise a linear function over a box. Noise does not count against an infinite bound."""
    at = np.where(factors > 0, lower, upper)
    infinite = np.isinf(at)
    if (np.abs(factors[infinite]) > LP_NOISE).any():
        return -math.inf
    return float((factors[~infinite] * at[~infinite]).sum())


def greedy_counts(costs: Floats, limits: Floats, total: float) -> Floats:
    """Return how often to take each block, within the limits, to minimise the sum of `costs`."""
    counts = np.zeros(len(costs))
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < 0)]
    reached = np.minimum(np.cumsum(np.append(0, limits[order])), total)
    finite = np.isfinite(reached[:-1])
    counts[order[finite]] = reached[1:][finite] - reached[:-1][finite]
    return counts


class LagrangianBound:
    """Turns bounds on reduced costs into a bound on the node."""

    def __init__(self, master: Master) -> None:
        program = master.program
        costs = program.costs[program.master]
        # Farley's bound: if nothing has a negative cost, a solution of value z has at most z/c
        # columns that cost c or more each.
        self._nonnegative = bool(
            _least(costs, program.lower, program.upper) >= 0
            and (program.costs[program.position < 0] >= 0).all()
            and not program.costs[program.signed].any()
        )
        self._factor = program.objective.factor

    def __call__(
        self, duals: Duals, least: Mapping[Subproblem, Floats], domain: Domain, farkas: bool
    ) -> float:
        """Return the bound, given that no column of a block has a reduced cost below `least`."""
        bound = farley = duals.value
        ratio = 0.0
        for subproblem, costs in least.items():
            limits, total = subproblem.multiplicity[:, 1], domain.most_columns(subproblem)
            counts = greedy_counts(costs, limits, total)
            loss = float(costs[counts > 0] @ counts[counts > 0])
            bound += loss
            cheapest = (self._factor * subproblem.column_cost).min()
            if self._nonnegative and cheapest > 0 and not farkas:
                ratio = max(ratio, -costs.min() / cheapest)
            else:
                farley += loss
        return max(bound, farley / (1 + ratio)) if farley > 0 else bound
