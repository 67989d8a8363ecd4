import itertools

import numpy as np
import pytest

from bnp.pricers._trees.ascent import arcs_of, dual_ascent, root_distances, workspace

RUNNING = np.zeros(1, np.uint8)


def arborescences(graph, size):
    """Yield the vertices and arcs of each arborescence with the root 0."""
    choices = [[-1, *np.flatnonzero(graph.heads == vertex)] for vertex in range(1, size)]
    for choice in itertools.product(*choices):
        arcs, reached = [arc for arc in choice if arc >= 0], {0}
        for _ in arcs:
            reached |= {graph.heads[arc] for arc in arcs if graph.tails[arc] in reached}
        if len(reached) == len(arcs) + 1:
            yield np.isin(np.arange(size), list(reached)), arcs


@pytest.mark.parametrize("cutoff", [np.inf, 4.0])
def test_no_arborescence_is_cheaper_than_the_bound_and_its_reduced_costs(cutoff):
    size, work, distances, tight = 6, workspace(8, 20), np.zeros(6), 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        graph = arcs_of(size, rng.integers(0, size, (16, 2)))
        costs = rng.choice([0, 1, 2, 3, 5, np.inf], 16)
        prizes = rng.choice([0, 0, 1, 2, 4, 7, np.inf], size)
        bound = dual_ascent(graph, 0, costs, prizes, cutoff, work, RUNNING)
        root_distances(graph, 0, np.inf, work, distances)
        best = np.inf
        for inside, arcs in arborescences(graph, size):
            cost = costs[arcs].sum() + prizes[~inside].sum()
            left = work.remaining_prizes[:size][~inside].sum()
            assert cost >= bound + work.reduced_costs[arcs].sum() + left
            assert cost >= bound + distances[inside].max()
            best = min(best, cost)
        tight += bound >= min(best, cutoff)
    assert tight >= 95
