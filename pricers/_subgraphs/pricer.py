"""The pricer of connected subgraphs with costs on vertices, on edges or on both."""

import dataclasses
import math
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from bnp import Batch, BatchPricer, Bound, Column, Deadline, ModelError, Pair, Priced, Status
from bnp.kernels import Bools, Floats, Ints
from bnp.pricers._connected.spec import ConnectedSets, Windows, windows_of
from bnp.pricers._connected.work import pairs_of
from bnp.pricers._subgraphs.blocks import price_block
from bnp.pricers._subgraphs.problem import Problem, incidence, take_back
from bnp.pricers._subgraphs.repair import repair, room_for_ball
from bnp.pricers._subgraphs.search import Room, room_for_search
from bnp.pricers._trees.standalone import cheapest_subgraph

SubgraphVariables = Literal["both", "vertices", "edges"]

# A call that is not for the bound stops after these blocks once it has enough columns. More columns
# of one round are much alike.
_BLOCKS_AT_A_TIME, _ENOUGH_COLUMNS = 32, 30
_LARGE = 100  # Vertices. From here on, reductions pay for the milliseconds of their set-up.
_NO_LIMIT = 2**62


class _Answer(NamedTuple):
    column: Column | None
    bound: float


class _Rooms(threading.local):
    """Scratch arrays, which each thread has to itself and which no copy of a pricer takes along."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Rooms, ()


class ConnectedSubgraphs:
    """Prices the non-empty connected subgraphs of a multigraph whose weights lie within bounds.

    It is a branch-and-bound on dual ascent, with multipliers for the bounds. It needs neither an LP
    nor a thin graph, and gives a bound however early it stops.

    Parameters
    ----------
    vertices, edges
        The number of vertices, and a row of two ends for each edge.
    weights, lower, upper
        One weight per variable, or a row of several, and their bounds, as in `ConnectedSets`.
    variables
        What a column lists: ``vertices``, ``edges``, or with ``both`` the vertices and after them
        the edges. A subgraph has the ends of its edges.
    roots
        For each block a variable that its subgraphs contain. Any other bounds go to
        `Problem.add_subproblem`.
    trees
        Subgraphs have no cycle. Without this, they take one where it gains or adds weight.
    relaxations
        After so many for one root, it gives that root's best subgraph and bound so far. Such a
        pricer can stand before the exact one of a cascade.
    otherwise
        An exact pricer for the blocks that are then still open, unless there are columns enough.
    """

    supports = frozenset({Bound, Pair})

    def __init__(
        self,
        vertices: int,
        edges: ArrayLike,
        weights: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        variables: SubgraphVariables = "both",
        roots: Sequence[int] | Ints | None = None,
        trees: bool = False,
        relaxations: int | None = None,
        otherwise: BatchPricer | None = None,
    ) -> None:
        if variables not in get_args(SubgraphVariables):
            raise ModelError(
                f"the variables are one of {get_args(SubgraphVariables)}, not {variables!r}"
            )
        ends = _checked_ends(vertices, edges)
        elements = vertices + len(ends)
        first = vertices if variables == "edges" else 0
        self._variables = first, vertices if variables == "vertices" else elements
        self.size = self._variables[1] - first
        self._otherwise, self._is_exact = otherwise, relaxations is None or otherwise is not None
        self.name = "dual ascent" if self._is_exact else "dual ascent (limited)"
        self._roots = None if roots is None else np.array(roots, np.int64)
        if roots is not None and not np.isin(roots, np.arange(self.size)).all():
            raise ModelError(f"the roots must be among the variables 0 to {self.size - 1}")
        if relaxations is not None and relaxations < 1:
            raise ModelError(f"a root needs at least 1 relaxation, not {relaxations}")
        self._relaxations = _NO_LIMIT if relaxations is None else int(relaxations)
        self._problem = Problem(
            incidence(vertices, ends),
            np.zeros(elements),
            np.zeros((elements, 0)),
            np.zeros(0),
            np.zeros(0),
            np.zeros(elements, bool),
            np.zeros((0, 3), np.int64),
            bool(trees) and variables != "vertices",
        )
        self._problem.is_variable[slice(*self._variables)] = True
        self._set_windows(windows_of(self.size, weights, lower, upper))
        self.identity: object = self._problem, self._roots
        self._rooms = _Rooms()

    def price_all(self, batch: Batch) -> Priced:
        """Return the best subgraph of each block that is priced, and a bound for each."""
        if self._roots is not None and len(self._roots) != len(batch.active):
            count, given = len(self._roots), len(batch.active)
            raise ModelError(f"{count} roots need blocks={count} in add_subproblem, not {given}")
        first = self._variables[0]
        problem = self._problem._replace(pairs=pairs_of(batch) + np.array([first, first, 0]))
        price = self._by_reductions if self._is_plain(problem) else partial(self._price, problem)
        blocks = np.random.default_rng(batch.seed).permutation(np.flatnonzero(batch.active))
        columns, bounds = [], np.full(len(batch.active), -np.inf)
        enough = min(_ENOUGH_COLUMNS, batch.max_columns)
        for start in range(0, len(blocks), _BLOCKS_AT_A_TIME):
            some = blocks[start : start + _BLOCKS_AT_A_TIME].tolist()
            answers = list(batch.map(partial(price, batch), some))
            columns += [answer.column for answer in answers if answer.column is not None]
            bounds[some] = [answer.bound for answer in answers]
            if batch.deadline.expired or (len(columns) >= enough and not batch.wants_bound):
                break
        for block in blocks[bounds[blocks] == -np.inf].tolist():
            bounds[block] = _all_gains(batch, block)
        if self._otherwise is None or batch.deadline.expired:
            return Priced(columns, bound=bounds)
        # While there are columns, the bound of a relaxation is worth more than a slow proof.
        if len(columns) >= (1 if batch.wants_bound else enough):
            return Priced(columns, bound=bounds)
        return _completed(self._otherwise, batch, columns, bounds)

    def lower_prices(
        self, costs: Floats, prices: Floats, concession: float, deadline: Deadline
    ) -> int:
        """Lower `prices` in place until no subgraph is worth more than its `costs`.

        Both are given per variable and are not negative. The prices are then feasible duals of a
        cover by such subgraphs, whatever their roots. Only the first weight counts, and the
        variables must be either vertices or edges.

        Each relaxation may cost the sum of the prices the `concession`, so a larger one is quicker.
        Returns their number. If the deadline expires, the prices are not yet feasible.
        """
        if self._problem.is_variable.all() and len(self._problem.graph.ends):
            raise ModelError("lower_prices needs variables='vertices' or variables='edges'")
        is_array = isinstance(prices, np.ndarray) and prices.dtype == np.float64
        if not (is_array and np.shape(costs := np.asarray(costs)) == prices.shape == (self.size,)):
            raise ModelError(
                f"lower_prices takes {self.size} costs, and an array of as many floats"
            )
        if not (concession >= 0 and ((costs >= 0) & (prices >= 0) & (prices < np.inf)).all()):
            raise ModelError("lower_prices takes no negative cost, price or concession")
        whole = self._problem
        problem = whole._replace(
            costs=self._spread(costs - prices),
            weights=whole.weights[:, :1].copy(),
            least=whole.least[:1],
            most=np.minimum(whole.most[:1], self._splitting_weight()),
            is_tree=False,
        )
        if not hasattr(self._rooms, "ball"):
            self._rooms.ball = room_for_ball(problem)
        own, room = self._spread(prices), self._room()
        take_back(room.decisions, 0)
        work = repair(problem, own, float(concession), self._rooms.ball, room, deadline.flag)
        prices[:] = own[slice(*self._variables)]
        return int(work)

    def _splitting_weight(self) -> float:
        """Return a weight from which every subgraph splits into two that reach the lower bound.

        If it is worth more than it costs, so is one of them. Connected edges split into two sets
        of at least a third each. Vertices split at a centroid, which has only so many branches.
        """
        problem = self._problem
        least, heaviest = problem.least[0], problem.weights[:, 0].max(initial=0.0)
        if self._variables[0]:
            return float(3 * max(least, heaviest))
        return float(np.diff(problem.graph.starts).max(initial=2) * least + heaviest)

    def _set_windows(self, windows: Windows) -> None:
        weights = self._spread(windows.weights)
        self._problem = self._problem._replace(
            weights=weights, least=windows.least, most=windows.most
        )

    def _price(self, problem: Problem, batch: Batch, block: int) -> _Answer:
        required, allowed = self._range(batch, block)
        lower, upper = self._spread(required), ~self._spread(~allowed)
        found, threshold = np.zeros(len(lower), bool), float(batch.thresholds[block])
        cost, bound = price_block(
            problem._replace(costs=self._spread(batch.costs[block])),
            lower,
            upper,
            threshold,
            self._relaxations,
            found,
            self._room(),
            batch.deadline.flag,
        )
        chosen = found[slice(*self._variables)]
        return _Answer(Column.from_dense(chosen, block=block) if cost < threshold else None, bound)

    def _range(self, batch: Batch, block: int) -> tuple[Bools, Bools]:
        """Return the variables that a column of `block` must have, and those that it may."""
        required = batch.lower[block] > 0
        if self._roots is not None:
            required[self._roots[block]] = True
        return required, batch.upper[block] >= 1

    def _is_plain(self, problem: Problem) -> bool:
        """Tell whether only vertices count, in a large graph and without a window or a pair."""
        has_window = problem.least.any() or (problem.most < problem.weights.sum(axis=0)).any()
        is_large = self._variables == (0, len(problem.graph.starts) - 1) and self.size >= _LARGE
        return is_large and self._is_exact and not (has_window or len(problem.pairs))

    def _by_reductions(self, batch: Batch, block: int) -> _Answer:
        required, allowed = self._range(batch, block)
        if (required > allowed).any() or not allowed.any():
            return _Answer(None, math.inf)
        threshold = float(batch.thresholds[block])
        result = cheapest_subgraph(
            self._problem.graph.ends,
            batch.costs[block],
            required=required,
            allowed=allowed,
            threshold=threshold,
            deadline=batch.deadline,
            seed=batch.seed,
        )
        column = result.solution and Column(result.solution.vertices, block=block)
        bound = threshold if result.status is Status.INFEASIBLE else result.bound
        return _Answer(column, -math.inf if bound is None else bound)

    def _spread(self, values: Any) -> Any:
        """Return the variables' `values` for all elements, with 0 for the others."""
        spread = np.zeros((len(self._problem.costs), *values.shape[1:]), values.dtype)
        spread[slice(*self._variables)] = values
        return spread

    def _room(self) -> Room:
        if not hasattr(self._rooms, "search"):
            (ends, starts, _), windows = self._problem.graph, len(self._problem.least)
            self._rooms.search = room_for_search(len(starts) - 1, len(ends), windows)
        room: Room = self._rooms.search
        return room


class VertexSets(ConnectedSubgraphs):
    """The same pricer for a family of `ConnectedSets`."""

    def __init__(
        self,
        sets: ConnectedSets,
        relaxations: int | None = None,
        otherwise: BatchPricer | None = None,
    ) -> None:
        graph, self._sets = sets.graph, sets
        super().__init__(
            graph.size,
            graph.edges,
            variables="vertices",
            relaxations=relaxations,
            otherwise=otherwise,
        )
        self._set_windows(sets.windows)
        self.identity = sets

    def _range(self, batch: Batch, block: int) -> tuple[Bools, Bools]:
        required, allowed = super()._range(batch, block)
        return required | self._sets.required[block], allowed & self._sets.allowed[block]


def _checked_ends(vertices: int, edges: ArrayLike) -> Ints:
    given = np.asarray(edges)
    if given.size and (given.ndim != 2 or given.shape[1] != 2 or given.dtype.kind not in "iu"):
        raise ModelError("the edges are rows of two vertices, as whole numbers")
    ends = np.array(given, np.int64, order="C").reshape(-1, 2)
    if len(ends) and not 0 <= ends.min() <= ends.max() < vertices:
        raise ModelError(f"the ends of edges must lie in 0 .. {vertices - 1}")
    return ends


def _completed(exact: BatchPricer, batch: Batch, columns: list[Column], bounds: Floats) -> Priced:
    """Let `exact` look for better columns in the blocks whose `bounds` leave room for one."""
    best = _cheapest(batch, columns, batch.thresholds)
    # The pricer's own sum of a column's costs is rounded otherwise.
    is_open = batch.active & ~np.isclose(bounds, best, rtol=2.0**-45, atol=0) & (bounds < best)
    if not is_open.any():
        return Priced(columns, bound=bounds)
    rest = exact.price_all(dataclasses.replace(batch, active=is_open, thresholds=best))
    proved = np.where(rest.exact, _cheapest(batch, rest.columns, best), -np.inf)
    proved = proved if rest.bound is None else np.maximum(proved, np.minimum(rest.bound, best))
    np.maximum(bounds, proved, out=bounds, where=is_open)
    return Priced([*rest.columns, *columns], bound=bounds)


def _cheapest(batch: Batch, columns: Sequence[Column], limits: Floats) -> Floats:
    """Return for each block the least of its limit and the costs of its columns."""
    least = limits.copy()
    for column in columns:
        least[column.block] = min(least[column.block], column.dot(batch.costs[column.block]))
    return least


def _all_gains(batch: Batch, block: int) -> float:
    """Return the bound of a block that has had no turn."""
    costs = batch.costs[block]
    terms = costs[(batch.lower[block] > 0) | ((batch.upper[block] > 0) & (costs < 0))]
    return float(terms.sum() - len(terms) * 2.0**-52 * np.abs(terms).sum())
