"""Keeps the time limit where a problem is too large to be handed to the engine in time."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any

import bnp
from bnp.models._setup import OutOfTime, lacks_solution, out_of_time

_SECONDS_PER_VARIABLE = 1e-7  # Filling the dense arrays of a family cannot be interrupted.
_GRACE_SECONDS = 0.3  # So a small problem always gets there, with its saved states and listener.


def check_time_for(variables: float, deadline: bnp.Deadline) -> None:
    """Raise `OutOfTime` if just stating so many `variables` would outlast the deadline."""
    if variables * _SECONDS_PER_VARIABLE > deadline.remaining + _GRACE_SECONDS:
        raise OutOfTime


def or_heuristic(
    result: bnp.Result[dict[str, Any]], solution: dict[str, Any], objective: float
) -> bnp.Result[dict[str, Any]]:
    """Fill in a heuristic's solution if a minimisation has stopped before the engine had one."""
    if not lacks_solution(result):
        return result
    result = dataclasses.replace(result, solution=solution, objective=objective)
    if result.bound is not None and result.bound >= objective:
        return dataclasses.replace(result, status=bnp.Status.OPTIMAL, bound=objective, message=None)
    return result


class Deferred(bnp.Formulation):
    """A formulation that is built at its first use, so that `solve` can build it on the clock."""

    build: Callable[[bnp.Deadline], bnp.Formulation]
    """Returns the formulation, or raises `OutOfTime`."""

    def __new__(cls, build: Callable[[bnp.Deadline], bnp.Formulation]) -> "Deferred":
        self = tuple.__new__(cls, (None, None))
        self.build = build
        return self

    def solve(self, options: bnp.Options) -> bnp.Result[Any]:
        """Build the problem, unless a caller has it already, and solve it."""
        with options.started() as options:
            try:
                if "_built" not in vars(self):
                    self._built = self.build(options.clock)
            except OutOfTime:
                return out_of_time(options, bound=None)
            return self._built.solve(options)

    @functools.cached_property
    def _built(self) -> bnp.Formulation:
        return self.build(bnp.Deadline())

    problem = property(lambda self: self._built.problem)
    decode = property(lambda self: self._built.decode)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._built)

    def __getitem__(self, index: Any) -> Any:
        return self._built[index]
