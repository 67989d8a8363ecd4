"""First fit, and the order in which it colours the vertices of low degree without loss."""

from collections.abc import Iterable

import numpy as np

from bnp.graph import Adjacency
from bnp.kernels import Ints, kernel
from bnp.models.coloring._instance import Instance


def first_fit(instance: Instance, order: Ints, classes: Iterable[Ints] = ()) -> Ints:
    """Give out the colours of `classes` as needed, then to each of `order` the first that fit.

    Returns a row of ascending colours for each vertex.
    """
    size, wanted = instance.graph.size, instance.colors_per_vertex
    colors, given = np.full((size, wanted), -1), np.zeros(size, int)
    for color, members in enumerate(classes):
        lacking = members[given[members] < wanted]
        colors[lacking, given[lacking]] = color
        given[lacking] += 1
    _first_fit(instance.graph, order, min(instance.shared, wanted), colors)
    return colors


def color_classes(colors: Ints) -> list[Ints]:
    """Return the vertices of each colour in use, from a row of colours for each vertex."""
    order = colors.argsort(axis=None, kind="stable")
    starts = np.flatnonzero(np.diff(colors.ravel()[order], prepend=-1))
    return np.split(order // colors.shape[1], starts)[1:]


@kernel
def _first_fit(graph: Adjacency, order: Ints, shared: int, colors: Ints) -> None:
    """A neighbour that shares all that it may bars the rest of its colours.

    ``passed[other]`` counts the neighbour's colours below the present one.
    """
    size, wanted = colors.shape
    barred_for = np.full(colors.size + (colors.max() if size else 0) + 2, -1)
    passed, common = np.full(size, 0), np.full(size, 0)
    for vertex in order:
        around = graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]
        around = around[colors[:, 0][around] >= 0]
        for other in around:
            passed[other] = common[other] = 0
            for slot in range(wanted if shared == 0 else 0):
                barred_for[colors[other, slot]] = vertex
        color = 0
        for slot in range(wanted):
            while barred_for[color] == vertex:
                color += 1
            colors[vertex, slot] = color
            for other in around[: len(around) if shared else 0]:
                while passed[other] < wanted - 1 and colors[other, passed[other]] < color:
                    passed[other] += 1
                if colors[other, passed[other]] == color:
                    common[other] += 1
                    for rest in range(passed[other], wanted if common[other] == shared else 0):
                        barred_for[colors[other, rest]] = vertex
            color += 1


@kernel
def peeled(graph: Adjacency, clique: Ints) -> Ints:
    """Remove vertices with fewer neighbours than `clique` has vertices; return them, last first.

    The clique stays, since it is coloured before them and so counts among their neighbours.
    """
    degrees = np.diff(graph.starts)
    degrees[clique] = 2 * len(degrees) + 1
    removed = list(np.flatnonzero(degrees < len(clique)))
    done = 0
    while done < len(removed):
        vertex, done = removed[done], done + 1
        for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
            degrees[other] -= 1
            if degrees[other] == len(clique) - 1:
                removed.append(other)
    return np.array(removed[::-1], np.int64)


def subgraph(graph: Adjacency, vertices: Ints) -> Adjacency:
    """Return the subgraph on ascending `vertices`, which unlike any other needs no sorting."""
    position = np.full(graph.size, -1)
    position[vertices] = np.arange(len(vertices))
    return Adjacency(*_subgraph(graph, vertices, position))


@kernel
def _subgraph(graph: Adjacency, vertices: Ints, position: Ints) -> tuple[Ints, Ints]:
    starts, neighbours = np.full(len(vertices) + 1, 0), np.empty_like(graph.neighbours)
    count = 0
    for vertex in vertices:
        for other in graph.neighbours[graph.starts[vertex] : graph.starts[vertex + 1]]:
            neighbours[count] = position[other]
            count += position[other] >= 0
        starts[position[vertex] + 1] = count
    return starts, neighbours[:count]
