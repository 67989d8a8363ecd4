"""The cheapest connected subgraph, as it is stated."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp import ModelError
from bnp.kernels import Bools, Floats, Ints


class Subgraph(NamedTuple):
    """The positions of a subgraph's vertices and of its edges, each in rising order."""

    vertices: Ints
    edges: Ints


class SubgraphProblem(NamedTuple):
    """A subgraph pays for its vertices and edges, and the prizes of the vertices outside it."""

    ends: Ints
    vertex_costs: Floats
    edge_costs: Floats
    prizes: Floats
    required: Bools
    allowed: Bools

    @property
    def usable_edges(self) -> Bools:
        """Which edges may be chosen."""
        ends = self.ends
        return self.allowed[ends[:, 0]] & self.allowed[ends[:, 1]] & (self.edge_costs < np.inf)

    def cost(self, subgraph: Subgraph) -> float:
        """Return the cost of `subgraph`."""
        return math.fsum(self._terms(subgraph).tolist())

    def magnitude(self, subgraph: Subgraph) -> float:
        """Return the size of the terms in the cost of `subgraph`, to which rounding is relative."""
        return float(np.abs(self._terms(subgraph)).sum())

    def split(self, vertex: int) -> tuple["SubgraphProblem", "SubgraphProblem"]:
        """Return the problems without and with `vertex`."""
        is_it = np.arange(len(self.allowed)) == vertex
        return (
            self._replace(allowed=self.allowed & ~is_it),
            self._replace(required=self.required | is_it),
        )

    def _terms(self, subgraph: Subgraph) -> Floats:
        of_vertices = self.prizes.copy()
        of_vertices[subgraph.vertices] = self.vertex_costs[subgraph.vertices]
        return np.concatenate((of_vertices, self.edge_costs[subgraph.edges]))


def checked_problem(
    edges: ArrayLike,
    vertex_costs: ArrayLike,
    edge_costs: ArrayLike,
    prizes: ArrayLike,
    required: ArrayLike,
    allowed: ArrayLike,
) -> SubgraphProblem:
    """Return the problem, or say what is wrong with its arguments."""
    if np.ndim(vertex_costs) != 1:
        raise ModelError("vertex_costs has one number per vertex")
    size, ends = np.size(vertex_costs), np.asarray(edges)
    if ends.size and (ends.shape[1:] != (2,) or ends.dtype.kind not in "iu"):
        raise ModelError("edges has a pair of whole numbers per edge")
    if ends.size and not 0 <= ends.min() <= ends.max() < size:
        raise ModelError(f"the ends of edges must lie in 0 .. {size - 1}")
    ends = np.ascontiguousarray(ends, np.int64).reshape(-1, 2)
    costs = _numbers(vertex_costs, size, "vertex_costs")
    problem = SubgraphProblem(
        ends=ends,
        vertex_costs=costs,
        edge_costs=_numbers(edge_costs, len(ends), "edge_costs"),
        prizes=_numbers(prizes, size, "prizes"),
        required=_mask(required, size, "required"),
        allowed=_mask(allowed, size, "allowed") & (costs < np.inf),
    )
    if (problem.prizes == np.inf).any():
        raise ModelError("prizes are finite; mark a vertex as required instead")
    return problem


def _numbers(given: ArrayLike, count: int, name: str) -> Floats:
    values = _spread(np.asarray(given, np.float64), count, name)
    if not (values > -np.inf).all():
        raise ModelError(f"{name} holds {values[~(values > -np.inf)][0]}")
    return values


def _mask(given: ArrayLike, count: int, name: str) -> Bools:
    if (values := np.asarray(given)).dtype != np.bool_:
        raise ModelError(f"{name} is a mask, with True or False for each vertex")
    return _spread(values, count, name)


def _spread(values: np.ndarray, count: int, name: str) -> np.ndarray:
    if values.shape not in ((), (count,)):
        raise ModelError(f"{name} has the shape {values.shape}, and not ({count},)")
    return np.full(count, values)
