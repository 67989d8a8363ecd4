"""Bounds before any LP: a clique, DSATUR, and tabu search."""

import numpy as np

import bnp
from bnp.graph import Adjacency
from bnp.kernels import Flag, Ints, is_set, kernel
from bnp.models.coloring._first_fit import color_classes, subgraph
from bnp.pricers import independent_set_pricers

_CLIQUE_VERTICES = 1_500
_CLIQUE_NODES = 200_000
_TABU_STEPS_PER_PAIR = 20
_BACKTRACKING_WORK = 200_000_000
_MOST_TABU_STEPS = 2_000_000


def large_clique(graph: Adjacency, deadline: bnp.Deadline) -> Ints:
    """Return a clique among the busiest vertices: an independent set of the complement."""
    busy = np.argsort(-np.diff(graph.starts), kind="stable")[:_CLIQUE_VERTICES]
    ascending = np.sort(busy)
    ranks = ascending.searchsorted(busy)
    missing = ~np.eye(len(busy), dtype=bool)
    missing[*subgraph(graph, ascending).arcs.T] = False
    tails, heads = np.nonzero(missing[np.ix_(ranks, ranks)])
    complement = Adjacency(tails.searchsorted(np.arange(len(busy) + 1)), heads.copy())
    best, ones = np.arange(min(1, len(busy))), np.ones(len(busy))
    for pricer in independent_set_pricers(complement, nodes=_CLIQUE_NODES):
        request = bnp.Request(
            costs=-ones, threshold=-len(best) - 0.999, lower=0 * ones, upper=ones, deadline=deadline
        )
        best = max([best, *(column.indices for column in pricer(request).columns)], key=len)
    return busy[best]


def bounded_coloring(
    graph: Adjacency, clique: Ints, options: bnp.Options
) -> tuple[list[Ints], int]:
    """Return colour classes, and a lower bound on their number.

    DSATUR gives a start, and tabu search takes one colour away for as long as it succeeds. Then
    DSATUR backtracks for a while, which settles sparse graphs whose LP bound is weak.
    """
    best, stop = np.full(graph.size, 0), options.clock.flag
    _backtrack(graph, clique, best, np.diff(graph.starts).max(initial=0) + 1, graph.size, stop)
    steps = min(_MOST_TABU_STEPS, _TABU_STEPS_PER_PAIR * graph.size**2)
    while (used := best.max(initial=-1) + 1) > len(clique) and not options.clock.expired:
        trial = best % (used - 1)
        if not _tabu_search(graph, trial, used - 1, steps, options.seed, stop):
            nodes = min(_BACKTRACKING_WORK, 3 ** min(graph.size, 30)) // graph.size
            if (outcome := _backtrack(graph, clique, trial, used - 1, nodes, stop)) <= 0:
                return color_classes(best[:, None]), len(clique) if outcome else used
        best = np.unique(trial, return_inverse=True)[1]
    return color_classes(best[:, None]), len(clique)


@kernel
def _backtrack(
    graph: Adjacency, clique: Ints, colors: Ints, palette: int, nodes: int, stop: Flag
) -> int:
    """Colour the clique, and then always the vertex that sees the most colours (Brélaz).

    Returns 1 with a colouring in `colors`, 0 if there is none, and -1 after `nodes` steps back.
    """
    starts, neighbours = graph
    size = len(colors)
    urgency, seen = np.diff(starts), np.zeros((size, palette + 1), np.int32)
    order, used, depth = np.full(size + 1, -1), np.full(size + 1, 0), 0
    while 0 <= depth < size:
        if order[depth] < 0:
            order[depth] = clique[depth] if depth < len(clique) else urgency.argmax()
            colors[order[depth]] = -1
        vertex = order[depth]
        for sign in (-1, 1):  # Take its colour off, and put the next one on.
            color = colors[vertex]
            if 0 <= color < min(palette, used[depth] + 1):
                urgency[vertex] -= sign * 2**60
                for position in range(starts[vertex], starts[vertex + 1]):
                    other = neighbours[position]
                    urgency[other] += sign * (size * (seen[other, color] == (sign < 0)) - 1)
                    seen[other, color] += sign
            while sign < 0 and (colors[vertex] == color or seen[vertex, colors[vertex]]):
                colors[vertex] += 1
        if colors[vertex] < min(palette, used[depth] + 1):
            used[depth + 1], depth = max(used[depth], colors[vertex] + 1), depth + 1
        else:
            order[depth], depth, nodes = -1, depth - 1, nodes - 1
            if nodes < 0 or is_set(stop):
                return -1
    return int(depth == size)


@kernel
def _tabu_search(
    graph: Adjacency, colors: Ints, palette: int, steps: int, seed: int, stop: Flag
) -> bool:
    """Recolour conflicting vertices (Hertz and de Werra); tell whether none is left."""
    np.random.seed(seed)
    starts, neighbours = graph
    around = np.zeros((len(colors), palette), np.int32)
    tabu = np.zeros((len(colors), palette), np.int32)
    conflicts = 0
    for vertex in range(len(colors)):
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            around[vertex, colors[other]] += 1
            conflicts += other < vertex and colors[other] == colors[vertex]
    fewest = conflicts
    for step in range(steps):
        if conflicts == 0 or is_set(stop):
            break
        mover, target, change, ties, troubled = -1, 0, len(colors), 0, 0
        for vertex in range(len(colors)):
            own = around[vertex, colors[vertex]]
            if own:
                troubled += 1
                for color in range(palette):
                    delta = around[vertex, color] - own
                    if (
                        delta <= change
                        and color != colors[vertex]
                        and (tabu[vertex, color] <= step or conflicts + delta < fewest)
                    ):
                        ties, change = ties + 1 if delta == change else 1, delta
                        if ties == 1 or np.random.randint(ties) == 0:
                            mover, target = vertex, color
        if mover >= 0:
            for position in range(starts[mover], starts[mover + 1]):
                around[neighbours[position], colors[mover]] -= 1
                around[neighbours[position], target] += 1
            # The tenure swells now and then, which breaks the long cycles of structured graphs.
            tabu[mover, colors[mover]] = (
                step + np.random.randint(10 << step // 20_000 % 4) + 6 * troubled // 10 + 1
            )
            colors[mover], conflicts = target, conflicts + change
            fewest = min(fewest, conflicts)
    return conflicts == 0
