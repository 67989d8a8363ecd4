"""What the search enforces so far. It grows until the best paths are elementary and feasible."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bnp.kernels import Bools, Floats, Ints, kernel
from bnp.pricers._labelling.labels import SUBSETS, Memory
from bnp.pricers._labelling.network import Network, call_rule

FINE, CYCLE = -1, -2


class Relaxation:
    """The ng-sets (Baldacci, Mingozzi and Roberti), and the `active` resources.

    A path remembers a vertex for as long as it stays among the vertices whose set holds it.
    """

    def __init__(self, network: Network, neighbours: Sequence[Sequence[int]]) -> None:
        self._network, size = network, network.size
        self._words = (size + 63) // 64
        self._own = np.zeros((size, self._words), np.int64)
        self._own[np.arange(size), np.arange(size) >> 6] = 1 << (np.arange(size) & 63)
        self._sets = np.zeros_like(self._own)
        for vertex, own in enumerate(neighbours):
            self._sets[vertex] = np.bitwise_or.reduce(self._own[list(own)])
        # Nothing else would end a cycle that is free in resource 0.
        free = network.usable & (network.amounts[:, 0] == 0)
        arcs = coo_array(
            (np.ones(free.sum()), (network.tails[free], network.heads[free])), (size, size)
        )
        count, labels = connected_components(arcs, connection="strong")
        np.bitwise_or.at(components := np.zeros((count, self._words), np.int64), labels, self._own)
        self._sets |= components[labels]
        self.active: Bools = np.arange(len(network.rules)) == 0

    def memory(self, charges: Sequence[tuple[Any, float]], dominance: int) -> Memory:
        """Return the rules for bits. Only dominance by subsets goes with forgetting vertices."""
        size, words = self._network.size, self._words
        charges = sorted((pair for pair in charges if pair[1] > 0), key=lambda pair: -pair[1])
        width = 64 * ((len(charges) + 63) // 64)
        roles, prices = np.zeros((size, width), np.int64), np.zeros(64 * words + width)
        for bit, (row, price) in enumerate(charges):
            roles[: len(row.roles) - 1, bit] = row.roles[:-1][:size]
            prices[64 * words + bit] = price
        roles[self._network.source] = 0  # It does not count as a visit.
        keeps, flips = (
            np.packbits(roles >= least, axis=1, bitorder="little").view(np.int64)
            for least in (1, 2)
        )
        sets = self._sets & ~self._own if dominance == SUBSETS else ~self._own
        return Memory(
            np.hstack((sets, keeps)), np.hstack((self._own, flips)), prices, words, dominance
        )

    def faults(self, starts: Ints, arcs: Ints) -> Ints:
        """Return for each path `FINE`, `CYCLE`, or a resource that it overuses."""
        network = self._network
        windows = network.amounts, network.lower, network.upper, network.rules
        return _faults(starts, arcs, network.heads, network.source, *windows)

    def exclude(self, path: Ints, fault: int) -> None:
        """Grow, so that the search no longer finds `path`."""
        if fault != CYCLE:
            self.active[fault] = True
            return
        vertices, seen = self._network.heads[path], dict[int, int]()
        for position, vertex in enumerate(vertices.tolist()):
            if vertex in seen:
                self._sets[vertices[seen[vertex] : position]] |= self._own[vertex]
            seen[vertex] = position


@kernel
def _faults(
    starts: Ints,
    arcs: Ints,
    heads: Ints,
    source: int,
    amounts: Floats,
    lower: Floats,
    upper: Floats,
    rules: Ints,
) -> Ints:
    faults, seen = np.full(len(starts) - 1, FINE), np.full(len(lower), -1)
    for path in range(len(faults)):
        for own in range(len(rules)):
            value = lower[source, own]
            for arc in arcs[starts[path] : starts[path + 1]]:
                value = (
                    call_rule(rules[own], value, amounts[arc, own], arc)
                    if rules[own]
                    else value + amounts[arc, own]
                )
                value = max(value, lower[heads[arc], own])
                faults[path] = own if own and not value <= upper[heads[arc], own] else faults[path]
        for arc in arcs[starts[path] : starts[path + 1]]:
            faults[path] = CYCLE if seen[heads[arc]] == path else faults[path]
            seen[heads[arc]] = path
    return faults
