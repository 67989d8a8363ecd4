"""Reasons for which a network has no cover, found before the search and told in its own names."""

import numpy as np

import bnp
from bnp.graph import components
from bnp.kernels import Ints
from bnp.models.tree_cover._instance import Instance
from bnp.models.tree_cover._subgraph_pricer import subgraph_pricer

_TOLERANCE = 1e-9
# A second at most. An item that is cut off shows within a few relaxations.
_MOST_ITEMS, _RELAXATIONS = 50, 20


def plainly_infeasible(instance: Instance) -> str | None:
    """Name an item that is too heavy, or a component that is too light."""
    weights, heaviest = instance.weights, int(instance.weights.argmax())
    if weights[heaviest] > instance.upper * (1 + _TOLERANCE):
        item, weight = instance.describe(heaviest), weights[heaviest]
        return f"{item} weighs {weight:g}, more than the upper bound {instance.upper:g}"
    lower, labels = instance.lower, components(instance.graph, np.ones(len(weights), bool))
    totals = np.bincount(labels, weights)
    if totals.min() < lower * (1 - _TOLERANCE):
        item, total = instance.describe(int((labels == totals.argmin()).argmax())), totals.min()
        return f"the component of {item} weighs {total:g}, less than the lower bound {lower:g}"
    return None


def item_without_part(instance: Instance, parts: list[Ints], deadline: bnp.Deadline) -> str | None:
    """Name an item outside `parts` for which a short search proves that no part can hold it."""
    size = len(instance.items)
    bare = np.setdiff1d(np.arange(size), np.concatenate([np.empty(0, int), *parts]))[:_MOST_ITEMS]
    if not len(bare):
        return None
    batch = bnp.Batch(
        costs=np.zeros((len(bare), size)),
        thresholds=np.full(len(bare), np.inf),
        lower=(bare[:, None] == np.arange(size)).astype(float),
        upper=np.ones((len(bare), size)),
        active=np.ones(len(bare), bool),
        wants_bound=True,
        deadline=deadline,
    )
    priced = subgraph_pricer(instance, relaxations=_RELAXATIONS).price_all(batch)
    for item in bare[priced.bound == np.inf].tolist():
        bounds = f"{instance.lower:g} to {instance.upper:g}"
        return f"no connected part with {instance.describe(item)} weighs {bounds}"
    return None
