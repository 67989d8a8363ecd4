"""Turns a problem into a network with whole costs and no negative edge, in which no tree is dearer.

Nearly always the two have the same optimum. They may differ where costs are rounded, and where a
negative edge joins two costly vertices: its gain is then shared out, and one end gets its half
without the other. `Relaxation.culprit` names a vertex to branch on for that.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.graph import components, undirected
from bnp.kernels import Bools, Floats
from bnp.pricers._trees.network import DELETED, REQUIRED, Network
from bnp.pricers._trees.piece import Found, Piece
from bnp.pricers._trees.problem import Subgraph, SubgraphProblem

_EXACT = 2.0**52  # Whole numbers up to here add without rounding.
_MOST_DECIMALS = 12
_DECIMAL_ERROR = 2.0**-50  # Of a decimal fraction in binary, times its power of ten.
# Without a step, costs tie within this share of their terms plus that of the smallest cost up to 1.
_TIE_OF_TERMS, _TIE_OF_SMALLEST = 2.0**-44, 1e-9
# A gain so many times as large as a solution's terms takes digits from it, unless it is fixed.
_DWARFING = 64
# Each pass hands gains on by one edge. What is left after so many is shared out.
_MOST_PASSES = 50


class _Grid(NamedTuple):
    """A cost of 1 in the network is ``step / scale``. If it `is_exact`, no cost needs rounding."""

    step: float
    scale: float
    is_exact: bool

    def whole(self, costs: Floats, most: float) -> Floats:
        """Return `costs` in steps. Those above `most` are prohibitive, and stay so."""
        scaled = np.minimum(costs, most) * self.scale
        return np.floor((np.round(scaled) if self.is_exact else scaled) / self.step)


class Relaxation:
    """The network of a problem, in `piece`, and the way back.

    Parameters
    ----------
    problem, feasible
        The problem, and any of its solutions. That shows which costs are prohibitive.
    """

    def __init__(self, problem: SubgraphProblem, feasible: Subgraph) -> None:
        self._problem, is_usable = problem, problem.usable_edges
        is_free = problem.allowed & ~problem.required
        fixed = problem.vertex_costs[problem.required], problem.prizes[~problem.allowed]
        self._constant = math.fsum(np.concatenate(fixed).tolist())
        inside, outside = (
            np.where(is_free, own, 0) for own in (problem.vertex_costs, problem.prizes)
        )
        on_edges = np.where(is_usable, problem.edge_costs, 0)

        self._gains = np.maximum(-inside, 0) + np.abs(outside)
        gains = self._gains.sum() - on_edges[on_edges < 0].sum()
        paid = np.concatenate((inside[feasible.vertices], on_edges[feasible.edges]))
        # No sum that matters is larger; without a root, the ascent counts the gains twice.
        magnitude = float(paid[paid > 0].sum() + 3 * gains) or 1.0
        sizes = np.abs(np.concatenate((inside, outside, on_edges)))
        sizes = sizes[(sizes > 0) & (sizes <= magnitude)]
        self._grid, self._smallest = _grid_for(sizes, magnitude), float(sizes.min(initial=1.0))
        self._ceiling = math.floor(magnitude * self._grid.scale / self._grid.step) + 2.0

        most = self._ceiling * self._grid.step / self._grid.scale
        inside, outside, on_edges = (
            self._grid.whole(own, most) for own in (inside, outside, on_edges)
        )
        costs = np.where(is_free, inside - outside, np.where(problem.required, REQUIRED, DELETED))
        offset, self._is_welcome = self._move_gains_to_vertices(costs, on_edges)
        network = Network(
            costs, np.where(is_usable, np.maximum(on_edges, 0), DELETED), problem.ends
        )
        self.piece = Piece(network, offset + float(outside.sum()))

    def value(self, cost: float) -> float:
        """Return a cost of the network as one of the problem."""
        return self._constant + cost * self._grid.step / self._grid.scale

    def cutoff(self, value: float) -> float:
        """Return the least cost in the network that is not below `value` in the problem."""
        steps = (value - self._constant) * self._grid.scale / self._grid.step
        return float(np.ceil(np.clip(steps, -self._ceiling, self._ceiling)))

    def tolerance(self, subgraph: Subgraph) -> float:
        """Return how much cheaper than `subgraph` a solution may be, and still tie with it."""
        tie = _TIE_OF_TERMS * self._problem.magnitude(subgraph) + _TIE_OF_SMALLEST * self._smallest
        return min(tie, self._grid.step / self._grid.scale / 2) if self._grid.is_exact else tie

    def subgraph(self, found: Found) -> Subgraph:
        """Return the solution that a tree stands for, with all negative edges that it can take."""
        problem, elements = self._problem, found.traced_back()
        chosen = np.zeros(self.piece.network.elements, np.bool_)
        chosen[elements] = True
        inside, edges = np.split(chosen, [len(problem.allowed)])
        if (is_gaining := problem.usable_edges & (problem.edge_costs < 0)).any():
            graph = undirected(len(inside), problem.ends[is_gaining])
            parts = components(graph, inside | self._is_welcome)
            inside = np.isin(parts, parts[inside])
            edges |= is_gaining & inside[problem.ends].all(axis=1)
        return Subgraph(np.flatnonzero(inside), np.flatnonzero(edges))

    def culprit(self, optimum: Found) -> int | None:
        """Return a vertex to branch on, if the network's `optimum` may not be the problem's."""
        problem, subgraph = self._problem, self.subgraph(optimum)
        if problem.cost(subgraph) - self.value(optimum.cost) <= self.tolerance(subgraph):
            return None
        has_end = np.isin(problem.ends, subgraph.vertices)
        is_cut = problem.usable_edges & (problem.edge_costs < 0) & (has_end[:, 0] != has_end[:, 1])
        is_cut &= ~self._is_welcome[problem.ends].any(axis=1)
        if is_cut.any():
            unearned = np.repeat(-problem.edge_costs[is_cut], 2)
            return int(np.bincount(problem.ends[is_cut].ravel(), unearned).argmax())
        gains, is_usable = self._gains.copy(), problem.usable_edges
        np.maximum.at(gains, problem.ends[is_usable], -problem.edge_costs[is_usable, None])
        gains[problem.required] = 0
        is_dwarfed = gains.max() > _DWARFING * problem.magnitude(subgraph)
        return int(gains.argmax()) if is_dwarfed else None

    def _move_gains_to_vertices(self, costs: Floats, on_edges: Floats) -> tuple[float, Bools]:
        """Lower `costs` by the negative edges. Return what is constant, and the welcome vertices.

        A vertex that costs nothing is welcome to each neighbour across a negative edge, so that
        this neighbour is sure of the edge's gain.
        """
        ends, gains = self._problem.ends[on_edges < 0], on_edges[on_edges < 0]
        offset, is_welcome = 0.0, costs <= 0
        for _ in range(_MOST_PASSES):
            is_welcome = costs <= 0
            if not (is_sure := is_welcome[ends].any(axis=1)).any():
                break
            first, second = ends[is_sure].T
            takers = np.where(costs[first] > costs[second], first, second)
            offset += gains[is_sure][costs[takers] == REQUIRED].sum()
            np.add.at(costs, takers, gains[is_sure])
            ends, gains = ends[~is_sure], gains[~is_sure]
        np.add.at(costs, ends, np.column_stack((gains // 2, gains - gains // 2)))
        return float(offset), is_welcome


def _grid_for(sizes: Floats, magnitude: float) -> _Grid:
    """Return the common step of whole or decimal `sizes`, or else the finest safe power of two."""
    for decimals in range(_MOST_DECIMALS + 1):
        if magnitude * (scale := 10.0**decimals) > _EXACT:
            break
        whole = np.round(scaled := sizes * scale)
        if (np.abs(scaled - whole) <= (_DECIMAL_ERROR * whole if decimals else 0)).all():
            return _Grid(float(np.gcd.reduce(whole.astype(np.int64))) or 1.0, scale, is_exact=True)
    return _Grid(max(math.ulp(magnitude) * 2, math.ulp(0.0)), 1.0, is_exact=False)
