"""Runs `cheapest_subgraph` under the options of a solve, for the models that are just that."""

import dataclasses
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

import bnp
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers import Subgraph, cheapest_subgraph

_Solution = TypeVar("_Solution")
_Figures = TypeVar("_Figures", bnp.Progress, bnp.TreeNode, bnp.Result[Any])

_ROUNDING = 1e-9  # A known solution must beat a bound by this share to contradict it.


@dataclass(frozen=True, kw_only=True)
class SubgraphSearch(Generic[_Solution]):
    """A problem in the terms of `cheapest_subgraph`. To `maximize`, `vertex_costs` are profits.

    `decode` gives a subgraph in the model's terms, and `verify` returns the value of that.
    """

    edges: Ints
    vertex_costs: Floats
    edge_costs: Floats | float = 0.0
    prizes: Floats | float = 0.0
    required: Bools
    labels: Sequence[object]
    decode: Callable[[Subgraph], _Solution]
    verify: Callable[[_Solution], float]
    maximize: bool = False

    def solve(self, options: bnp.Options, reductions: bool) -> bnp.Result[_Solution]:
        """Return the result, in the model's sense and terms."""
        states = SavedSubgraph(self.vertex_costs, self.maximize, options)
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
        result = self._in_own_sense(result)
        if known is not None:
            check_known(self._value_of(known), result, options.cutoff, self.maximize)
        if result.status is bnp.Status.INFEASIBLE and options.cutoff is not None:
            message = f"no solution is better than the cutoff {options.cutoff:.12g}"
            result = dataclasses.replace(result, message=message)
        tree = [self._in_own_sense(node) for node in result.tree]
        return dataclasses.replace(result, tree=tree).map(self.decode)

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

    def _value_of(self, vertices: Ints) -> float:
        """A search without time gives the cost of its start, or of something better."""
        cost = self._search(start=vertices, deadline=bnp.Deadline(0)).objective
        assert cost is not None
        return self._sign * cost


def check_known(
    value: float, result: bnp.Result[Any], cutoff: float | None, maximize: bool
) -> None:
    """Raise `bnp.CheckError` if `result` denies that there is a solution of this `value`."""
    sign = -1.0 if maximize else 1.0
    bound = math.inf if cutoff is None else sign * cutoff
    if result.status is not bnp.Status.INFEASIBLE:
        bound = -math.inf if result.bound is None else sign * result.bound
    if sign * value + _ROUNDING * abs(value) < bound:
        raise bnp.CheckError(f"the search removed the known solution of {value:g}")


class SavedSubgraph:
    """Reads and writes saved states, through a problem with one column: a subgraph's vertices.

    The `costs` and the subproblem's `name` tell this problem from the others in a file.
    """

    def __init__(
        self, costs: Floats, maximize: bool, options: bnp.Options, name: str = "vertices"
    ) -> None:
        self.best: Ints | None = None
        self._costs, self._maximize, self._options = costs, maximize, options
        self._name, self._written_at = name, options.clock.elapsed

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
            name=self._name,
        )


def _no_further_column(request: bnp.Request) -> bnp.Priced:
    return bnp.Priced(exact=True)
