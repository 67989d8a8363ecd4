"""Lets the time limit end the building of a large problem."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import bnp

_Item = TypeVar("_Item")

# Up to this many variables take a moment, and the engine then has a saved solution to give back.
_ALWAYS_BUILT = 2_000


class OutOfTime(Exception):  # noqa: N818
    """The deadline leaves no time to build the problem."""


class Watch:
    """Raises `OutOfTime` between the steps that build a problem of about so many `variables`."""

    def __init__(self, deadline: bnp.Deadline | None = None, variables: float = 0) -> None:
        self._deadline = deadline if variables > _ALWAYS_BUILT else None

    def check(self) -> None:
        """Raise if the deadline has expired."""
        if self._deadline is not None and self._deadline.expired:
            raise OutOfTime

    def each(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """Yield `items`, with a check before and after each."""
        self.check()
        for item in items:
            yield item
            self.check()


def out_of_time(options: bnp.Options, *, bound: float | None) -> bnp.Result[dict[str, Any]]:
    """Return the result of a solve that has not reached the engine."""
    clock, message = options.clock, "there was no time to build the whole problem"
    status = clock.reason or bnp.Status.TIME_LIMIT
    return bnp.Result(status, bound=bound, seconds=clock.elapsed, message=message)


def lacks_solution(result: bnp.Result[Any]) -> bool:
    """Tell whether the deadline has come before the engine could take in a first solution."""
    return result.solution is None and result.status in ("time_limit", "interrupted")
