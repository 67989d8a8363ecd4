"""Bounds a network by dual ascent, and finds what no better tree has or lacks."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Bools, Flag, Floats, Ints
from bnp.pricers._trees.ascent import Arcs, Workspace, dual_ascent, root_distances
from bnp.pricers._trees.network import Directed


class Ascent(NamedTuple):
    """A tree costs at least `base`, its arcs' reduced costs and the remaining prizes it leaves out.

    Without a required vertex, `root` is the terminal at which the bound is least.
    """

    bound: float
    base: float
    root: int
    work: Workspace


class Fixings(NamedTuple):
    """What holds for some optimal tree, if that costs less than the cutoff."""

    useless_vertices: Bools
    useless_edges: Bools
    needed_vertices: Ints


def ascend(
    directed: Directed, root: int | None, cutoff: float, work: Workspace, stop: Flag
) -> Ascent:
    """Bound the trees that hold `root`, which is required; or any terminal, if it is None."""
    arcs, costs, source = directed.arcs, directed.costs.copy(), directed.source
    gains = float(directed.prizes[directed.prizes < np.inf].sum())
    if root is not None:
        costs[arcs.entering[arcs.in_starts[root] : arcs.in_starts[root + 1]]] = np.inf
        costs[directed.from_source][directed.terminals == root] = 0.0
        bound = dual_ascent(arcs, source, costs, directed.prizes, cutoff + gains, work, stop)
        return Ascent(bound - gains, bound - gains, root, work)

    # A tree has just one arc from the source. At this price the ascent saturates none of them.
    costs[directed.from_source] = price = gains + 1
    base = dual_ascent(arcs, source, costs, directed.prizes, np.inf, work, stop) - gains - price
    entries = work.reduced_costs[: len(costs)][directed.from_source]
    return Ascent(base + entries.min(), base, int(directed.terminals[entries.argmin()]), work)


def fixings(directed: Directed, ascent: Ascent, cutoff: float) -> Fixings:
    """Test each vertex and arc with the paths to it from the root, and on to a terminal."""
    arcs, size, room = directed.arcs, directed.source, cutoff - ascent.base
    own = directed.from_source.start
    before, after = np.empty(size + 1), _to_terminals(directed, ascent, room)
    root_distances(arcs, directed.source, room, ascent.work, before)
    through = before[arcs.tails[:own]] + ascent.work.reduced_costs[:own] + after[arcs.heads[:own]]
    remaining = ascent.work.remaining_prizes[:size]
    return Fixings(
        useless_vertices=(before + after)[:size] >= room,
        useless_edges=np.minimum(through[::2], through[1::2]) >= room,
        needed_vertices=np.flatnonzero((remaining >= cutoff - ascent.bound) & (remaining < np.inf)),
    )


def _to_terminals(directed: Directed, ascent: Ascent, radius: float) -> Floats:
    """Return the distances to the nearest terminal, by a search backwards from the source."""
    arcs, distances = directed.arcs, np.empty(directed.source + 1)
    backwards = Arcs(
        arcs.heads, arcs.tails, arcs.out_starts, arcs.leaving, arcs.in_starts, arcs.entering
    )
    ascent.work.reduced_costs[directed.from_source.start + 1 : len(arcs.tails) : 2] = 0.0
    root_distances(backwards, directed.source, radius, ascent.work, distances)
    return distances
