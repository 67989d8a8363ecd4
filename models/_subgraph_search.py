"""Runs `cheapest_subgraph` under the options of a solve, for the models that are just that."""

import dataclasses
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

import bnp
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers import Subgraph, cheapest_subgraph

_Figures = TypeVar("_Figures", bnp.Progress, bnp.TreeNode, bnp.Result[Any])

_ROUNDING = 1e-9  # A known solution must beat a bound by this share to contradict it.


def uses_states(options: bnp.Options) -> bool:
    """Tell whether a solve reads or writes a saved state."""
    return bool(options.save or options.start or options.known)


@dataclass(frozen=True, kw_only=True)
class SubgraphSearch:
    """A problem in the terms of `cheapest_subgraph`. To `maximize`, `vertex_costs` are profits.

    `decode` gives a subgraph in the model's terms, and `verify` returns the value of that.
    """

    edges: Ints
    vertex_costs: Floats
    edge_costs: Floats | float = 0.0
    prizes: Floats | float = 0.0
    required: Bools
    labels: Sequence[object]
    decode: Callable[[Subgraph], dict[str, Any]]
    verify: Callable[[dict[str, Any]], float]
    maximize: bool = False

    def solve(self, options: bnp.Options, reductions: bool) -> bnp.Result[dict[str, Any]]:
        """Return the result, in the model's sense and terms."""
        states = _States(self.vertex_costs, self.maximize, options)
        known = states.read(options.known)

        def take(subgraph: Subgraph) -> None:
            states.best = subgraph.vertices
            if options.check:
                self.verify(self.decode(subgraph))

        def tell(progress: bnp.Progress) -> None:
            states.write_if_due()
            if options.listener is not None:
                options.listener(self._in_own_sense(progress))

        result = self._search(
            threshold=math.inf if options.cutoff is None else self._sign * options.cutoff,
            start=states.read(options.start),
            reductions=reductions,
            deadline=options.clock,
            gap=options.gap,
            node_limit=1 if options.root_only else options.node_limit,
            seed=options.seed,
            listener=tell,
            on_solution=take,
        )
        states.write()
        if known is not None:
            self._check_against(known, result, options.cutoff)
        tree = [self._in_own_sense(node) for node in result.tree]
        return dataclasses.replace(self._in_own_sense(result), tree=tree).map(self.decode)

    @property
    def _sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    def _search(self, **keywords: Any) -> bnp.Result[Subgraph]:
        return cheapest_subgraph(
            self.edges,
            self._sign * self.vertex_costs,
            self.edge_costs,
            prizes=self.prizes,
            required=self.required,
            labels=self.labels,
            **keywords,
        )

    def _in_own_sense(self, figures: _Figures) -> _Figures:
        objective, bound = (
            None if own is None else self._sign * own + 0.0
            for own in (figures.objective, figures.bound)
        )
        return dataclasses.replace(figures, objective=objective, bound=bound)

    def _check_against(self, known: Ints, result: bnp.Result[Any], cutoff: float | None) -> None:
        """A search without time gives the cost of its start, or of something better."""
        cost = self._search(start=known, deadline=bnp.Deadline(0)).objective
        bound = math.inf if cutoff is None else self._sign * cutoff
        if result.status is not bnp.Status.INFEASIBLE:
            bound = -math.inf if result.bound is None else result.bound
        if cost is not None and cost + _ROUNDING * abs(cost) < bound:
            raise bnp.CheckError(f"the search removed the known solution of {self._sign * cost:g}")


class _States:
    """Reads and writes saved states, through a problem with one column: a subgraph's vertices."""

    def __init__(self, costs: Floats, maximize: bool, options: bnp.Options) -> None:
        self.best: Ints | None = None
        self._costs, self._maximize, self._options = costs, maximize, options
        self._written_at = options.clock.elapsed

    def read(self, path: object) -> Ints | None:
        """Return the vertices that the file holds, if any."""
        if path is None:
            return None
        if not isinstance(path, str | os.PathLike):
            raise bnp.InputError(
                "this model takes a known solution as a file that save= has written"
            )
        problem, subgraph = self._problem()
        point = problem.solve(start=path, identity=self._options.identity).solution
        return None if point is None else np.flatnonzero(point[subgraph])

    def write_if_due(self) -> None:
        """Write the file if it is time to."""
        if self._options.clock.elapsed >= self._written_at + self._options.save_interval:
            self.write()

    def write(self) -> None:
        """Write the best subgraph, if a file is asked for."""
        if self._options.save and self.best is not None:
            problem, subgraph = self._problem()
            problem.add_solution({subgraph: [bnp.Column(self.best)]})
            problem.solve(save=self._options.save, identity=self._options.identity)
        self._written_at = self._options.clock.elapsed

    def _problem(self) -> tuple[bnp.Problem, bnp.Subproblem]:
        problem = bnp.Problem("maximize" if self._maximize else "minimize")
        return problem, problem.add_subproblem(
            _no_further_column,
            size=len(self._costs),
            costs=self._costs,
            multiplicity=(1, 1),
            name="subgraph",
        )


def _no_further_column(request: bnp.Request) -> bnp.Priced:
    return bnp.Priced(exact=True)
