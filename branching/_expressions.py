"""Branching on linear expressions that are integral in every solution."""

from collections.abc import Iterable, Iterator

import numpy as np

from bnp import Candidate, Expression, Node, Variables
from bnp.kernels import Floats, Ints

_INTEGRALITY = 1e-6


def fractions(values: Floats) -> Floats:
    """Return the distance of each value to the nearest integer; 0 within the tolerance."""
    distances = np.abs(values - np.rint(values))
    return np.where(distances > _INTEGRALITY, distances.round(7), 0.0)


def most_fractional(values: Floats) -> Ints:
    """Return the positions of the fractional entries of a vector, the nearest to a half first."""
    distances = fractions(values)
    return np.argsort(-distances, kind="stable")[: np.count_nonzero(distances)]


class Expressions:
    """Rounds one of the given expressions down and up. They must be integral in every solution.

    Pricing stays as it is: each decision is a row of the master, and reaches pricers as costs.
    """

    def __init__(self, expressions: Iterable[Expression]) -> None:
        self._expressions = list(expressions)

    def __call__(self, node: Node) -> Iterator[Candidate]:
        values = np.array([node.value(expression) for expression in self._expressions])
        for position in most_fractional(values).tolist():
            yield Candidate.rounding(
                self._expressions[position], values[position], (self, position)
            )


class MasterVariables:
    """Branches on an array of integer master variables, ahead of the rules that follow it."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables

    def __call__(self, node: Node) -> Iterator[Candidate]:
        variables = self._variables
        values = np.where(variables.integer, node[variables], 0).ravel()
        for position in most_fractional(values).tolist():
            variable = variables[np.unravel_index(position, variables.shape)]
            yield Candidate.rounding(variable, values[position], (self, position))
