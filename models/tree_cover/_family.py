"""The parts as the columns of a family whose blocks are sorted by demand.

With one block for each root, the costs are linear, but the family has a variable for each pair of
items. So a large network gets a few blocks, each for an interval of roots, and a column has one
more variable for its deviation.
"""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

import bnp
from bnp.kernels import Floats, Ints
from bnp.models.tree_cover._parts import Network, deviation, median_item
from bnp.pricers import ConnectedSets

# Roots that are priced together. Their rows of costs are all the memory that pricing takes.
_ROOTS_AT_A_TIME = 32
_ENOUGH_COLUMNS = 30  # More of one round are much alike.


class Family:
    """One block for each root of `sets`.

    Attributes
    ----------
    size
        The number of variables.
    roots, blocks
        The items by demand, and for each item the block of the parts whose median it is.
    """

    def __init__(self, network: Network, sets: ConnectedSets) -> None:
        assert sets.roots is not None
        self.network, self.size, self._sets = network, sets.size, sets
        self.roots, self.blocks = sets.roots, np.argsort(sets.roots)

    def statement(self) -> dict[str, Any]:
        """Return the keywords for `Problem.add_subproblem`."""
        network, sets = self.network, self._sets
        costs = network.masses * np.abs(network.demands[self.roots, None] - network.demands)
        return {"blocks": self.size, "costs": costs, "lower": sets.required, "upper": sets.allowed}

    def rates(self, costs: Floats) -> Floats:
        """Return what each block pays per unit of a part's deviation, beside its items' `costs`."""
        return np.zeros(len(costs))

    def items(self, column: bnp.Column) -> Ints:
        """Return the items of a column."""
        return column.indices[column.indices < len(self.blocks)]

    def column(self, part: Ints, root: int) -> bnp.Column:
        """Return the column of a part."""
        return bnp.Column(part, block=self.blocks[root])

    def columns(self, parts: Iterable[Ints]) -> list[bnp.Column]:
        """Return the columns of those `parts` that their medians allow."""
        rooted = ((part, median_item(self.network, part.copy())) for part in parts)
        return [self.column(part, root) for part, root in rooted if self._allows(part, root)]

    def _allows(self, part: Ints, root: int) -> bool:
        required, allowed = (
            own[self.blocks[root]] for own in (self._sets.required, self._sets.allowed)
        )
        return bool(required[part].sum() == required.sum() and allowed[part].all())


class GroupedFamily(Family):
    """So many `groups` of roots. The last variable is the deviation, counted in `unit`."""

    def __init__(self, network: Network, groups: int, unit: float) -> None:
        self.network, self.size, self._unit = network, len(network.weights) + 1, unit
        self.roots, self._groups = np.argsort(network.demands, kind="stable"), groups
        self.blocks = np.argsort(self.roots) * groups // len(self.roots)

    def statement(self) -> dict[str, Any]:
        """Return the keywords for `Problem.add_subproblem`."""
        is_item = np.arange(self.size) < len(self.roots)
        ranges = {"upper": np.where(is_item, 1, math.inf), "integer": is_item}
        return {"blocks": self._groups, "costs": self._unit * ~is_item, **ranges}

    def rates(self, costs: Floats) -> Floats:
        """Return what each block pays per unit of a part's deviation, beside its items' `costs`."""
        return costs[:, -1] / self._unit

    def column(self, part: Ints, root: int) -> bnp.Column:
        """Return the column of a part, with its deviation from the demand of `root`."""
        cost = deviation(self.network, part, self.network.demands[root]) / self._unit
        values = np.append(np.ones(len(part)), cost)
        return bnp.Column(np.append(part, self.size - 1), values, block=self.blocks[root])

    def _allows(self, part: Ints, root: int) -> bool:
        return True


class RootsInTurn:
    """Prices a `GroupedFamily` exactly, by an exact `pricer` of the items and root by root."""

    supports = frozenset({bnp.Bound})

    def __init__(self, family: GroupedFamily, pricer: bnp.BatchPricer) -> None:
        self.size, self.name = family.size, str(getattr(pricer, "name", "roots in turn"))
        self._family, self._pricer = family, pricer

    def price_all(self, batch: bnp.Batch) -> bnp.Priced:
        """Return some columns, or else a bound for each block."""
        family, rng = self._family, np.random.default_rng(batch.seed)
        roots = rng.permutation(np.flatnonzero(batch.active[family.blocks]))
        columns, least = [], np.full(len(family.blocks), -np.inf)
        for first in range(0, len(roots), _ROOTS_AT_A_TIME):
            some = roots[first : first + _ROOTS_AT_A_TIME]
            priced = self._pricer.price_all(self._for_roots(batch, some))
            columns += [family.column(own.indices, some[own.block]) for own in priced.columns]
            least[some] = priced.bound
            has_enough = len(columns) >= min(_ENOUGH_COLUMNS, batch.max_columns)
            if batch.deadline.expired or (has_enough and not batch.wants_bound):
                break
        bounds = np.full(len(batch.active), np.inf)
        np.minimum.at(bounds, family.blocks, least)
        return bnp.Priced(columns, bound=bounds)

    def _for_roots(self, batch: bnp.Batch, roots: Ints) -> bnp.Batch:
        network, blocks = self._family.network, self._family.blocks[roots]
        deviations = network.masses * np.abs(network.demands[roots, None] - network.demands)
        lower = batch.lower[blocks, :-1]
        lower[np.arange(len(roots)), roots] = 1
        return dataclasses.replace(
            batch,
            costs=batch.costs[blocks, :-1]
            + self._family.rates(batch.costs)[blocks, None] * deviations,
            thresholds=batch.thresholds[blocks],
            lower=lower,
            upper=batch.upper[blocks, :-1],
            active=np.ones(len(roots), bool),
            current=(),
            wants_bound=True,
        )
