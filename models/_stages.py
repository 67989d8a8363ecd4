"""Adds up several solves that each prove or find something for one problem."""

import dataclasses
import math
from collections import Counter, defaultdict
from typing import Any

import bnp


class Stages:
    """The best solution and bound of a minimisation so far, under the user's limits."""

    def __init__(self, options: bnp.Options) -> None:
        self._options = options
        self._best: dict[str, Any] | None = None
        self._value = math.inf if options.cutoff is None else options.cutoff
        self._nodes, self._root_lp = 0, list[float]()
        self._statistics: dict[str, Counter[str]] = defaultdict(Counter)
        self._message: str | None = None
        self.bound = -math.inf

    @property
    def wanted(self) -> float:
        """Only a solution below this is worth a search."""
        return self._value * (1 - self._options.gap if self._best else 1)

    @property
    def status(self) -> bnp.Status | None:
        """Why to stop, if there is a reason."""
        options = self._options
        if self.bound >= self._value:
            return bnp.Status.OPTIMAL if self._best else bnp.Status.INFEASIBLE
        if self.bound >= self.wanted:
            return bnp.Status.GAP_LIMIT
        if reason := options.clock.reason:
            return reason
        return bnp.Status.NODE_LIMIT if self._nodes >= (options.node_limit or math.inf) else None

    def offer(self, solution: dict[str, Any], value: float) -> None:
        """Keep `solution` if it is the best."""
        if value < self._value:
            self._best, self._value = solution, value

    def run(
        self,
        formulation: bnp.Formulation,
        *,
        below: float = math.inf,
        nodes: float = math.inf,
        is_relaxation: bool = False,
        **options: Any,
    ) -> bnp.Result[dict[str, Any]]:
        """Solve a formulation that holds all solutions `below` a value, for at most `nodes`."""
        cutoff = min(below, self.wanted)
        nodes = min(nodes, (self._options.node_limit or math.inf) - self._nodes)

        def relay(progress: bnp.Progress) -> None:
            found = None if is_relaxation else progress.objective
            if self._options.listener and (found is not None or progress.event != "solution"):
                value = self._value if found is None else found
                proved = -math.inf if progress.bound is None else min(progress.bound, cutoff)
                self._options.listener(
                    dataclasses.replace(
                        progress,
                        objective=value if self._best or found is not None else None,
                        bound=_finite(min(max(self.bound, proved), value)),
                        nodes=self._nodes + progress.nodes,
                    )
                )

        options |= {"cutoff": _finite(cutoff), "node_limit": _finite(nodes)}
        result = formulation.solve(
            self._options.replace(listener=self._options.listener and relay, **options)
        )
        self._nodes, self._message = self._nodes + result.nodes, result.message
        self._root_lp += [] if result.root_lp is None else [result.root_lp]
        for name, counts in result.statistics.items():
            self._statistics[name].update(counts)
        if result.status == "infeasible" or result.bound is not None:
            self.bound = max(
                self.bound, cutoff if result.bound is None else min(result.bound, cutoff)
            )
        if result.solution and result.objective is not None and not is_relaxation:
            self.offer(result.solution, result.objective)
        return result

    def result(self, otherwise: bnp.Status) -> bnp.Result[dict[str, Any]]:
        """Return the sum of all stages; the status is `otherwise` without a reason to stop."""
        status, value = self.status or otherwise, self._value if self._best else None
        return bnp.Result(
            status,
            self._best,
            value,
            value if status in ("optimal", "infeasible") else _finite(self.bound),
            next(iter(self._root_lp), None),
            self._options.clock.elapsed,
            self._nodes,
            {name: dict(counts) for name, counts in self._statistics.items()},
            self._message if status in ("node_limit", "infeasible") else None,
        )


def _finite(number: Any) -> Any:
    return number if math.isfinite(number) else None
