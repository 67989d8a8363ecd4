"""A bound on the cover from prices that are lowered until no part is worth more than it costs.

A part's cost depends on its median, so the proof goes over a grid of centres. At each centre, the
items between its two neighbours in the grid cost nothing. Between two centres a part's cost is then
at least a linear function of the median, which is least at one of them. So the loss is of second
order in the grid's width, and with every demand in the grid there is none.
"""

import math
from typing import NamedTuple

import numpy as np

import bnp
from bnp.kernels import Floats
from bnp.models.tree_cover._parts import Network
from bnp.pricers import ConnectedSubgraphs

_NEIGHBOURS = 200  # In demand, over which the price per mass is averaged.
_MOST_CENTRES = 200  # Over the width, so that a grid stays small where the prices are near 0.
_ROUNDING = 1e-12  # Far more than a sum of prices, or an item's cost, can be off.


class Accuracy(NamedTuple):
    """How much of the bound a proof gives up for speed.

    Attributes
    ----------
    share
        Of the prices, to start from. The slack closes most searches at once.
    width
        Of the grid, as a share of the deviation that the prices pay for.
    concession
        What one relaxation may cost the bound, in mean costs of a part.
    """

    share: float
    width: float
    concession: float


ACCURACIES = Accuracy(0.85, 0.3, 5e-4), Accuracy(0.98, 0.1, 2e-5), Accuracy(0.997, 0.05, 1e-6)
"""They lose about a fifth, a thirtieth and a hundredth, and each takes twice as long."""


def proved_bound(
    network: Network,
    pricer: ConnectedSubgraphs,
    guess: Floats,
    accuracy: Accuracy,
    deadline: bnp.Deadline,
) -> float:
    """Return a bound from the prices `guess`, or 0 if the deadline comes first."""
    demands, prices = network.demands, accuracy.share * guess
    centres = _grid(network, guess, accuracy.width)
    part = guess.sum() * max(network.lower / network.weights.sum(), 1 / len(guess))
    for place in np.random.default_rng(0).permutation(len(centres)).tolist():
        before, after = centres[max(place - 1, 0)], centres[min(place + 1, len(centres) - 1)]
        is_far = (demands <= before) | (demands >= after)
        costs = is_far * network.masses * np.abs(demands - centres[place])
        pricer.lower_prices(costs, prices, accuracy.concession * part, deadline)
        if deadline.expired:
            return 0.0
    return math.fsum(prices) * (1 - _ROUNDING)


def _grid(network: Network, prices: Floats, width: float) -> Floats:
    """Return demands from the least to the greatest, as far apart as the prices near them allow."""
    order = network.demands.argsort(kind="stable")
    demands, window = network.demands[order], np.ones(min(_NEIGHBOURS, 1 + len(order) // 20))
    paid, masses = (np.convolve(own[order], window, "same") for own in (prices, network.masses))
    steps = width * np.divide(paid, masses, out=np.zeros(len(paid)), where=masses > 0)
    places, stride = [0], int(len(order) * width / _MOST_CENTRES)
    while (centre := demands[place := places[-1]]) < demands[-1]:
        within, beyond = demands.searchsorted([centre + steps[place], centre], "right")
        places.append(min(max(within - 1, beyond, place + stride), len(order) - 1))
    return demands[places]
