"""Keeps the best solution, the bound and the tree of a search, and knows when to stop."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bnp import Deadline, Progress, Result, Status
from bnp.pricers._trees.problem import Subgraph


@dataclass(kw_only=True)
class Account:
    """The state of a solve. `value` is that of `best`, or the threshold while there is none."""

    value: float
    deadline: Deadline
    gap: float
    node_limit: float
    listener: Callable[[Progress], object] | None
    on_solution: Callable[[Subgraph], object] | None
    best: Subgraph | None = None
    bound: float = -math.inf
    nodes: int = 0
    open_nodes: int = 0

    @property
    def status(self) -> Status | None:
        """Why to stop, or None."""
        if self.bound >= self.value:
            return Status.INFEASIBLE if self.best is None else Status.OPTIMAL
        if self.gap and (gap := self._progress("node").gap) is not None and gap <= self.gap:
            return Status.GAP_LIMIT
        return self.deadline.reason or (
            Status.NODE_LIMIT if self.nodes >= self.node_limit else None
        )

    def offer(self, subgraph: Subgraph, cost: float) -> None:
        """Keep `subgraph` if it is the best so far."""
        if cost < self.value:
            self.best, self.value = subgraph, cost
            if self.on_solution is not None:
                self.on_solution(subgraph)
            self.tell("solution")

    def prove(self, bound: float) -> None:
        """Record that no solution costs less than `bound`."""
        self.bound = max(self.bound, bound)

    def tell(self, event: Literal["round", "node", "solution"]) -> None:
        """Call the listener."""
        if self.listener is not None:
            self.listener(self._progress(event))

    def result(self) -> Result[Subgraph]:
        """Return the outcome, once there is a status."""
        status, last = self.status, self._progress("node")
        assert status is not None
        result = Result(status, self.best, last.objective, last.bound)
        return dataclasses.replace(result, seconds=last.seconds, nodes=self.nodes)

    def _progress(self, event: Literal["round", "node", "solution"]) -> Progress:
        objective = None if self.best is None else self.value
        bound = self.bound if self.bound > -math.inf else None
        bound = objective if self.bound >= self.value else bound
        seconds = self.deadline.elapsed
        return Progress(event, seconds, objective, bound, self.nodes, self.open_nodes, 0)
