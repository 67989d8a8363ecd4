"""Five ways to tell a MIP that the chosen vertices are connected to a root.

They follow sections 3.1 to 3.3 of Borndörfer, Schwartz and Surau, "Vertex covering with
capacitated trees". Each is left unfinished when the deadline expires.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np

from bnp import Deadline, Expression, Problem, Variables
from bnp.graph import Adjacency
from bnp.kernels import Bools, Ints
from bnp.separators import ArcSeparators, NodeSeparators

_Item = TypeVar("_Item")


class Rooted(NamedTuple):
    """A connected graph in which vertex ``v`` has the variable ``chosen[positions[v]]``.

    `most` is the most vertices besides the root that a set can have.
    """

    graph: Adjacency
    root: int
    chosen: Variables
    positions: Ints
    most: int
    deadline: Deadline


def single_commodity(problem: Problem, rooted: Rooted) -> None:
    """Formulation (7): the root sends one unit to each chosen vertex."""
    graph, root, chosen, index, most, deadline = rooted
    heads, into = graph.neighbours, _entering(graph)
    flow = problem.add_variables(len(heads), upper=np.where(heads == root, 0, most))
    for vertex in in_time(range(graph.size), deadline):
        if vertex != root:
            balance = flow[into[vertex]] - flow[graph.starts[vertex] : graph.starts[vertex + 1]]
            problem.add_constraint(balance == chosen[index[vertex]])
    for arc, head in in_time(enumerate(heads), deadline):
        problem.add_constraint(flow[arc] <= most * chosen[index[head]])


def multi_commodity(problem: Problem, rooted: Rooted) -> None:
    """Formulation (8): each chosen vertex gets a unit of its own commodity."""
    graph, root, chosen, index, _, deadline = rooted
    tails, heads = graph.arcs.T
    others = [vertex for vertex in range(graph.size) if vertex != root]
    into = _entering(graph)
    for target in in_time(others, deadline):
        flow = problem.add_variables(len(tails), upper=(heads != root) & (tails != target))
        problem.add_constraint(flow[into[target]] == chosen[index[target]])
        for vertex in in_time(others, deadline):
            if vertex != target:
                entering = flow[into[vertex]]
                problem.add_constraint(
                    entering == flow[graph.starts[vertex] : graph.starts[vertex + 1]]
                )
                problem.add_constraint(entering <= chosen[index[vertex]])


def arc_separators(problem: Problem, rooted: Rooted) -> None:
    """Formulation (9): an arborescence enters every set that holds a chosen vertex."""
    graph, root, chosen, index, _, deadline = rooted
    arcs = graph.arcs
    tails, heads = arcs.T
    used = problem.add_variables(len(arcs), upper=heads != root, integer=True)
    reverse, into = np.lexsort((tails, heads)), _entering(graph)
    for vertex in in_time(range(graph.size), deadline):
        if vertex != root:
            problem.add_constraint(used[into[vertex]] == chosen[index[vertex]])
    for arc, tail in in_time(enumerate(tails), deadline):
        problem.add_constraint(used[[arc, reverse[arc]]] <= chosen[index[tail]])
    problem.add_separator(ArcSeparators(arcs, root, used, chosen, index), lazy=True)


def node_separators(problem: Problem, rooted: Rooted) -> None:
    """Formulation (10): every set that parts a chosen vertex from the root has a chosen vertex."""
    graph, root, chosen, index, _, deadline = rooted
    for vertex in in_time(range(graph.size), deadline):
        if vertex != root:
            problem.add_constraint(chosen[index[vertex]] <= chosen[index[graph.around(vertex)]])
    problem.add_separator(NodeSeparators(graph, root, chosen, index), lazy=True)


def coarse_to_fine(problem: Problem, rooted: Rooted, tightened: bool = True) -> None:
    """Formulation (13), or (12) unless `tightened`: a flow between junctions, and one per path.

    The inner vertices of a path get their units from its ends. In (12) those units are part of
    the coarse flow; in (13) they are not, which allows a smaller bound on it.
    """
    graph, root, chosen, index, most, deadline = rooted
    coarse = np.diff(graph.starts) != 2
    coarse[root] = True
    bound = min(most, int(coarse.sum()) - 1) if tightened else most
    balance: dict[int, list[Expression]] = {v: [] for v in np.flatnonzero(coarse).tolist()}
    for path in in_time(_paths(graph, coarse), deadline):
        own, inner = [chosen[index[vertex]] for vertex in path], len(path) - 2
        # Row 0 runs along the path and row 1 against it; fine arc i enters inner vertex i.
        flow = problem.add_variables(2, upper=bound * (np.array([path[-1], path[0]]) != root))
        fine = problem.add_variables((2, inner))
        for way, ends, vertices in ((0, path, own), (1, path[::-1], own[::-1])):
            balance[ends[0]].append(-flow[way] if tightened else -flow[way] - fine[way, :1])
            balance[ends[-1]].append(flow[way])
            problem.add_constraint(flow[way] <= bound * vertices[-1])
            if inner:
                problem.add_constraint(fine[way, 0] <= inner * vertices[0])
            for step, vertex in in_time(enumerate(vertices[1:-1]), deadline):
                carried = flow[way] if tightened else flow[way] + fine[way, step]
                problem.add_constraint(carried <= bound * vertex)
                problem.add_constraint(fine[way, step] <= (inner - step) * vertex)
        for step in in_time(range(inner), deadline):
            entering = fine[0, step] + fine[1, inner - 1 - step]
            leaving = fine[0, step + 1 : step + 2] + fine[1, inner - step : inner - step + 1]
            problem.add_constraint(entering - leaving == own[step + 1])
    for junction, flows in in_time(balance.items(), deadline):
        if junction != root:
            problem.add_constraint(sum(flows, -chosen[index[junction]]) == 0)


def in_time(items: Iterable[_Item], deadline: Deadline) -> Iterator[_Item]:
    """Yield `items` until the deadline expires."""
    return takewhile(lambda _: not deadline.expired, items)


def _entering(graph: Adjacency) -> list[Ints]:
    """Return for each vertex the arcs that enter it."""
    return np.split(np.argsort(graph.neighbours, kind="stable"), graph.starts[1:-1])


def _paths(graph: Adjacency, coarse: Bools) -> Iterator[list[int]]:
    """Yield each path between coarse vertices once."""
    for start in np.flatnonzero(coarse).tolist():
        for second in graph.around(start).tolist():
            path = [start, second]
            while not coarse[path[-1]]:
                path.append(int(graph.around(path[-1]).sum()) - path[-2])
            if (path[0], path[1]) < (path[-1], path[-2]):
                yield path


FORMULATIONS: dict[str, Callable[[Problem, Rooted], None]] = {
    "scf": single_commodity,
    "c2f": coarse_to_fine,
    "mcf": multi_commodity,
    "ras": arc_separators,
    "rns": node_separators,
}
