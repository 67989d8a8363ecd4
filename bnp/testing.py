"""Tries a plugin against enumeration on small random inputs, and reports the smallest that fails.

Each function takes `make`, which builds one random case of a given size, and raises
`bnp.CheckError`. Sizes go up from 1, so the first failure is at the least size.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bnp._column import Column
from bnp._deadline import Deadline
from bnp._decisions import Bound, Forbid, Pair
from bnp._engine import audit
from bnp._engine.asking import ask
from bnp._engine.integrality import is_integral
from bnp._engine.monitor import Monitor
from bnp._engine.plugins import Plugins
from bnp._engine.program import Program
from bnp._errors import CheckError, ModelError
from bnp._options import Options
from bnp._point import Node, Point
from bnp._pricing import Batch, Priced, is_supported, plugin_name
from bnp._problem import Problem
from bnp._variables import Subproblem, Variables
from bnp.kernels import Floats

__all__ = ["check_branching", "check_pricer", "check_separator"]

_MOST_POINTS = 100_000
_Test = Callable[[Floats], object]
_MakePricer = Callable[[np.random.Generator, int], tuple[Any, _Test]]
_MakePlugin = Callable[
    [Problem, np.random.Generator, int], tuple[Any, Variables | Subproblem, _Test]
]


def check_pricer(
    make: _MakePricer, *, most: int = 1, sizes: int = 7, cases: int = 40, seed: int = 0
) -> None:
    """Test a pricer under random costs, thresholds and the decisions that it supports.

    ``make(rng, size)`` returns the pricer, and a function that tells whether a vector of whole
    numbers from 0 to `most` is a column. There are ``pricer.size`` variables, or else `size`.
    """
    for size, rng, case in _cases(sizes, cases, seed):
        pricer, is_column = make(rng, size)
        width = getattr(pricer, "size", size)
        columns = [
            Column.from_dense(x)
            for x in _grid(np.zeros(width), np.full(width, most))
            if is_column(x)
        ]
        batch = _random_batch(pricer, width, most, rng)
        if _pricing_fault(pricer, batch, columns):
            while simpler := next(
                (b for b in _simpler(batch, most) if _pricing_fault(pricer, b, columns)), None
            ):
                batch = simpler
            (request,) = batch
            fields = "costs", "threshold", "lower", "upper", "together", "apart"
            shown = ", ".join(
                f"{name}={np.asarray(getattr(request, name)).tolist()}" for name in fields
            )
            fault = _pricing_fault(pricer, batch, columns)
            raise CheckError(f"the pricer {plugin_name(pricer)} {fault}\n{case}: {shown}")


def check_separator(
    make: _MakePlugin, *, lazy: bool = False, sizes: int = 4, cases: int = 20, seed: int = 0
) -> None:
    """Test that no row removes a solution and, if `lazy`, that all other whole points are cut off.

    ``make(problem, rng, size)`` adds one array of bounded integer variables, or one subproblem,
    and any constraints. It returns the separator, what it added, and a function that tells
    whether a vector is a solution, or a column.
    """
    for size, rng, case in _cases(sizes, cases, seed):
        world = _World(make, rng, size)
        name = f"the separator {plugin_name(world.plugin)}"
        for node in (*world.mixtures(world.points), *map(world.node, world.others[: 100 * lazy])):
            rows, place = list(world.plugin(node)), f"{case}, at {audit.shown(node)}"
            for row, solution in itertools.product(rows, world.solutions):
                if not audit.keeps([row], solution):
                    fault = f"gave {row!r}, which removes the solution {audit.shown(solution)}"
                    raise CheckError(f"{name} {fault}\n{place}")
            if (
                lazy
                and any(node._values is p._values for p in world.others)
                and audit.keeps(rows, node)
            ):
                raise CheckError(f"{name} lets a point pass that is no solution\n{place}")


def check_branching(make: _MakePlugin, *, sizes: int = 4, cases: int = 20, seed: int = 0) -> None:
    """Test that each child cuts off a fractional point, and that no solution is lost.

    `make` is as for `check_separator`.
    """
    for size, rng, case in _cases(sizes, cases, seed):
        world = _World(make, rng, size)
        for node in world.mixtures(world.solutions):
            for candidate in () if is_integral(world.program, node) else world.plugin(node):
                if fault := audit.branching_fault(candidate, node, world.solutions):
                    name = f"the branching rule {plugin_name(world.plugin)}"
                    raise CheckError(f"{name} {fault}\n{case}, at {audit.shown(node)}")


def _cases(sizes: int, cases: int, seed: int) -> Iterator[tuple[int, np.random.Generator, str]]:
    for size, case in itertools.product(range(1, sizes + 1), range(cases)):
        key = [seed, size, case]
        yield size, np.random.default_rng(key), f"size {size}, made with default_rng({key})"


def _grid(lower: Floats, upper: Floats) -> Iterator[Floats]:
    if not np.prod(upper - lower + 1) <= _MOST_POINTS:
        raise ModelError(f"there are more than {_MOST_POINTS} points to try; lower sizes=")
    ranges = (range(math.ceil(a), math.floor(b) + 1) for a, b in zip(lower, upper, strict=True))
    return (np.array(point, float) for point in itertools.product(*ranges))


def _random_batch(pricer: Any, width: int, most: int, rng: np.random.Generator) -> Batch:
    """Half of the cases have small whole costs, and so many ties."""
    costs = rng.integers(-4, 3, (1, width)) + rng.integers(2) * rng.random(width).round(2)
    bounds, zeros, pairs = (is_supported(pricer, feature) for feature in (Bound, Forbid, Pair))
    count = rng.integers(3, size=2) * (pairs and width > 1 and most == 1)
    together, apart = (
        [tuple(rng.permutation(width)[:2].tolist()) for _ in range(n)] for n in count
    )
    upper = np.where(zeros & (rng.random((1, width)) < 0.2), bounds * rng.integers(most), most)
    return Batch(
        costs=costs,
        thresholds=np.array([rng.choice([1e3, -1e-7, rng.integers(-8, 3) - 0.005])]),
        lower=(bounds & (rng.random((1, width)) < 0.15) & (upper > 0)).astype(float),
        upper=upper * 1.0,
        active=np.ones(1, bool),
        together=together,
        apart=apart,
        deadline=Deadline(),
    )


def _simpler(batch: Batch, most: int) -> Iterator[Batch]:
    """Yield the batch with one decision or cost less."""
    for name in ("together", "apart"):
        for pair in (pairs := getattr(batch, name)):
            changes: dict[str, Any] = {name: [other for other in pairs if other != pair]}
            yield dataclasses.replace(batch, **changes)
    for name, plain in (("lower", 0), ("upper", most), ("costs", 0)):
        for variable in np.flatnonzero(getattr(batch, name) != plain):
            changes = {name: getattr(batch, name).copy()}
            changes[name][0, variable] = plain
            yield dataclasses.replace(batch, **changes)


def _pricing_fault(pricer: Any, batch: Batch, columns: list[Column]) -> str | None:
    (request,), answer = batch, ask(pricer, batch)
    if wrong := [column for column in answer.columns if column not in columns]:
        return f"gave {wrong[0]!r}, which is not a column"
    bound = None if answer.bound is None else float(np.ravel(answer.bound)[0])
    single = Priced(answer.columns, bool(np.all(answer.exact)), bound, answer.costs)
    return audit.pricing_fault(pricer, request, single, columns)


class _World:
    """A small problem with all of its whole `points`: the `solutions`, and the `others`."""

    def __init__(self, make: _MakePlugin, rng: np.random.Generator, size: int) -> None:
        self.plugin, variables, accepts = make(problem := Problem(), rng, size)
        if hasattr(self.plugin, "prepare"):
            self.plugin.prepare(problem)
        self.program, self._rng = Program(problem), rng
        self._plugins = Plugins(self.program, Monitor(self.program.objective, Options()))
        if isinstance(variables, Subproblem):
            grids = enumerate(map(_grid, variables.lower, variables.upper))
            columns = [
                Column.from_dense(x, block=b)
                for b, grid in grids
                for x in grid
                if x.any() and accepts(x)
            ]
            sets = (
                own for n in range(variables.size + 1) for own in itertools.combinations(columns, n)
            )
            given = [(own, True) for own in itertools.islice(sets, _MOST_POINTS // 20)]
        else:
            grid = (
                x.reshape(variables.shape)
                for x in _grid(variables.lower.ravel(), variables.upper.ravel())
            )
            given = [(x, bool(accepts(x))) for x in grid]  # type: ignore[misc]
        points = [(self._plugins.read({variables: own}, "make")[0], fine) for own, fine in given]
        points = [pair for pair in points if audit.keeps(self.program.rows, pair[0])]
        self.points = [point for point, _ in points]
        self.solutions, self.others = (
            [p for p, fine in points if fine == wanted] for wanted in (True, False)
        )

    def node(self, point: Point) -> Node:
        return self._plugins.node(point)

    def mixtures(self, points: list[Point]) -> Iterator[Node]:
        """Yield means of a few of `points`."""
        for count in (2, 2, 3, 3, 4) if points else ():
            chosen = [points[i] for i in self._rng.integers(len(points), size=count)]
            columns: dict[int, dict[Column, float]] = {}
            for key, own in (pair for point in chosen for pair in point._columns.items()):
                for column, weight in own:
                    weights = columns.setdefault(key, {})
                    weights[column] = weights.get(column, 0) + weight / count
            mean = np.mean([point._values for point in chosen], axis=0)
            yield self.node(Point(mean, {key: list(own.items()) for key, own in columns.items()}))
