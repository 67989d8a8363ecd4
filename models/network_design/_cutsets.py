"""Candidate cuts of a network, and the rounded cutset inequalities of modular capacities."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.graph import undirected
from bnp.kernels import Bools, Floats, Ints
from bnp.models.network_design._instance import Instance

ALL_SUBSETS_UP_TO = 15
_MOST_SIDES = 20_000
_MOST_CUTS = 40
_EVERY_LEVELS = 4


class Cuts:
    """Sides of cuts, the links that cross each, and the demand that does.

    The right side of a cutset inequality depends on the cut, so a minimum cut does not separate
    it. A small network gets all subsets; a larger one its connected sets, the smallest first.
    """

    def __init__(self, instance: Instance, sides: Bools | None = None) -> None:
        self.sides = _candidates(instance) if sides is None else sides
        self.crossing: Floats = (
            self.sides[:, instance.links[:, 0]] ^ self.sides[:, instance.links[:, 1]]
        ).astype(float)
        between = np.zeros((len(instance.labels),) * 2)
        np.add.at(between, tuple(instance.pairs.T), instance.amounts)
        self.demands: Floats = ((self.sides @ (between + between.T)) * ~self.sides).sum(axis=1)


def _candidates(instance: Instance) -> Bools:
    size = len(instance.labels)
    if size <= ALL_SUBSETS_UP_TO:
        return (np.arange(1, 2**size // 2)[:, None] >> np.arange(size) & 1).astype(bool)
    graph = undirected(size, instance.links)
    around = [frozenset(graph.around(node).tolist()) for node in range(size)]
    found = layer = [frozenset([node]) for node in range(size)]
    while layer and len(found) < _MOST_SIDES and 2 * len(layer[0]) < size:
        grown = (
            side | {new}
            for side in layer[: _MOST_SIDES // 10]
            for node in side
            for new in around[node] - side
        )
        # The sets with the fewest neighbours give the tightest cuts, and grow on.
        layer = sorted(
            dict.fromkeys(grown), key=lambda side: sum(len(around[n] - side) for n in side)
        )[: 2 * _MOST_SIDES // size]
        found = found + layer
    sides = np.zeros((len(found), size), bool)
    for row, side in zip(sides, found, strict=True):
        row[list(side)] = True
    return sides


def most_violated(violations: Floats, crossing: Floats) -> Ints:
    """Return the positions of the best cuts: violated by most, per link."""
    depth = np.where(violations > 1e-4, violations, 0) / np.sqrt(crossing.sum(axis=1).clip(1))
    return np.argsort(-depth, kind="stable")[: min(_MOST_CUTS, np.count_nonzero(depth))]


class RoundedCutsets:
    """The modules across a cut carry its demand; rounded in units of each kind of module in use."""

    def __init__(self, instance: Instance, modules: bnp.Variables) -> None:
        self._instance, self._modules, self._cuts = instance, modules, Cuts(instance)
        self._missing = self._cuts.demands - np.einsum(
            "cl,l->c", self._cuts.crossing, instance.installed
        )

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Constraint]:
        instance, crossing, values = self._instance, self._cuts.crossing, node[self._modules]
        sizes, links = instance.module_capacities, instance.module_links
        if node.depth % _EVERY_LEVELS:
            return
        used = np.flatnonzero((values > 0) & (sizes > 0))
        kinds, kind = np.unique(sizes[used], return_inverse=True)
        counts = np.zeros((len(kinds), crossing.shape[1]))
        np.add.at(counts, (kind, links[used]), values[used])
        across = np.einsum("cl,kl->ck", crossing, counts)
        for unit in kinds[:: 1 + len(kinds) // 6]:
            needed = np.ceil(self._missing / unit - 1e-9)
            rest = np.maximum(self._missing / unit - needed + 1, 1e-3)[:, None]
            for cut in most_violated(
                needed - (_rounded(kinds / unit, rest) * across).sum(axis=1), crossing
            ):
                if (
                    self._missing[cut] / unit - needed[cut] + 1 >= 1e-3
                    or not (sizes / unit % 1).any()
                ):
                    yield (
                        self._modules.dot(_rounded(sizes / unit, rest[cut]) * crossing[cut, links])
                        >= needed[cut]
                    )


def _rounded(sizes: Floats, rest: Floats) -> Floats:
    """The mixed-integer rounding function, for a right side with the fractional part `rest`."""
    return np.floor(sizes) + np.minimum(sizes % 1 / rest, 1)
