"""Recognises the three cases of section 3 of the paper that are solvable in polynomial time."""

import networkx as nx
import numpy as np

from bnp import Deadline
from bnp.kernels import Floats
from bnp.models._setup import OutOfTime, Watch
from bnp.models.sls_cover._instance import Instance
from bnp.models.sls_cover._subdivision import stretches

_MOST_CELLS = 20_000_000


def easy_case(instance: Instance, deadline: Deadline | None = None) -> str | None:
    """Name the case that `instance` is, if any, and if there is time to find out."""
    try:
        return _case(instance, Watch(deadline, len(instance.edges) * len(instance.radii)))
    except OutOfTime:
        return None


def _case(instance: Instance, watch: Watch) -> str | None:
    watch.check()
    if not len(instance.edges):
        return None
    if _is_unit_grid(instance):
        return "a unit grid with small radii, whose LP is integral"
    network = nx.MultiGraph(
        [(u, v, edge, {}) for edge, (u, v) in enumerate(instance.edges.tolist())]
    )
    if (
        not nx.is_tree(network)
        or len(instance.radii) * max(len(network), len(instance.radii)) > _MOST_CELLS
    ):
        return None
    starts, ends = np.full((2, len(instance.edges), len(instance.radii)), np.nan)
    for edge in watch.each(range(len(instance.edges))):
        own = stretches(instance, edge)
        starts[edge, own.sites], ends[edge, own.sites] = own.starts, own.ends
    holds = np.zeros((len(instance.vertices), len(instance.radii)), bool)
    np.logical_or.at(holds, instance.edges[:, 0], starts == 0)
    np.logical_or.at(holds, instance.edges[:, 1], ends == 1)
    # In a tree, stretches and vertices less their joints count the components.
    if (
        (starts <= ends).sum(0) + holds.sum(0) - (starts == 0).sum(0) - (ends == 1).sum(0) > 1
    ).any():
        return None
    if max(degree for _, degree in network.degree) <= 2:
        return "a path that each ball meets in one stretch, whose LP is integral"
    forks = (
        _has_fork(network, v, starts[:, holds[v]], ends[:, holds[v]], watch)
        for v, d in network.degree
        if d > 3
    )
    return None if any(forks) else "a fork-free family of subtrees"


def _is_unit_grid(instance: Instance) -> bool:
    ends = instance.vertices[instance.edges]
    corners = set(map(tuple, ends.reshape(-1, ends.shape[2]).tolist()))
    return bool(
        ends.shape[2] >= 2
        and not (ends % 1).any()
        and (np.abs(ends[:, 0] - ends[:, 1]).sum(axis=1) == 1).all()
        and ((instance.radii >= 1) & (instance.radii < np.sqrt(5 / 4))).all()
        and corners >= set(map(tuple, instance.centres.tolist()))
    )


def _has_fork(tree: nx.MultiGraph, vertex: int, starts: Floats, ends: Floats, watch: Watch) -> bool:
    """Tell whether two balls cross at `vertex`: each reaches beyond the other in two branches."""
    rest, beyond = nx.restricted_view(tree, [vertex], []), []
    for _, neighbour, first in tree.edges(vertex, keys=True):
        branch = [
            first,
            *(
                key
                for *_, key in rest.edges(nx.node_connected_component(rest, neighbour), keys=True)
            ),
        ]
        further = np.zeros((starts.shape[1], starts.shape[1]), bool)
        for start, end in watch.each(zip(starts[branch], ends[branch], strict=True)):
            further |= (start < end)[:, None] & ~((start <= start[:, None]) & (end >= end[:, None]))
        beyond.append(further)
    one = np.array(beyond)
    other = one.transpose(0, 2, 1)
    return bool(((one.sum(0) >= 2) & (other.sum(0) >= 2) & ((one | other).sum(0) >= 4)).any())
