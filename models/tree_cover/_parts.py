"""An instance in the form that kernels take, and what a part costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.graph import Adjacency, induced
from bnp.kernels import Floats, Ints, inner_kernel
from bnp.lp import Sets
from bnp.models.tree_cover._instance import Instance

# Half of what the exact pricers allow, so that they accept each part of a heuristic: a share of the
# bound, but at most this much, which keeps whole weights exact.
_TOLERANCE, _MOST_SLACK = 5e-10, 5e-4


class Network(NamedTuple):
    """The items, which of them touch, and the bounds on a part's weight with their tolerance."""

    graph: Adjacency
    weights: Floats
    masses: Floats
    demands: Floats
    lower: float
    upper: float

    def part(self, items: Ints) -> "Network":
        """Return the network of `items` alone, numbered in their order."""
        arrays = self.weights[items], self.masses[items], self.demands[items]
        return Network(induced(self.graph, items), *arrays, self.lower, self.upper)


def network_of(instance: Instance) -> Network:
    """Return the arrays of `instance`."""
    lower, upper = float(instance.lower), float(min(instance.upper, instance.weights.sum()))
    return Network(
        instance.graph,
        instance.weights,
        instance.masses,
        instance.demands,
        lower - min(_TOLERANCE * lower, _MOST_SLACK),
        upper + min(_TOLERANCE * upper, _MOST_SLACK),
    )


def as_sets(network: Network, parts: Sequence[Ints]) -> Sets:
    """Return `parts` with their costs."""
    items = np.concatenate([np.empty(0, np.int64), *parts])
    return Sets(np.cumsum([0, *map(len, parts)]), items, costs_of(network, parts))


def costs_of(network: Network, parts: Sequence[Ints]) -> Floats:
    """Return what each of `parts` costs."""
    return np.array([deviation(network, part, median(network, part.copy())) for part in parts])


@inner_kernel
def median(network: Network, part: Ints) -> float:
    """Return the weighted median of the demands. It reorders `part`."""
    return float(network.demands[median_item(network, part)])


@inner_kernel
def median_item(network: Network, part: Ints) -> int:
    """Return an item whose demand is the weighted median, by quickselect. It reorders `part`."""
    demands, half, first, last = network.demands, 0.0, 0, len(part)
    for item in part:
        half += network.masses[item] / 2
    while True:
        pivot = demands[part[(first + last) // 2]]
        less, place, more, below, equal = first, first, last, 0.0, 0.0
        while place < more:
            item = part[place]
            if demands[item] < pivot:
                part[place], part[less] = part[less], item
                less, place, below = less + 1, place + 1, below + network.masses[item]
            elif demands[item] > pivot:
                more -= 1
                part[place], part[more] = part[more], item
            else:
                place, equal = place + 1, equal + network.masses[item]
        if below > half and less > first:
            last = less
        elif below + equal < half and more < last:
            first, half = more, half - below - equal
        else:
            return int(part[less])


@inner_kernel
def deviation(network: Network, part: Ints, centre: float) -> float:
    """Return what `part` costs around `centre`."""
    cost = 0.0
    for item in part:
        cost += network.masses[item] * abs(network.demands[item] - centre)
    return cost


@inner_kernel
def load(network: Network, part: Ints) -> float:
    """Return the weight of `part`."""
    weight = 0.0
    for item in part:
        weight += network.weights[item]
    return weight


@inner_kernel
def uniform(state: Ints) -> float:
    """Draw from [0, 1) by SplitMix64. A `state` of one's own keeps concurrent solves repeatable."""
    bits = np.uint64(state[0]) + np.uint64(0x9E3779B97F4A7C15)
    state[0] = np.int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) * 2.0**-53


@inner_kernel
def below(state: Ints, count: int) -> int:
    """Draw from ``0 .. count - 1``."""
    return int(uniform(state) * count)
