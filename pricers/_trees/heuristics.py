"""Trees that follow the arcs which dual ascent has saturated."""

import numpy as np

from bnp.pricers._trees.elimination import Ascent
from bnp.pricers._trees.growth import Grower
from bnp.pricers._trees.means import Means
from bnp.pricers._trees.network import Directed, Tree

# The weights of reduced costs beside costs. The last keeps to the saturated arcs where it can.
_GUIDANCE = (1.0, 4.0, 1000.0)
# Costs rise at random by up to this factor, which breaks ties in another way each time.
_NOISE = 1.1
# A tree is grown anew at this share of its own costs, so that only a clear gain moves a path.
_DISCOUNT = 0.9


def guided_tree(grower: Grower, directed: Directed, ascent: Ascent, means: Means) -> Tree:
    """Join all terminals, prune that tree, and grow it anew for as long as that helps."""
    rng = means.rng
    reduced, is_terminal = ascent.work.reduced_costs[: len(directed.costs)], directed.prizes > 0
    costs = directed.costs + _GUIDANCE[rng.integers(len(_GUIDANCE))] * reduced
    tree = grower.grow(ascent.root, costs * rng.uniform(1, _NOISE, len(costs)), is_terminal)
    while (
        len(kept := np.flatnonzero(tree.vertices & is_terminal[:-1])) > 1
        and not means.deadline.expired
    ):
        inside = np.append(tree.vertices, False)
        costs = directed.costs * np.where(inside, _DISCOUNT, 1)[directed.arcs.heads]
        other = grower.grow(int(kept[rng.integers(len(kept))]), costs, inside & is_terminal)
        if other.cost >= tree.cost:
            break
        tree = other
    return tree
