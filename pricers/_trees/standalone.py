"""The cheapest connected subgraph of a graph in arrays."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp import Deadline, ModelError, Progress, Result, TreeNode
from bnp.pricers._trees.account import Account
from bnp.pricers._trees.growth import Grower
from bnp.pricers._trees.means import Means
from bnp.pricers._trees.network import REQUIRED, Network, as_directed
from bnp.pricers._trees.problem import Subgraph, SubgraphProblem, checked_problem
from bnp.pricers._trees.relaxation import Relaxation
from bnp.pricers._trees.search import Search
from bnp.pricers._trees.tree_log import TreeLog


def cheapest_subgraph(
    edges: ArrayLike,
    vertex_costs: ArrayLike,
    edge_costs: ArrayLike = 0.0,
    *,
    prizes: ArrayLike = 0.0,
    required: ArrayLike = False,
    allowed: ArrayLike = True,
    threshold: float = math.inf,
    start: ArrayLike | None = None,
    reductions: bool = True,
    deadline: Deadline | None = None,
    gap: float = 0.0,
    node_limit: int | None = None,
    seed: int = 0,
    listener: Callable[[Progress], object] | None = None,
    on_solution: Callable[[Subgraph], object] | None = None,
    labels: Sequence[object] | None = None,
) -> Result[Subgraph]:
    """Return the cheapest non-empty connected subgraph, by dual ascent and branching.

    The subgraph is a tree, but for edges of negative cost. However the search ends, the result's
    bound is valid, up to the tolerance within which two subgraphs tie. It is ``infeasible`` if no
    subgraph costs less than `threshold`.

    Parameters
    ----------
    edges
        A pair of vertices per edge. Parallel edges and loops are allowed.
    vertex_costs, edge_costs
        Of any sign; an infinite cost forbids. Many negative edges between vertices of positive
        cost make the search slow.
    prizes
        What it costs to leave a vertex out.
    required, allowed
        Masks of the vertices that must be chosen, and of those that may be.
    start
        The vertices of a known solution.
    reductions
        Contract and delete by the graph's structure, and not by reduced costs alone.
    deadline, gap, node_limit, seed, listener
        As in `bnp.Options`.
    on_solution
        Called with each subgraph that is the best so far.
    labels
        What the decisions in the result's tree call the vertices.
    """
    problem = checked_problem(edges, vertex_costs, edge_costs, prizes, required, allowed)
    means = Means(deadline or Deadline(), np.random.default_rng(seed), reductions)
    account = Account(
        value=threshold,
        deadline=means.deadline,
        gap=gap,
        node_limit=math.inf if node_limit is None else node_limit,
        listener=listener,
        on_solution=on_solution,
    )
    if start is not None:
        known = _spanned(problem, start)
        account.offer(known, problem.cost(known))
    solver = _Solver(account, means, labels)
    solver.solve(problem)
    return dataclasses.replace(account.result(), statistics=means.statistics, tree=solver.tree)


class _Solver:
    """Searches the relaxation of a problem, and splits the problem where that is not enough."""

    def __init__(self, account: Account, means: Means, labels: Sequence[object] | None) -> None:
        self._account, self._means, self._labels = account, means, labels
        self._waiting: list[tuple[float, SubgraphProblem]] = []
        self.tree: list[TreeNode] = []

    def solve(self, problem: SubgraphProblem) -> None:
        """Work depth first until the account has a status."""
        self._waiting.append((_plain_bound(problem), problem))
        while self._waiting:
            bound, part = self._waiting.pop()
            if bound < self._account.value and not self._settle(part, bound):
                return
        self._account.prove(math.inf)

    def _settle(self, problem: SubgraphProblem, bound: float) -> bool:
        """Solve or split `problem`, and tell whether that was done before a reason to stop."""
        account = self._account
        if (feasible := _by_shortest_paths(problem)) is None:
            return True
        elsewhere = min((own for own, _ in self._waiting), default=math.inf)
        account.prove(min(bound, elsewhere))
        account.offer(feasible, problem.cost(feasible))
        if account.status:
            return False
        relaxation = Relaxation(problem, feasible)
        search = Search(relaxation.piece, self._cutoff(relaxation), self._means)
        if not self._follow(search, relaxation, problem, elsewhere):
            return False
        if search.best is not None and (vertex := relaxation.culprit(search.best)) is not None:
            bound = max(bound, relaxation.value(search.cutoff))
            self._waiting += [(bound, part) for part in problem.split(vertex)]
        return True

    def _follow(
        self, search: Search, relaxation: Relaxation, problem: SubgraphProblem, elsewhere: float
    ) -> bool:
        """Enter each step of `search` in the account. Tell whether it has come to its end."""
        account, log = self._account, TreeLog(relaxation.value, self._labels)
        is_first, offered, value_before = account.nodes == 0, None, account.value
        for finished in search.steps():
            if search.best is not None and search.best is not offered:
                subgraph = relaxation.subgraph(offered := search.best)
                account.offer(subgraph, problem.cost(subgraph))
                search.cutoff = min(search.cutoff, self._cutoff(relaxation))
            if math.isfinite(search.bound):
                account.prove(min(relaxation.value(search.bound), elsewhere))
            if finished is not None:
                found = account.value if account.value < value_before else None
                log.record(finished, found, account.deadline.elapsed)
                account.nodes, value_before = account.nodes + 1, account.value
            account.open_nodes = len(search.open_nodes) + len(self._waiting)
            account.tell("round" if finished is None else "node")
            # A node that has reached the cutoff is one step from its end, and then counts.
            if account.status and (finished is not None or search.bound < search.cutoff):
                break
        # The trees of several relaxations do not make one tree.
        self.tree = log.nodes(search.cutoff) if is_first else []
        return search.is_finished

    def _cutoff(self, relaxation: Relaxation) -> float:
        best = self._account.best
        return relaxation.cutoff(self._account.value - (relaxation.tolerance(best) if best else 0))


def _plain_bound(problem: SubgraphProblem) -> float:
    """Return the cost of the best subgraph that need not be connected."""
    either = np.where(problem.required, np.inf, problem.prizes)
    either = np.where(problem.allowed, np.minimum(problem.vertex_costs, either), problem.prizes)
    gains = problem.edge_costs[problem.usable_edges & (problem.edge_costs < 0)]
    return math.fsum(np.concatenate((either, gains)).tolist())


def _by_shortest_paths(problem: SubgraphProblem) -> Subgraph | None:
    """Return a tree on the required vertices, or the best single vertex; None if there is none."""
    if not problem.allowed.any() or (problem.required > problem.allowed).any():
        return None
    costs = np.where(problem.allowed, problem.vertex_costs - problem.prizes, np.inf)
    root = int(np.where(problem.required, REQUIRED, costs).argmin())
    if np.count_nonzero(problem.required) <= 1:
        return Subgraph(np.array([root]), np.zeros(0, np.int64))
    costs = np.where(problem.required, 0.0, np.maximum(costs, 0))
    network = Network(costs, np.maximum(problem.edge_costs, 0), problem.ends)
    directed = as_directed(network)
    inside, edges = Grower(network, directed).join(root, directed.costs, problem.required)
    if (problem.required > inside).any():
        return None
    return Subgraph(np.flatnonzero(inside), np.sort(edges))


def _spanned(problem: SubgraphProblem, vertices: ArrayLike) -> Subgraph:
    """Return the cheapest subgraph with just these `vertices`."""
    inside = np.isin(np.arange(len(problem.allowed)), vertices)
    if not 0 < np.count_nonzero(inside) == np.size(vertices):
        raise ModelError("the start lists at least one vertex of the graph, and none twice")
    if (problem.required > inside).any() or (inside > problem.allowed).any():
        raise ModelError("the start lacks a required vertex, or has one that is not allowed")
    network = Network(np.where(inside, REQUIRED, 0.0), problem.edge_costs, problem.ends)
    edges = Grower(network, as_directed(network)).spanning_edges(inside)
    if len(edges) < np.count_nonzero(inside) - 1:
        raise ModelError("the start is not connected")
    gaining = np.flatnonzero(inside[problem.ends].all(axis=1) & (problem.edge_costs < 0))
    return Subgraph(np.flatnonzero(inside), np.union1d(edges, gaining))
